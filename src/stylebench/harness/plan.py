"""Expand a suite into trials. Every mistake in it is found here, before any work starts."""

import json
import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any, get_args

from stylebench.core import registry
from stylebench.core.contracts import Dataset, Method
from stylebench.core.errors import StylebenchError, explain, unknown
from stylebench.harness.patterns import matching, select
from stylebench.harness.suite import DatasetEntry, LoadedSuite, MethodEntry, Setting, Track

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


@dataclass(frozen=True)
class Batch:
    """The trials that share one case at one size."""

    dataset: Dataset
    dataset_name: str
    case: str
    size: int | None
    trials: list[Trial]


@dataclass(frozen=True)
class _Variant:
    name: str
    label: str
    params: dict[str, Any]
    forced: dict[str, Any]


def expand(loaded: LoadedSuite) -> list[Batch]:
    """Return the suite's batches."""
    suite = loaded.suite
    variants = _variants(loaded)
    if not suite.datasets:
        raise StylebenchError(f"The suite {loaded.name} names no datasets.")
    batches: list[Batch] = []
    for entry in suite.datasets:
        dataset_name, dataset, available = open_dataset(entry.name, loaded.folder)
        if any(batch.dataset_name == dataset_name for batch in batches):
            raise StylebenchError(f"Two datasets are named {dataset_name!r}; list it once.")
        cases = select(f"case of {dataset_name}", entry.cases, available)
        _check_settings(suite.settings, dataset_name, available)
        trials = {
            case: list(_trials(loaded, variants, entry, dataset_name, case)) for case in cases
        }
        for size, case in product(dict.fromkeys(suite.sizes), cases):
            batches.append(Batch(dataset, dataset_name, case, size, trials[case]))
    if not batches:
        raise StylebenchError(f"The suite {loaded.name} selects no cases.")
    return batches


def open_dataset(name: str, folder: Path) -> tuple[str, Dataset, list[str]]:
    """Return the name, the object and the case names of a registered dataset or a folder."""
    known = registry.plugins("dataset")
    path = folder / Path(name).expanduser()
    arguments: tuple[Path, ...] = ()
    if name in known:
        if path.is_dir():
            log.warning("Using the installed dataset %s. For the folder, write ./%s.", name, name)
    elif path.is_dir():
        arguments = (path,)
    elif "/" in name or path.exists():
        raise StylebenchError(f"The dataset {path} is not a folder.")
    else:
        raise unknown("dataset or folder", name, known)
    try:
        dataset = known["folder" if arguments else name].load()(*arguments)
        cases = [str(case) for case in dataset.names()]
    except Exception as error:
        raise StylebenchError(f"Dataset {name}: {explain(error)}") from error
    if arguments:
        name = path.resolve().name
    # A folder must not pass for the installed dataset of the same name.
    return f"./{name}" if arguments and name in known else name, dataset, cases


def _applies(setting: Setting, dataset: str) -> bool:
    return dataset == setting.dataset or (
        "/" in setting.dataset and Path(dataset).name == Path(setting.dataset).name
    )


def _check_settings(settings: Sequence[Setting], dataset: str, cases: list[str]) -> None:
    for setting in settings:
        if _applies(setting, dataset):
            select(f"case of {dataset} in settings:", setting.cases, cases)


def _variants(loaded: LoadedSuite) -> list[_Variant]:
    overrides = loaded.overrides
    variants: dict[str, _Variant] = {}
    for entry in _method_entries(loaded.suite.methods):
        params = _anchored(entry.name, entry.params, loaded.folder)
        # A label must not show a value that a setting replaces on some of the data.
        replaced = {
            key for s in loaded.suite.settings if s.method == entry.name for key in s.params
        }
        steady = {key: value for key, value in entry.params.items() if key not in replaced}
        for values in product(*entry.grid.values()):
            swept = dict(zip(entry.grid, values, strict=True))
            override = dict(overrides.get(entry.name, {}))
            shown = ({} if entry.label else steady) | swept | override
            label = (entry.label or entry.name) + _in_brackets(shown)
            forced = _anchored(entry.name, swept, loaded.folder) | override
            variant = _Variant(entry.name, label, params, forced)
            if variants.setdefault(label, variant) != variant and not override:
                raise StylebenchError(
                    f"Two methods are labelled {label!r}. Give each a `label`, or use a `grid`, "
                    "which `settings` do not replace."
                )
    names = {variant.name for variant in variants.values()}
    if not names:
        raise StylebenchError(f"The suite {loaded.name} selects no methods.")
    for name in overrides.keys() - names:
        raise unknown("method to set a parameter of:", name, names)
    return list(variants.values())


def _method_entries(entries: Sequence[MethodEntry]) -> Iterator[MethodEntry]:
    """Resolve wildcards. A broken plugin that only a wildcard picks is left out, with a warning."""
    known = registry.plugins("method")
    for name in select("method", [entry.name for entry in entries], known):
        explicit = [entry for entry in entries if entry.name == name]
        try:
            known[name].load()
        except StylebenchError as error:
            if explicit:
                raise
            log.warning("%s It is left out.", error)
            continue
        for entry in explicit or [e for e in entries if matching([e.name], [name])][:1]:
            yield entry.model_copy(update={"name": name})


def _trials(
    loaded: LoadedSuite, variants: list[_Variant], entry: DatasetEntry, dataset: str, case: str
) -> Iterator[Trial]:
    def settings(candidates: Sequence[Setting], name: str) -> dict[str, Any]:
        params: dict[str, Any] = {}
        for setting in candidates:
            fits = setting.method == name and _applies(setting, dataset)
            if fits and matching(setting.cases, [case]):
                params |= _anchored(name, setting.params, loaded.folder)
        return params

    for variant in variants:
        params = (
            settings(loaded.inherited, variant.name)
            | variant.params
            | settings(loaded.suite.settings, variant.name)
            | variant.forced
        )
        method = registry.create_method(variant.name, params)
        tracks: list[Track] = entry.tracks if method.uses_source else ["unpaired"]
        for track, seed in product(dict.fromkeys(tracks), dict.fromkeys(loaded.suite.seeds)):
            yield Trial(variant.name, variant.label, method, params, track, seed)


def _anchored(name: str, params: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """Make the values of `Path` parameters relative to the suite's folder."""
    fields = registry.find("method", name).load().model_fields
    paths = {k for k, f in fields.items() if Path in (f.annotation, *get_args(f.annotation))}
    return {
        key: str(folder / value) if key in paths and isinstance(value, str) else value
        for key, value in params.items()
    }


def _in_brackets(params: Mapping[str, Any]) -> str:
    parts = [
        f"{key}={value if isinstance(value, str) else json.dumps(value, default=str)}"
        for key, value in params.items()
    ]
    return f" ({', '.join(parts)})" if parts else ""
