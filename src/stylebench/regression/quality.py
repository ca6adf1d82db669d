"""The evidence on one score. The cases are fixed, so the only noise is the method's randomness."""

from collections.abc import Iterable
from dataclasses import replace
from statistics import fmean

import numpy as np

from stylebench.regression.evidence import Evidence
from stylebench.regression.findings import Finding
from stylebench.regression.groups import Groups, Numbers, Positions
from stylebench.regression.handling import other_scale
from stylebench.regression.paired_scores import PairedScores
from stylebench.regression.rules import Rules, SubsetKind
from stylebench.regression.sides import Measured, Side
from stylebench.regression.statistics import Estimate, mean_of, mean_of_groups, noise_of_changes
from stylebench.regression.subsets import CaseLosses, Subsets

# The deviation of a score's relative change between seeds, where too few trials show it.
_USUAL_SPREAD = 0.05
# A score near zero is no less noisy for that.
_LEAST_SCALE = 0.1


def score_evidence(
    blank: Finding, scores: PairedScores, base: Side, new: Side, rules: Rules
) -> Finding | Evidence | None:
    """Return the evidence, or a finding that says why there is none.

    None is for a score that these cases cannot have, such as one against a reference. A finding is
    `required` if `blank` is, or if the new side failed to give a score that the base has.
    """
    name, pairs = blank.measure, scores.pairs
    before, after = base.measures.get(name), new.measures.get(name)
    in_base, in_new = ~np.isnan(scores.old[name]), ~np.isnan(scores.new[name])
    scored = (in_base & in_new).any()
    fair = np.flatnonzero(in_base & in_new & ~scores.enlarged)
    lost = [b for _, b in scores.at(np.flatnonzero(in_base & ~in_new))]
    explaining = (t for pair in pairs for t in pair[::-1]) if name in scores.explained else ()
    if not scored and (reason := _why_unscored(name, explaining)):
        return replace(blank, note=reason, required=blank.required or bool(lost))
    if not (in_base | in_new).any():
        return None
    if before is None or after is None:
        return replace(blank, note=f"only the {'base' if before else 'new side'} has this metric")
    if before != after:
        return replace(blank, note="the metric's version or weights differ")
    if not scored:
        return replace(blank, note="one side has no score", required=blank.required or bool(lost))
    if not fair.size:
        return replace(blank, note="enlarged inputs count for timing only", required=False)
    if reason := other_scale(scores.at(fair[scores.rescaled[fair]])):
        # A method that starts to return smaller pictures must not pass for that.
        return blank.requiring(reason)
    finding = replace(blank, required=bool(lost))
    if lost:
        finding = finding.noting(f"{len(lost)} trials have lost this score")
        finding = finding.noting(_why_unscored(name, lost))
    elif unscored := [a for a, _ in scores.at(np.flatnonzero(~in_base)) if name in a.unscored]:
        finding = finding.noting(f"{len(unscored)} left out: {_why_unscored(name, unscored)}")
    equal = fair[scores.equal[fair]]
    if drifted := _metric_drifted(name, scores.old[name][equal], scores.new[name][equal], rules):
        finding = finding.requiring("equal pictures have other scores, so the metric has changed")
    evidence = _evidence(finding, scores, fair, before.higher_is_better, rules)
    return replace(evidence, incomplete=bool(lost) or drifted)


def _metric_drifted(name: str, old: Numbers, new: Numbers, rules: Rules) -> bool:
    """An edit of a metric that kept its version could hide a method's loss."""
    moved = zip(old[old != new].tolist(), new[old != new].tolist(), strict=True)
    return any(abs(b - a) > rules.margin(name, a) for a, b in moved)


def _why_unscored(name: str, trials: Iterable[Measured]) -> str:
    return next((t.unscored[name].rstrip(".") for t in trials if name in t.unscored), "")


def _evidence(
    blank: Finding, scores: PairedScores, fair: Positions, higher_is_better: bool, rules: Rules
) -> Evidence:
    name, cases = blank.measure, Groups(scores.cases[fair].tolist())
    old, new = scores.old[name][fair], scores.new[name][fair]
    changes, sign = new - old, -1 if higher_is_better else 1
    means, levels = cases.means(changes), cases.means(old)
    base = fmean(levels.tolist())
    same = not changes.any() or scores.equal[fair].all()
    # A generator that the harness cannot see still shows in scores that differ between seeds.
    varies = cases.vary(old) or cases.vary(new)
    exact = same or not (varies or scores.random[fair].any())

    def margins(kind: SubsetKind, groups: Groups) -> Numbers:
        return rules.subset_margins(kind, name, groups.means(levels), base)

    scales = np.maximum(abs(levels), _LEAST_SCALE * abs(base))
    hardest_hit = fair[cases.highest(sign * changes)]
    losses = CaseLosses(
        pairs=scores.at(hardest_hit),
        datasets=Groups(scores.datasets[hardest_hit].tolist()),
        losses=sign * means,
        scales=np.where(scales > 0, scales, 1),
        usual=_USUAL_SPREAD * np.maximum(abs(levels), abs(base)),
    )
    subsets, worst = Subsets(losses, margins), losses.pairs[losses.losses.argmax()]
    finding = replace(blank, base=base, pairs=len(fair), worst=worst)
    if exact:
        estimate = Estimate(fmean(means.tolist()))
        subsets.add_between_seeds(np.zeros(len(cases)), np.full(len(cases), np.inf))
    elif cases.sizes.min() > 1:
        estimate = mean_of_groups(changes, cases)
        subsets.add_between_seeds(*noise_of_changes(old, new, cases))
    else:
        finding = finding.noting("one seed a case; more would narrow the interval")
        estimate = mean_of(means.tolist(), _USUAL_SPREAD * abs(base))
        subsets.add_between_cases()
    return Evidence(finding, estimate, subsets.suspects, higher_is_better, cleared=subsets.cleared)
