"""From estimates of a measure's change to its verdict."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from stylebench.regression.findings import Finding
from stylebench.regression.rules import MEMORY, TIME, Rules
from stylebench.regression.sides import TrialPair
from stylebench.regression.statistics import Estimate, verdict

# The shares of the risk that the means and the subsets may spend on false alarms. At 95% confidence
# they add up to 0.6%, which leaves room under 1 in 100 for noise that is not normal.
ALARM_SHARE, _SUBSET_ALARM_SHARE = 0.1, 0.02
_LARGEST_LOG = 50


class Subset(NamedTuple):
    """One case or one dataset, whose loss is a regression whatever the overall mean does."""

    title: str
    loss: Estimate
    margin: float
    worst: TrialPair | None = None


@dataclass
class Evidence:
    """A finding that has its base, and waits for its interval.

    Time and memory are estimated as logarithms of new over base. An `incomplete` measure can be
    found worse, but not found to be as good as before. `cleared` counts the noisy subsets that are
    left out of `subsets`, since they lose no more than their margin.
    """

    finding: Finding
    change: Estimate
    subsets: list[Subset] = field(default_factory=list)
    higher_is_better: bool = False
    incomplete: bool = False
    cleared: int = 0


def decide(evidence: Evidence, risk: float, subset_risk: float, rules: Rules) -> Finding:
    """Complete the finding. `risk` is the mean's part of the risk, `subset_risk` each subset's."""
    finding, change = evidence.finding, evidence.change
    base = finding.base
    assert base is not None
    alarm, all_clear = change.reach(ALARM_SHARE * risk), change.reach(risk / 2)
    below, above = (all_clear, alarm) if evidence.higher_is_better else (alarm, all_clear)
    effect, low, high = change.value, change.value - below, change.value + above
    if finding.measure in (TIME, MEMORY):
        effect, low, high = (base * math.expm1(min(x, _LARGEST_LOG)) for x in (effect, low, high))
    margin = rules.margin(finding.measure, base)
    bounded = math.isfinite(change.error)
    finding = replace(
        finding,
        verdict=verdict(low, high, margin, higher_is_better=evidence.higher_is_better),
        new=base + effect,
        effect=effect,
        low=low if bounded else None,
        high=high if bounded else None,
        threshold=margin,
    )
    if finding.verdict != "worse":
        finding = _with_subsets(finding, evidence.subsets, _SUBSET_ALARM_SHARE * subset_risk)
    if finding.verdict != "worse" and evidence.incomplete:
        finding = replace(finding, verdict="not comparable")
    return finding


def _with_subsets(finding: Finding, subsets: list[Subset], risk: float) -> Finding:
    suspects = [subset for subset in subsets if subset.loss.value > subset.margin]
    suspects.sort(key=lambda subset: subset.margin - subset.loss.value)
    proven = [s for s in suspects if s.loss.value - s.loss.reach(risk) > s.margin]
    if not suspects:
        return finding
    first = (proven or suspects)[0]
    size = f"by {first.loss.value:.3g}"
    if finding.measure in (TIME, MEMORY):
        size = f"{math.exp(min(first.loss.value, _LARGEST_LOG)):.3g}× the base"
    if not proven:
        note = f"may be far worse on {first.title} ({size}), but that could be noise"
        return replace(finding, verdict="inconclusive").noting(note)
    worse = replace(finding, verdict="worse", worst=first.worst or finding.worst)
    return worse.noting(f"far worse on {first.title} ({size})")
