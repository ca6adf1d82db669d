"""The leaderboard columns of the metrics that score a whole set, such as FID.

Such a score cannot be narrowed to the cases that all methods finished, as a mean can. A method has
it for the board's largest set of cases, or not at all.
"""

from collections import defaultdict
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from stylebench.core.jackknife import weighted_sum
from stylebench.harness.sets import SetResult, set_results, small_set_warning
from stylebench.reports.results import Results, ScoreColumn, Trial
from stylebench.reports.statistics import CONFIDENCE, Estimates


@dataclass(frozen=True)
class SetColumn:
    """One column's estimates, in the order of `labels`."""

    labels: list[str]
    estimates: Estimates


def set_columns(results: Results, trials: list[Trial]) -> tuple[dict[str, SetColumn], list[str]]:
    """Return the columns that any method has on these trials, and what a reader must be told."""
    by_metric: dict[str, dict[str, list[SetResult]]] = defaultdict(lambda: defaultdict(list))
    for result in set_results(trials, {own["name"]: own for own in results.benchmarks}):
        by_metric[result.metric][result.trials[0]["label"]].append(result)
    columns, notes, bases = {}, [], defaultdict(list)
    for name, metric in results.metrics.items():
        if name not in by_metric or metric["unavailable"]:
            continue
        scored, reasons = _comparable(by_metric[name])
        if scored:
            for column in metric["sets"]["columns"]:
                found = _estimates(list(scored.values()), results.set_columns[column])
                columns[column] = SetColumn(list(scored), found)
            first = next(iter(scored.values()))[0]
            bases[_basis(first)].append(name)
            notes.append(small_set_warning(name, metric, len(first.trials)))
        for reason, labels in reasons.items():
            whose = f" for {', '.join(labels)}" if len(labels) < len(by_metric[name]) else ""
            notes.append(f"There is no {name}{whose}: {reason.rstrip('.')}.")
    explained = [f"{', '.join(names)}: {basis}" for basis, names in bases.items()]
    return columns, explained + list(filter(None, notes))


def _comparable(
    sets: dict[str, list[SetResult]],
) -> tuple[dict[str, list[SetResult]], dict[str, list[str]]]:
    """Return each method's sets, one for each seed; and the other methods, by what they lack."""
    faults = {
        label: next((own.score.note for own in seeds if not own.score.values), None)
        for label, seeds in sets.items()
    }
    candidates = [label for label in sorted(sets) if faults[label] is None]
    # A control that ran on more cases must not take the column from the methods.
    wanted = max(
        (own for label in candidates for own in sets[label]),
        key=lambda own: (not own.trials[0]["control"], len(own.trials)),
        default=None,
    )
    for label in candidates:
        if wanted and any(_cases(own) != _cases(wanted) for own in sets[label]):
            faults[label] = f"it was not run on the same {len(wanted.trials)} cases throughout"
    reasons = defaultdict(list)
    for label, fault in sorted(faults.items()):
        if fault is not None:
            reasons[fault].append(label)
    return {label: sets[label] for label in candidates if faults[label] is None}, reasons


def _cases(result: SetResult) -> set[str]:
    return {trial["problem"] for trial in result.trials}


def _estimates(methods: list[list[SetResult]], column: ScoreColumn) -> Estimates:
    """Average over seeds. All methods left out the same pictures, so differences are paired."""
    name = column.name
    means = np.array([fmean(own.score.values[name] for own in seeds) for seeds in methods])
    replicates = [
        weighted_sum([(1 / len(seeds), own.score.replicates[name]) for own in seeds])
        for seeds in methods
    ]
    layouts = [{factor: len(values) for factor, values in own.items()} for own in replicates]
    levels, covariances = max(layouts, key=layouts.count), {}
    for factor, count in levels.items():
        rows = [
            own[factor] if layout == levels else [np.nan] * count
            for own, layout in zip(replicates, layouts, strict=True)
        ]
        covariances[factor] = (count - 1) * np.atleast_2d(np.cov(rows, bias=True))
    freedoms = {factor: count - 1 for factor, count in levels.items()}
    return Estimates(means, means, levels, freedoms, covariances, bounds=column.bounds)


def _basis(result: SetResult) -> str:
    styles = len({trial["style_group"] for trial in result.trials})
    text = (
        f"the score of a method's whole set of {len(result.trials)} pictures, "
        f"in {styles} {'style' if styles == 1 else 'styles'}"
    )
    if not (factors := result.score.replicates[result.metric]):
        return f"{text}. It has no interval, so no method is ranked on it."
    return f"{text}. Its interval is a {CONFIDENCE:.0%} jackknife over {' and '.join(factors)}."
