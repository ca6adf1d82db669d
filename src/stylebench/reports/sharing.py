"""Choose the trials that a fair mean may cover, and lay them out as cases × methods."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import compress
from operator import itemgetter
from typing import Any

import numpy as np

from stylebench.reports import statistics
from stylebench.reports.results import Trial


@dataclass(frozen=True)
class Sample:
    """One column's values, as cases × labels, with each case's style and content."""

    labels: list[str]
    styles: list[str]
    contents: list[str]
    values: statistics.Floats

    @classmethod
    def of(cls, trials: list[Trial], column: str) -> "Sample":
        """Average over seeds, so that every case weighs the same. Every label needs every case."""
        return Grid(trials).sample(column)


class Grid:
    """Where each trial falls among cases × labels, worked out once for all columns."""

    def __init__(self, trials: list[Trial]) -> None:
        cases = dict(sorted({trial["problem"]: trial for trial in trials}.items()))
        self._trials, self._labels = trials, sorted(distinct(trials, "label"))
        self._styles = [trial["style_group"] for trial in cases.values()]
        self._contents = [trial["content_group"] for trial in cases.values()]
        rows = {case: n * len(self._labels) for n, case in enumerate(cases)}
        columns = {label: n for n, label in enumerate(self._labels)}
        self._cells = np.array([rows[t["problem"]] + columns[t["label"]] for t in trials], np.intp)
        self._seeds = np.bincount(self._cells, minlength=len(rows) * len(columns))

    def sample(self, column: str) -> Sample:
        """Return every case and label. A value is NaN if any of its seeds has none."""
        values = np.fromiter(map(itemgetter(column), self._trials), float, len(self._trials))
        with np.errstate(invalid="ignore"):
            means = np.bincount(self._cells, values, len(self._seeds)) / self._seeds
        shape = len(self._styles), len(self._labels)
        return Sample(self._labels, self._styles, self._contents, means.reshape(shape))

    def shared_sample(self, column: str, ranked: set[str]) -> Sample:
        """Keep the cases on which every ranked label has a value, and the labels with all those."""
        values = self.sample(column).values
        known = ~np.isnan(values)
        # A method that was never scored on this metric takes no case away from the others.
        required = known.any(axis=0) & np.array([label in ranked for label in self._labels], bool)
        cases = np.asarray(known.any(axis=1) & known[:, required].all(axis=1))
        labels = np.asarray(known[cases].all(axis=0) & cases.any())
        return Sample(
            list(compress(self._labels, labels)),
            list(compress(self._styles, cases)),
            list(compress(self._contents, cases)),
            values[np.ix_(cases, labels)],
        )


def whole_cases(trials: list[Trial], good: Callable[[Trial], bool]) -> list[Trial]:
    """Keep a method's trials on a case only if every seed is good: survivors would flatter it."""
    faulty = {(trial["label"], trial["problem"]) for trial in trials if not good(trial)}
    return [trial for trial in trials if (trial["label"], trial["problem"]) not in faulty]


def shared_cases(trials: list[Trial], ranked: set[str]) -> list[Trial]:
    """Keep the cases that every ranked method has, and the methods that have all of those."""
    problems = {label: distinct(own, "problem") for label, own in grouped(trials, "label").items()}
    common = distinct(trials, "problem").intersection(*(problems.get(r, ()) for r in ranked))
    complete = {label for label, own in problems.items() if own >= common}
    return [trial for trial in trials if trial["problem"] in common and trial["label"] in complete]


def grouped(trials: list[Trial], key: str) -> dict[Any, list[Trial]]:
    groups: dict[Any, list[Trial]] = {}
    for trial in trials:
        groups.setdefault(trial[key], []).append(trial)
    return groups


def distinct(trials: list[Trial], key: str) -> set[Any]:
    return {trial[key] for trial in trials}
