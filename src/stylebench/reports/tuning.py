"""Find the methods whose parameters were chosen for the cases at hand, which gives them an edge."""

import json
from collections.abc import Mapping
from pathlib import PureWindowsPath
from typing import Any

from stylebench.core.patterns import matching
from stylebench.core.text import listed
from stylebench.reports.results import Results, Trial
from stylebench.reports.sharing import distinct, grouped


def tuned_parameters(results: Results, trials: list[Trial]) -> tuple[str, ...]:
    """Return the parameters that a suite's `settings` gave one method in these trials.

    A resumed benchmark keeps only its latest suite, so any that differ between cases count too.
    """
    by_params = [
        (_parameters(text), own)
        for text, own in grouped(trials, "params").items()
        if isinstance(text, str)
    ]
    if not by_params:
        return ()
    usual, first = by_params[0][0], trials[0]
    names = {
        name
        for params, _ in by_params
        for name in params.keys() | usual.keys()
        if params.get(name) != usual.get(name)
    }
    described = next((b for b in results.benchmarks if b["name"] == first["benchmark"]), {})
    for setting in described.get("settings", ()):
        if setting["method"] == first["method"] and _is_for(setting["dataset"], first["dataset"]):
            for params, own in by_params:
                if matching(setting["cases"], distinct(own, "case")):
                    names |= {n for n, v in setting["params"].items() if _held(v, params.get(n, v))}
    return tuple(sorted(names))


def explain_tuning(tuned: Mapping[str, tuple[str, ...]]) -> list[str]:
    """Say which methods were tuned, given for each the parameters that were."""
    some = [f"{', '.join(names)} for {label}" for label, names in tuned.items() if names]
    if not some:
        return []
    text = f"Tuned: the suite sets parameters for this dataset or its cases: {'; '.join(some)}."
    if rest := [label for label, names in tuned.items() if not names]:
        others = listed(rest) if len(rest) <= 3 else f"The other {len(rest)} methods"
        text += f" {others} had no such help."
    return [text]


def _parameters(text: str) -> dict[str, Any]:
    """A function's or a command's own parameters are recorded as its adapter's `options`."""
    params: dict[str, Any] = json.loads(text)
    return dict(params["options"]) if {"options", "reads"} <= params.keys() else params


def _is_for(named: str, dataset: str) -> bool:
    """A suite names a folder by its path, and the results by its last part."""
    folder = "/" in named or "\\" in named
    return named == dataset or (
        folder and PureWindowsPath(named).name == dataset.removeprefix("./")
    )


def _held(given: object, recorded: object) -> bool:
    """Whether a setting was in force, since `grid` and `--set` outrank it.

    A path is recorded in full, and a table with its defaults filled in.
    """
    if isinstance(given, dict) and isinstance(recorded, dict):
        return all(_held(value, recorded.get(name, value)) for name, value in given.items())
    if isinstance(given, str) and isinstance(recorded, str):
        return PureWindowsPath(given).name == PureWindowsPath(recorded).name
    return given == recorded or isinstance(given, str)
