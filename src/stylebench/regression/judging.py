"""Give each measure of two sides a verdict."""

from collections.abc import Iterator, Mapping

from stylebench.regression.costs import cost_evidence
from stylebench.regression.evidence import Evidence, decide
from stylebench.regression.findings import TRIALS, Finding, Group
from stylebench.regression.handling import other_handling
from stylebench.regression.paired_scores import PairedScores
from stylebench.regression.pairing import paired
from stylebench.regression.quality import score_evidence
from stylebench.regression.rules import MEMORY, TIME, Rules
from stylebench.regression.sets import set_evidence
from stylebench.regression.sides import Measured, Side


def judge(
    base: Side, new: Side, rules: Rules, times: Mapping[Group, Finding] | None = None
) -> tuple[list[Finding], list[str]]:
    """Return findings and notes. `times` are verdicts on time that took half the risk already."""
    measures = rules.chosen(dict.fromkeys([*base.columns, *new.columns]))
    asked = rules.named(measures)
    named = asked | new.named | (base.named & set(new.columns))
    of_sets = {*base.set_columns, *new.set_columns}
    groups, unguarded, notes = paired(base, new)

    entries: list[Finding | Evidence] = []
    for group, (pairs, faults) in groups.items():
        entries += faults
        notes += other_handling(pairs)
        scores = PairedScores(pairs, measures)
        for measure in measures if pairs else ():
            blank = Finding(*group, measure, "not comparable", required=measure in named)
            if measure == TIME and times is not None:
                entries.append(times[group])
            elif measure in (TIME, MEMORY):
                entries.append(cost_evidence(blank, pairs, rules))
            elif entry := (
                set_evidence(blank, pairs, base, new, rules)
                if measure in of_sets
                else score_evidence(blank, scores, base, new, rules)
            ):
                if isinstance(entry, Finding) and _never_scored(entry, base, new):
                    notes.append(f"Not scored on either side: {entry.note}.")
                else:
                    entries.append(entry)
    findings = _decided(entries, rules.risk / (1 if times is None else 2), rules)
    findings += _never_judged(findings, sorted(asked))
    findings += _lacking_in_base(base, unguarded)
    notes += _idle_thresholds(findings, new)
    order = {group: index for index, group in enumerate(groups)}
    findings.sort(key=lambda finding: order.get(finding.group, len(order)))
    return findings, list(dict.fromkeys(notes))


def _never_scored(finding: Finding, base: Side, new: Side) -> bool:
    """Return whether it is of a metric that only a wildcard chose, and that neither side had."""
    return not finding.required and finding.measure not in {*base.measures, *new.measures}


def _decided(entries: list[Finding | Evidence], risk: float, rules: Rules) -> list[Finding]:
    """Bonferroni: the intervals then hold all at once. An exact value takes none of the risk."""
    pending = [entry for entry in entries if isinstance(entry, Evidence)]
    means = sum(not entry.change.exact for entry in pending)
    subsets = sum(not subset.loss.exact for entry in pending for subset in entry.subsets)
    subsets += sum(entry.cleared for entry in pending)
    risks = risk / max(1, means), risk / max(1, subsets)
    return [decide(e, *risks, rules) if isinstance(e, Evidence) else e for e in entries]


def _never_judged(findings: list[Finding], asked: list[str]) -> Iterator[Finding]:
    """Yield a finding wherever a measured method has no verdict on a measure that was asked for."""
    answered = {
        (f.method, f.measure) for f in findings if f.required or f.verdict != "not comparable"
    }
    measured = {f.method: f.group for f in findings if f.measure != TRIALS}
    for method, group in measured.items():
        for measure in asked:
            if (method, measure) not in answered:
                blank = Finding(*group, measure, "not comparable")
                yield blank.requiring("none of these trials has a score that counts")


def _lacking_in_base(base: Side, unguarded: list[Measured]) -> Iterator[Finding]:
    if not base.finished:
        for group in dict.fromkeys((t.variant, t.track, t.size) for t in unguarded):
            blank = Finding(*group, TRIALS, "not comparable")
            yield blank.requiring("the base is unfinished and lacks some trials; resume it")


def _idle_thresholds(findings: list[Finding], new: Side) -> Iterator[str]:
    """`ssim=2` is an amount, and most likely a slip for 2%."""
    for finding in findings:
        measure = new.measures.get(finding.measure)
        threshold, score = finding.threshold or 0, abs(finding.base or 0)
        if measure and measure.higher_is_better and threshold >= max(score, 1):
            yield (
                f"The threshold of {threshold:g} on {finding.measure} exceeds the score itself, "
                "so no loss can reach it. A share is written with %."
            )
