"""The evidence on time and on peak memory, from measurements that were taken at different times."""

import math
from collections import Counter
from dataclasses import replace
from statistics import fmean, median
from typing import NamedTuple

import numpy as np

from stylebench.harness.provenance import why_incomparable
from stylebench.regression.evidence import Evidence
from stylebench.regression.findings import Finding
from stylebench.regression.groups import Groups, Numbers
from stylebench.regression.rules import MEMORY, PAUSE_S, TIME, Rules, SubsetKind
from stylebench.regression.sides import Measured, TrialPair, by_case
from stylebench.regression.statistics import mean_of
from stylebench.regression.subsets import CaseLosses, Subsets

COLD_NOTE = "cold times, on pictures that the worker had not seen"

# The deviation of a pair's relative change, where too few pairs show it.
_USUAL_SPREAD = {TIME: 0.2, MEMORY: 0.03}
# Other work on the machine seldom slows a trial by both this factor and these seconds.
_BEYOND_CONTENTION, _BEYOND_CONTENTION_S = 10, 0.25
# The median of this many timings ignores one pause of the machine.
_ENOUGH_FOR_MEDIAN = 3
_INCLUDES = {
    "command": "includes a command's start-up",
    "average": "is an average over a set of cases",
}


class _Costs(NamedTuple):
    """One pair's measurements, each of which rests on at least `samples` runs."""

    old: float
    new: float
    samples: int = 1
    cold: bool = False

    @property
    def log_ratio(self) -> float:
        return math.log(self.new / self.old)

    @property
    def beyond_contention(self) -> bool:
        return self.new > max(_BEYOND_CONTENTION * self.old, self.old + _BEYOND_CONTENTION_S)


def cost_evidence(blank: Finding, pairs: list[TrialPair], rules: Rules) -> Finding | Evidence:
    """Return the evidence on `blank`'s measure, or a finding that says why there is none."""
    name = blank.measure
    obstacles = [_obstacle(name, pair) for pair in pairs]
    kept = [pair for pair, obstacle in zip(pairs, obstacles, strict=True) if not obstacle]
    left_out = Counter(filter(None, obstacles))
    finding = replace(blank, required=blank.required and not kept)
    for reason, count in left_out.items():
        finding = finding.noting(f"{count} left out: {reason}" if kept else reason)
    left = [pair for pair, obstacle in zip(pairs, obstacles, strict=True) if obstacle]
    doubt = _beyond_contention(left) if name == TIME else ""
    if doubt:
        finding = replace(finding, required=True).noting(doubt)
    if not kept:
        return finding
    unmatched = name == TIME and any(map(_lacks_cold_time, kept))
    for note in _kind_notes(kept) if name == TIME else ():
        finding = finding.noting(note)
    finding = replace(finding, required=finding.required or (unmatched and blank.required))
    evidence = _evidence(replace(finding, pairs=len(kept)), _independent(name, kept), rules)
    return replace(evidence, incomplete=unmatched or bool(doubt))


def _costs(name: str, pair: TrialPair) -> _Costs:
    """Both sides give their cold time if that of either differs from its usual time."""
    old, new = pair
    if name == MEMORY:
        return _Costs(old.peak_mb or 0, new.peak_mb or 0)
    if old.cold_s and new.cold_s and "cold" in (old.time_kind, new.time_kind):
        return _Costs(old.cold_s, new.cold_s, cold=True)
    samples = min(len(old.wall_s), len(new.wall_s))
    return _Costs(median(old.wall_s or [0]), median(new.wall_s or [0]), samples)


def _is_timed(pair: TrialPair) -> bool:
    return bool(pair[0].wall_s and pair[1].wall_s) or _costs(TIME, pair).cold


def _obstacle(name: str, pair: TrialPair, *, contended_ok: bool = False) -> str:
    """Return why the pair's measurements cannot be compared, or nothing."""
    old, new = pair
    if not (old.peak_mb and new.peak_mb if name == MEMORY else _is_timed(pair)):
        return "not measured on both sides"
    conditions = old.conditions, new.conditions
    if reason := why_incomparable(conditions, contended_ok=contended_ok or name == MEMORY):
        return reason
    if old.wall_s and (old.wall_s, old.peak_mb) == (new.wall_s, new.peak_mb):
        return "both sides hold one cached measurement; run with --force"
    includes = [_INCLUDES.get(trial.time_kind) for trial in pair]
    if name == TIME and includes[0] != includes[1] and all(map(_states_its_kind, pair)):
        side = "new" if includes[1] else "base's"
        return f"only the {side} time {includes[1] or includes[0]}"
    return ""


