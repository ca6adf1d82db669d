"""The evidence on one score. The cases are fixed, so the only noise is the method's randomness."""

from collections.abc import Iterable
from dataclasses import replace
from statistics import fmean

import numpy as np

from stylebench.regression.evidence import Evidence
from stylebench.regression.findings import Finding
from stylebench.regression.groups import Groups, Numbers
from stylebench.regression.handling import other_scale
from stylebench.regression.rules import Rules, SubsetKind
from stylebench.regression.sides import Measured, Side, TrialPair
from stylebench.regression.statistics import Estimate, mean_of, mean_of_groups, noise_of_changes
from stylebench.regression.subsets import CaseLosses, Subsets

# The deviation of a score's relative change between seeds, where too few trials show it.
_USUAL_SPREAD = 0.05
# A score near zero is no less noisy for that.
_LEAST_SCALE = 0.1


def score_evidence(
    blank: Finding, pairs: list[TrialPair], base: Side, new: Side, rules: Rules
) -> Finding | Evidence | None:
    """Return the evidence, or a finding that says why there is none.

    None is for a score that these cases cannot have, such as one against a reference. A finding is
    `required` if `blank` is, or if the new side failed to give a score that the base has.
    """
    name = blank.measure
    before, after = base.measures.get(name), new.measures.get(name)
    scored = [(a, b) for a, b in pairs if name in a.scores and name in b.scores]
    fair = [(a, b) for a, b in scored if not a.enlarged]
    lost = [b for a, b in pairs if name in a.scores and name not in b.scores]
    if not scored and (reason := _why_unscored(name, (t for pair in pairs for t in pair[::-1]))):
        return replace(blank, note=reason, required=blank.required or bool(lost))
    if not any(name in trial.scores for pair in pairs for trial in pair):
        return None
    if before is None or after is None:
        return replace(blank, note=f"only the {'base' if before else 'new side'} has this metric")
    if before != after:
        return replace(blank, note="the metric's version or weights differ")
    if not scored:
        return replace(blank, note="one side has no score", required=blank.required or bool(lost))
    if not fair:
        return replace(blank, note="enlarged inputs count for timing only", required=False)
    if reason := other_scale(fair):
        # A method that starts to return smaller pictures must not pass for that.
        return blank.requiring(reason)
    finding = replace(blank, required=bool(lost))
    if lost:
        finding = finding.noting(f"{len(lost)} trials have lost this score")
        finding = finding.noting(_why_unscored(name, lost))
    elif unscored := [a for a, _ in pairs if name in a.unscored]:
        finding = finding.noting(f"{len(unscored)} left out: {_why_unscored(name, unscored)}")
    equal = (pair for pair in fair if pair[0].output == pair[1].output != "")
    if drifted := any(_metric_drifted(name, pair, rules) for pair in equal):
        finding = finding.requiring("equal pictures have other scores, so the metric has changed")
    evidence = _evidence(finding, fair, before.higher_is_better, rules)
    return replace(evidence, incomplete=bool(lost) or drifted)


def _metric_drifted(name: str, pair: TrialPair, rules: Rules) -> bool:
    """An edit of a metric that kept its version could hide a method's loss."""
    old, new = pair[0].scores[name], pair[1].scores[name]
    return old != new and abs(new - old) > rules.margin(name, old)


def _why_unscored(name: str, trials: Iterable[Measured]) -> str:
    return next((t.unscored[name].rstrip(".") for t in trials if name in t.unscored), "")


def _evidence(
    blank: Finding, pairs: list[TrialPair], higher_is_better: bool, rules: Rules
) -> Evidence:
    name, cases = blank.measure, Groups([(a.dataset, a.case) for a, _ in pairs])
    old, new = (np.array([pair[side].scores[name] for pair in pairs]) for side in (0, 1))
    changes, sign = new - old, -1 if higher_is_better else 1
    means, levels = cases.means(changes), cases.means(old)
    base = fmean(levels.tolist())
    same = not changes.any() or all(a.output == b.output != "" for a, b in pairs)
    # A generator that the harness cannot see still shows in scores that differ between seeds.
    varies = cases.vary(old) or cases.vary(new)
    exact = same or not (varies or any(a.random or b.random for a, b in pairs))

    def margins(kind: SubsetKind, groups: Groups) -> Numbers:
        return rules.subset_margins(kind, name, groups.means(levels), base)

    scales = np.maximum(abs(levels), _LEAST_SCALE * abs(base))
    losses = CaseLosses(
        pairs=[pairs[position] for position in cases.highest(sign * changes).tolist()],
        losses=sign * means,
        scales=np.where(scales > 0, scales, 1),
        usual=_USUAL_SPREAD * np.maximum(abs(levels), abs(base)),
    )
    subsets, worst = Subsets(losses, margins), losses.pairs[losses.losses.argmax()]
    finding = replace(blank, base=base, pairs=len(pairs), worst=worst)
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
