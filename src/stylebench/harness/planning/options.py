"""Lay the arguments of `run` over a suite."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias

from stylebench.core import registry
from stylebench.core.contracts import Method
from stylebench.core.errors import StylebenchError
from stylebench.core.patterns import matching
from stylebench.core.user_files import located
from stylebench.core.validation import validated
from stylebench.harness.planning.python_objects import method_entries, plain
from stylebench.harness.planning.suite import LoadedSuite, Suite, load_suite
from stylebench.harness.scoring import owner_of

Location: TypeAlias = str | os.PathLike[str]
MethodLike: TypeAlias = str | Method | Callable[..., Any] | Mapping[str, Any]


@dataclass(frozen=True, kw_only=True)
class Options:
    """Each that is not None replaces what the suite says. `benchmark.run` describes them."""

    methods: Sequence[MethodLike] | None = None
    datasets: Location | Sequence[Location] | None = None
    content: Location | None = None
    style: Location | None = None
    cases: Sequence[str] | None = None
    tracks: Sequence[str] | None = None
    sizes: Sequence[int | str] | None = None
    metrics: Sequence[str] | None = None
    params: Mapping[str, Mapping[str, object]] | None = None
    seeds: Sequence[int | str] | None = None
    repeats: int | None = None
    threads: int | None = None
    timeout: float | None = None
    memory_limit: float | str | None = None
    metric_device: str | None = None

    @property
    def names_data(self) -> bool:
        return bool(self.given("datasets", "content", "style"))

    @property
    def adds_trials(self) -> bool:
        return bool(self.params or self.given("methods", "cases", "tracks", "sizes", "seeds"))

    def given(self, *names: str) -> dict[str, Any]:
        return {name: value for name in names if (value := getattr(self, name)) is not None}


def resumed_suite(stored: LoadedSuite, options: Options) -> LoadedSuite:
    """Return what a benchmark runs when it is resumed by its name alone."""
    # Trials that flags add to a benchmark of `quick` start from the whole of that suite.
    if options.adds_trials and _is_quick(stored):
        return with_options(load_suite("quick"), options)
    if options.metrics is not None:
        options = replace(options, metrics=_added_metrics(stored.suite, options.metrics))
    return with_options(stored, options)


def _is_quick(loaded: LoadedSuite) -> bool:
    quick = load_suite("quick")
    own, usual = ({d.name for d in each.suite.datasets} for each in (loaded, quick))
    # An earlier release's `quick` had other cases, on which an added method must run too.
    return (
        loaded.name == "quick"
        and own <= usual
        and loaded.suite.description == quick.suite.description
    )


def with_options(loaded: LoadedSuite, options: Options) -> LoadedSuite:
    """Return the suite with each option that is given in place of its own."""
    methods, datasets, cases = options.methods, options.datasets, options.cases
    suite = loaded.suite.model_dump()
    lists = options.given("sizes", "seeds", "metrics")
    suite |= {key: _listed(value) for key, value in lists.items()}
    suite |= options.given("repeats", "threads", "timeout", "memory_limit", "metric_device")
    if options.repeats is not None:
        suite["repeated_cases"] = None
    if methods is not None:
        suite["methods"] = _chosen_methods(loaded.suite, _listed(methods))
    if options.names_data:
        own, named = suite["datasets"], [] if datasets is None else _listed(datasets)
        suite["datasets"] = [_chosen_dataset(own, loaded.folder, name) for name in named]
        if folders := options.given("content", "style"):
            suite["datasets"] += [
                {k: str(Path(v).expanduser().absolute()) for k, v in folders.items()}
            ]
    if cases is not None and len(suite["datasets"]) > 1:
        raise StylebenchError("Cases belong to one dataset; name the dataset too.")
    for key, value in options.given("cases", "tracks").items():
        suite["datasets"] = [entry | {key: _listed(value)} for entry in suite["datasets"]]
    changed = validated(Suite, suite, "Options")
    for entry in changed.datasets:
        entry.subsets = entry.subsets_after(options.given("sizes", "cases", "methods"))
    changes = {"suite": changed, "overrides": plain(options.params) or loaded.overrides}
    return validated(LoadedSuite, dict(loaded) | changes, "Options")


def _added_metrics(suite: Suite, patterns: Sequence[str]) -> list[str]:
    """Put `patterns` after a stored suite's own, less any whose metric has been uninstalled."""
    installed = registry.plugins("metric")
    own = [p for p in suite.metrics if p.startswith("!") or matching([owner_of(p)], installed)]
    given = _listed(patterns)
    return [*(pattern for pattern in own if pattern not in given), *given]


def _listed(values: Any) -> list[Any]:
    single = isinstance(values, str | Mapping | Method) or not isinstance(values, Iterable)
    return [values] if single or callable(values) else list(values)


def _chosen_methods(suite: Suite, methods: list[object]) -> list[dict[str, Any]]:
    """Keep the suite's own parameters for a method that it lists and that is given by name."""
    given = method_entries(methods)
    patterns = [entry for entry in given if isinstance(entry, str)]
    own = [entry.model_dump() for entry in suite.methods]
    picked = matching(patterns, [*registry.plugins("method"), *suite.own_methods])
    kept = [entry for entry in own if entry["name"] in picked]
    chosen = []
    for item in given:
        new = item if isinstance(item, dict) else {"name": item}
        chosen += [entry for entry in kept if entry["name"] == item] or [new]
    return chosen + [entry for entry in kept if entry["name"] not in patterns]


def _chosen_dataset(own: list[dict[str, Any]], folder: Path, dataset: Location) -> dict[str, Any]:
    """Keep the suite's own choice of cases and tracks for a dataset that it lists."""
    name = os.fspath(dataset)
    path = Path(name).expanduser()
    installed = isinstance(dataset, str) and name in registry.plugins("dataset")
    crossed = any(entry["name"] == name and entry["content"] for entry in own)
    if not (installed or crossed) and (path.exists() or "/" in name):
        name = str(path.absolute())
        folders = (entry for entry in own if entry["name"] not in registry.plugins("dataset"))
        own = [
            entry | {"name": name}
            for entry in folders
            if located(folder, entry["name"]).resolve() == path.resolve()
        ]
    return next((entry for entry in own if entry["name"] == name), {"name": name})
