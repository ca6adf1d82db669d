"""Lay the arguments of `run` over a suite."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from stylebench.core import registry
from stylebench.core.errors import StylebenchError
from stylebench.core.typed import located
from stylebench.core.validation import validated
from stylebench.harness.patterns import matching
from stylebench.harness.scoring import owner_of
from stylebench.harness.suite import LoadedSuite, Suite

Location: TypeAlias = str | os.PathLike[str]


def with_options(
    loaded: LoadedSuite,
    *,
    methods: Sequence[str] | None,
    datasets: Location | Sequence[Location] | None,
    cases: Sequence[str] | None,
    tracks: Sequence[str] | None,
    params: Mapping[str, Mapping[str, object]] | None,
    lists: Mapping[str, Any],
    values: Mapping[str, Any],
) -> LoadedSuite:
    """Return the suite with each argument that is not None in place of its own."""
    suite = loaded.suite.model_dump()
    suite |= {key: _listed(value) for key, value in lists.items() if value is not None}
    suite |= {key: value for key, value in values.items() if value is not None}
    if methods is not None:
        suite["methods"] = _chosen_methods(loaded.suite, _listed(methods))
    if datasets is not None:
        own = suite["datasets"]
        suite["datasets"] = [_chosen_dataset(own, loaded.folder, d) for d in _listed(datasets)]
    if cases is not None and len(suite["datasets"]) > 1:
        raise StylebenchError("Cases belong to one dataset; name the dataset too.")
    for key, value in (("cases", cases), ("tracks", tracks)):
        if value is not None:
            suite["datasets"] = [entry | {key: _listed(value)} for entry in suite["datasets"]]
    changed = validated(Suite, suite, "Options")
    given = {**lists, "cases": cases, "methods": methods}
    for entry in changed.datasets:
        entry.subsets = entry.subsets_after([k for k, value in given.items() if value is not None])
    changes = {"suite": changed, "overrides": params or loaded.overrides}
    return validated(LoadedSuite, dict(loaded) | changes, "Options")


def added_metrics(suite: Suite, patterns: Sequence[str]) -> list[str]:
    """Put `patterns` after a stored suite's own, less any whose metric has been uninstalled."""
    installed = registry.plugins("metric")
    own = [p for p in suite.metrics if p.startswith("!") or matching([owner_of(p)], installed)]
    given = _listed(patterns)
    return [*(pattern for pattern in own if pattern not in given), *given]


def _listed(values: Any) -> list[Any]:
    return [values] if isinstance(values, str | int | os.PathLike) else list(values)


def _chosen_methods(suite: Suite, patterns: list[str]) -> list[dict[str, Any]]:
    """Keep the suite's own parameters for a method that it lists."""
    own = [entry.model_dump() for entry in suite.methods]
    picked = matching(patterns, [*registry.plugins("method"), *suite.own_methods])
    kept = [entry for entry in own if entry["name"] in picked]
    chosen = []
    for pattern in patterns:
        chosen += [entry for entry in kept if entry["name"] == pattern] or [{"name": pattern}]
    return chosen + [entry for entry in kept if entry["name"] not in patterns]


def _chosen_dataset(own: list[dict[str, Any]], folder: Path, dataset: Location) -> dict[str, Any]:
    """Keep the suite's own choice of cases and tracks for a dataset that it lists."""
    name = os.fspath(dataset)
    path = Path(name).expanduser()
    installed = isinstance(dataset, str) and name in registry.plugins("dataset")
    if not installed and (path.exists() or "/" in name):
        name = str(path.absolute())
        folders = (entry for entry in own if entry["name"] not in registry.plugins("dataset"))
        own = [
            entry | {"name": name}
            for entry in folders
            if located(folder, entry["name"]).resolve() == path.resolve()
        ]
    return next((entry for entry in own if entry["name"] == name), {"name": name})