def _states_its_kind(trial: Measured) -> bool:
    """Earlier releases recorded neither, for a command as for a function."""
    return bool(trial.time_kind or trial.cold_s)


def _lacks_cold_time(pair: TrialPair) -> bool:
    return any(trial.time_kind == "cold" for trial in pair) and not _costs(TIME, pair).cold


def _kind_notes(pairs: list[TrialPair]) -> list[str]:
    notes = []
    if cold := sum(_costs(TIME, pair).cold for pair in pairs):
        notes.append(COLD_NOTE if cold == len(pairs) else f"{cold} are {COLD_NOTE}")
    if any(map(_lacks_cold_time, pairs)):
        notes.append("one side is slower on unseen pictures, and the other has no such cold time")
    elif any(b.cold_s and len(b.wall_s) == 1 and not _states_its_kind(a) for a, b in pairs):
        notes.append("a single new timing is cold, and the base's may be of a repeated call")
    for kind, includes in _INCLUDES.items():
        sides = {sum(trial.time_kind == kind for trial in pair) for pair in pairs}
        if 1 in sides:
            notes.append(f"one side's time {includes}, and the other does not say if it does")
        elif 2 in sides:
            notes.append(f"each time {includes}")
    return notes


def _beyond_contention(pairs: list[TrialPair]) -> str:
    """Of the pairs left out, name one that is too much slower for contention to explain."""
    for pair in pairs:
        only_contended = not _obstacle(TIME, pair, contended_ok=True)
        if only_contended and (costs := _costs(TIME, pair)).beyond_contention:
            factor = costs.new / costs.old
            return f"yet {pair[1].title} took {factor:.3g}× as long, so time it again"
    return ""


def _independent(name: str, pairs: list[TrialPair]) -> list[TrialPair]:
    """Cases that share one averaged time are one measurement."""

    def source(index: int, pair: TrialPair) -> object:
        averaged = any(trial.time_kind == "average" for trial in pair)
        return (pair[0].dataset, _costs(name, pair)) if averaged else index

    return list({source(*each): each[1] for each in enumerate(pairs)}.values())


def _evidence(blank: Finding, pairs: list[TrialPair], rules: Rules) -> Evidence:
    name = blank.measure
    usual, cases = _USUAL_SPREAD[name], by_case(pairs)
    costs = [[_costs(name, pair) for pair in own] for own in cases]
    log_levels = [fmean([math.log(each.old) for each in own]) for own in costs]
    samples = [sum(each.samples for each in own) for own in costs]

    def loss(own: list[_Costs]) -> float:
        # One seed's timing may have met other work, which explains only so much.
        gross = [each.log_ratio for each in own if name == TIME and each.beyond_contention]
        return max(gross, default=median(each.log_ratio for each in own))

    def margins(kind: SubsetKind, groups: Groups) -> Numbers:
        levels = np.exp(groups.means(log_levels))
        amounts = rules.subset_margins(kind, name, levels, levels)
        few = (name == TIME) & (groups.sums(samples) < _ENOUGH_FOR_MEDIAN)
        return np.asarray(np.log1p(np.maximum(amounts, PAUSE_S * few) / levels))

    losses = CaseLosses(
        pairs=[own[0] for own in cases],
        datasets=Groups(own[0][0].dataset for own in cases),
        losses=np.array([loss(own) for own in costs]),
        scales=np.ones(len(cases)),
        usual=usual / np.sqrt([len(own) for own in cases]),
    )
    subsets = Subsets(losses, margins)
    subsets.add_between_cases(always_noisy=True)
    # A regression in cost has no pictures to show.
    suspects = [subset._replace(worst=None) for subset in subsets.suspects]
    every = [each for own in costs for each in own]
    finding = replace(blank, base=math.exp(fmean([math.log(each.old) for each in every])))
    estimate = mean_of([each.log_ratio for each in every], usual)
    return Evidence(finding, estimate, suspects, cleared=subsets.cleared)
