"""Expand a suite into trials. Every mistake in it is found here, before any work starts."""

import logging
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any

from stylebench.core import registry
from stylebench.core.case import Case, has_source_side
from stylebench.core.contracts import Dataset, Method
from stylebench.core.errors import StylebenchError, explain, unknown
from stylebench.core.limits import Limit, TooLarge, check_trials, held_to
from stylebench.core.patterns import matching, select
from stylebench.core.text import encodable
from stylebench.core.user_files import located, with_slashes
from stylebench.harness.adapters import Adapter, create, forget_functions
from stylebench.harness.outputs import Fit
from stylebench.harness.planning.entries import adapter_fields, anchored
from stylebench.harness.planning.suite import (
    DatasetEntry,
    LoadedSuite,
    MethodEntry,
    Setting,
    Subset,
    Suite,
    Track,
)
from stylebench.harness.planning.variants import Variant, variants_of

log = logging.getLogger("stylebench")


@dataclass(frozen=True)
class Trial:
    """One method with its parameters, on one case. `track` is paired only if it has a source."""

    name: str
    variant: str
    method: Method
    params: Mapping[str, Any]
    track: Track
    seed: int
    adapter: str | None
    fit: Fit
    repeats: int = 1

    @cached_property
    def identity(self) -> str:
        """What the trials of one method with one set of parameters share."""
        return repr((self.name, self.adapter, self.params))

    def unpaired(self) -> "Trial":
        return replace(self, track="unpaired")

    @property
    def limit(self) -> Limit:
        return Limit(self.method.max_megapixels, self.name)


@dataclass(frozen=True)
class Batch:
    """The trials that share one case at one size."""

    dataset: Dataset
    dataset_name: str
    case: str
    size: int | None
    trials: list[Trial]

    @property
    def limit(self) -> Limit:
        """Return the limit of the method that takes the largest pictures."""
        return max(trial.limit for trial in self.trials)._replace(size=self.size)

    def load(self) -> Case:
        try:
            with held_to(self.limit):
                case = self.dataset.load(self.case, self.size)
            if not isinstance(case, Case):
                raise StylebenchError(f"the dataset gave a {type(case).__name__}, not a Case.")
        except TooLarge:
            raise
        except (Exception, SystemExit) as error:
            raise StylebenchError(f"The case could not be loaded: {explain(error)}") from error
        return case

    def trials_of(self, case: Case) -> list[Trial]:
        """A case with no source side has only the unpaired track."""
        trials = self.trials
        if not has_source_side(case):
            trials = [trial.unpaired() for trial in trials]
        return list({(trial.variant, trial.track, trial.seed): trial for trial in trials}.values())


def expand(loaded: LoadedSuite) -> list[Batch]:
    """Return the suite's batches."""
    forget_functions()
    suite = loaded.suite
    variants = variants_of(loaded)
    if not suite.datasets:
        raise StylebenchError(f"The suite {loaded.name} names no datasets.")
    chosen: dict[str, tuple[DatasetEntry, Dataset, list[str]]] = {}
    for entry in suite.datasets:
        dataset_name, dataset, available = _dataset_of(entry, loaded.folder)
        if dataset_name in chosen:
            raise StylebenchError(f"Two datasets are named {dataset_name!r}; list it once.")
        cases = select(f"case of {dataset_name}", entry.cases, available)
        _check_settings(suite.settings, dataset_name, available)
        for subset in entry.subsets:
            select(f"case of {dataset_name} in subsets:", subset.cases, cases)
        if _variants_on(entry, variants):
            chosen[dataset_name] = entry, dataset, cases
    runs = sum(_runs(entry, cases, variants, suite) for entry, _, cases in chosen.values())
    check_trials(runs * len(set(suite.seeds)), f"The suite {loaded.name}")
    batches: list[Batch] = []
    for dataset_name, (entry, dataset, cases) in chosen.items():
        trials = {
            case: list(_trials(loaded, variants, entry, dataset_name, case)) for case in cases
        }
        for size in _sizes(entry, suite):
            at_size = []
            for case in cases:
                due = ((t, _subsets_for(entry, size, t.name, t.variant)) for t in trials[case])
                if kept := [trial for trial, subsets in due if _within(subsets, case)]:
                    at_size.append(Batch(dataset, dataset_name, case, size, kept))
            batches += _with_repeats(at_size, suite)
    if not batches:
        raise StylebenchError(f"The suite {loaded.name} selects no cases.")
    return batches


def _with_repeats(batches: list[Batch], suite: Suite) -> Iterator[Batch]:
    """Give the suite's repeats to its `repeated_cases`, which are spread evenly over the cases."""
    count = min(suite.repeated_cases or len(batches), len(batches))
    repeated = {n * (len(batches) - 1) // max(count - 1, 1) for n in range(count)}
    for index, batch in enumerate(batches):
        if suite.repeats > 1 and index in repeated:
            yield replace(batch, trials=[replace(t, repeats=suite.repeats) for t in batch.trials])
        else:
            yield batch


def _variants_on(entry: DatasetEntry, variants: list[Variant]) -> list[Variant]:
    return [v for v in variants if not matching(entry.without, [v.label, v.entry.name])]


def _sizes(entry: DatasetEntry, suite: Suite) -> list[int | None]:
    return list(dict.fromkeys([*suite.sizes, *(s.size for s in entry.subsets if s.size)]))


def _subsets_for(entry: DatasetEntry, size: int | None, name: str, label: str) -> list[Subset]:
    return [
        subset
        for subset in entry.subsets
        if subset.size in (None, size) and matching([subset.method or "*"], [name, label])
    ]


def _within(subsets: list[Subset], case: str) -> bool:
    return all(matching(subset.cases, [case]) for subset in subsets)


def _runs(entry: DatasetEntry, cases: list[str], variants: list[Variant], suite: Suite) -> int:
    """Count a seed's trials without making any method. A suite's own is taken to have one track."""
    variants = _variants_on(entry, variants)
    names = {variant.entry.name for variant in variants if not variant.entry.adapter}
    paired = {name for name in names if registry.find("method", name).load().uses_source}
    # Labels matter only to subsets that name a method, and a grid can have very many.
    labelled = any(subset.method for subset in entry.subsets)
    rows: Counter[tuple[str, str]] = Counter()
    for variant in variants:
        own = variant.entry
        tracks = len(set(entry.tracks)) if own.name in paired and not own.adapter else 1
        rows[own.name, variant.label if labelled else ""] += tracks
    count = 0
    for size, (row, tracks) in product(_sizes(entry, suite), rows.items()):
        subsets = _subsets_for(entry, size, *row)
        count += tracks * (sum(_within(subsets, c) for c in cases) if subsets else len(cases))
    return count


def _dataset_of(entry: DatasetEntry, folder: Path) -> tuple[str, Dataset, list[str]]:
    if entry.content is None or entry.style is None:
        return open_dataset(entry.name, folder)
    places = {"content": located(folder, entry.content), "style": located(folder, entry.style)}
    dataset = registry.find("dataset", "folder").load()(**places)
    prefix = "./" * (entry.name in registry.plugins("dataset"))
    return prefix + encodable(entry.name), dataset, list(dataset.names())


def open_dataset(name: str, folder: Path) -> tuple[str, Dataset, list[str]]:
    """Return the name, the object and the case names of a registered dataset or a folder."""
    known = registry.plugins("dataset")
    path = located(folder, name)
    arguments: tuple[Path, ...] = ()
    if name in known:
        if path.is_dir():
            log.warning("Using the installed dataset %s. For the folder, write ./%s.", name, name)
    elif path.is_dir():
        arguments = (path,)
    elif "/" in with_slashes(name) or path.exists():
        raise StylebenchError(f"The dataset {path} is not a folder.")
    else:
        raise unknown("dataset or folder", name, known)
    try:
        dataset = known["folder" if arguments else name].load()(*arguments)
        cases = [str(case) for case in dataset.names()]
    except (Exception, SystemExit) as error:
        raise StylebenchError(f"Dataset {name}: {explain(error)}") from error
    if arguments:
        name = encodable(path.resolve().name)
    # A folder must not pass for the installed dataset of the same name.
    return f"./{name}" if arguments and name in known else name, dataset, cases


def _applies(setting: Setting, dataset: str) -> bool:
    named = with_slashes(setting.dataset)
    return dataset == setting.dataset or ("/" in named and Path(dataset).name == Path(named).name)


def _check_settings(settings: Sequence[Setting], dataset: str, cases: list[str]) -> None:
    for setting in settings:
        if _applies(setting, dataset):
            select(f"case of {dataset} in settings:", setting.cases, cases)


def _trials(
    loaded: LoadedSuite, variants: list[Variant], entry: DatasetEntry, dataset: str, case: str
) -> Iterator[Trial]:
    def settings(candidates: Sequence[Setting], own: MethodEntry) -> dict[str, Any]:
        params: dict[str, Any] = {}
        for setting in candidates:
            fits = setting.method == own.name and _applies(setting, dataset)
            if fits and matching(setting.cases, [case]):
                params |= anchored(own, setting.params, loaded.folder)
        return params

    for variant in _variants_on(entry, variants):
        own = variant.entry
        params = (
            settings(loaded.inherited, own)
            | variant.params
            | settings(loaded.suite.settings, own)
            | variant.forced
        )
        if own.adapter:
            params = adapter_fields(own, params, loaded.folder)
        method = create(own.name, params, own.adapter)
        if isinstance(method, Adapter):
            method.check()
        paired = method.takes_source if isinstance(method, Adapter) else method.uses_source
        tracks: list[Track] = entry.tracks if paired else ["unpaired"]
        for track, seed in product(dict.fromkeys(tracks), dict.fromkeys(loaded.suite.seeds)):
            yield Trial(own.name, variant.label, method, params, track, seed, own.adapter, own.fit)
