"""Decide whether a stored trial is what running a method now would give, and if not, why."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from stylebench.harness.adapters import Adapter, Outputs, lists_all_files
from stylebench.harness.execution import Executor, Outcome, Timing
from stylebench.harness.planning import Suite, Trial
from stylebench.harness.processes import LoadWatch
from stylebench.harness.provenance import Dependencies, TimingConditions, why_incomparable
from stylebench.harness.store.records import Record
from stylebench.harness.store.stored_trials import Inputs, StoredTrials

NEW = "the store has no picture of it"
UNSEEN = "its reads cannot all be seen, as it"
_DAMAGED = "the stored picture is damaged"


class Decision(NamedTuple):
    """To keep the benchmark's own `record`, to reuse another's `outcome`, or to run."""

    action: Literal["keep", "reuse", "run"]
    reason: str = ""
    record: Record | None = None
    outcome: Outcome | None = None


@dataclass
class Reuse:
    """`continuing` says that this run only completes an earlier one.

    It then keeps that run's own trials even where their reads could not all be seen.
    """

    stored: StoredTrials
    suite: Suite
    executor: Executor
    environment: dict[str, str]
    force: bool
    continuing: bool
    _changes: dict[str, str] = field(default_factory=dict)

    def decide(self, new: Record, trial: Trial, inputs: Inputs) -> Decision:
        if self.force:
            return Decision("run", "--force was given")
        own, reasons = self.stored.slots.get(new.facts.slot), []
        if own:
            reason = self._against_keeping(own, new, trial)
            if not reason and (outcome := self.stored.outcome_of(own)):
                return Decision("keep", record=own, outcome=outcome)
            reasons.append(reason or _DAMAGED)
        if isinstance(trial.method, Outputs):
            return Decision("run", "its picture is read from its file")
        for earlier in (record for record in inputs.earlier if record.facts.key == new.facts.key):
            reason = self._against_reusing(earlier, trial)
            if not reason and (outcome := self.stored.outcome_of(earlier)):
                return Decision("reuse", outcome=outcome)
            reasons.append(reason or _DAMAGED)
        return Decision("run", reasons[0] if reasons else _nearest_difference(new, inputs.earlier))

    def against(self, dependencies: Dependencies | None, trial: Trial, *, own: bool) -> str:
        """Say why a picture that was made from these may be out of date."""
        if isinstance(trial.method, Outputs):
            return ""
        if dependencies is None:
            return "the store has no record of what it read"
        if dependencies.edited:
            return f"{dependencies.edited} changed while it ran"
        env = trial.method.launch.env if isinstance(trial.method, Adapter) else {}
        key = f"{dependencies.digest}{env}"
        if key not in self._changes:
            self._changes[key] = dependencies.first_change(env)
        if self._changes[key]:
            return f"{self._changes[key]} has changed"
        if dependencies.unseen and not (own and self.continuing):
            return "" if lists_all_files(trial.method) else f"{UNSEEN} {dependencies.unseen}"
        return ""

    def _against_keeping(self, own: Record, new: Record, trial: Trial) -> str:
        if own.facts.status != "ok":
            return f"its status last time was {own.facts.status}"
        if not same_inputs(own, new):
            return "the case's pictures have changed"
        if own.facts.key != new.facts.key:
            return _difference(own, new)
        if own.timing.wall:
            if reason := self._timed_with_less_care(own.timing, trial):
                return reason
            # A cluster's trials stay, wherever the benchmark is resumed.
            if "worker" not in own.environment and (reason := self._incomparable(own, True)):
                return reason
        return self.against(self.stored.dependencies_of(own), trial, own=True)

    def _against_reusing(self, earlier: Record, trial: Trial) -> str:
        timing, suite = earlier.timing, self.suite
        if reason := self.against(self.stored.dependencies_of(earlier), trial, own=False):
            return reason
        if reason := self._timed_with_less_care(timing, trial):
            return reason
        if max(timing.wall) > suite.timeout:
            return "the stored trial took longer than the timeout"
        if suite.memory_limit and (timing.peak_mb or 0) > suite.memory_limit:
            return "the stored trial passed the memory limit"
        # Timing it again helps only if the machine would then be quiet.
        no_better = self.executor.shares_machines or (earlier.loaded and self._loaded_now)
        return self._incomparable(earlier, no_better)

    def _timed_with_less_care(self, timing: Timing, trial: Trial) -> str:
        if timing.kind != "average" and len(timing.wall) < trial.repeats:
            return "the stored trial has fewer repeats"
        return "the stored trial had no warm-up" if self.suite.warmup and not timing.warmed else ""

    def _incomparable(self, record: Record, contended_ok: bool) -> str:
        then, threads = record.environment, int(self.environment["threads"])
        machines = self.executor.machines()
        now = then["machine"] if then["machine"] in machines else ""
        conditions = (
            TimingConditions(then["machine"], int(then["threads"]), record.conditions.contended),
            TimingConditions(now or ("" if machines else self.environment["machine"]), threads),
        )
        reason = why_incomparable(conditions, contended_ok=contended_ok)
        return reason and f"the stored timing cannot be compared: {reason}"

    @cached_property
    def _loaded_now(self) -> bool:
        return LoadWatch(int(self.environment["threads"])).loaded()


def same_inputs(own: Record, new: Record) -> bool:
    # The key leaves out the reference, which only the scores depend on.
    inputs = {role: h for role, h in own.facts.images.items() if role != "output"}
    return (inputs, own.conditions.examples) == (new.facts.images, new.conditions.examples)


def _nearest_difference(new: Record, earlier: list[Record]) -> str:
    def distance(record: Record) -> tuple[bool, bool]:
        return record.params != new.params, record.facts.seed != new.facts.seed

    method = new.facts.method, new.facts.track
    alike = [record for record in earlier if (record.facts.method, record.facts.track) == method]
    return _difference(min(alike, key=distance), new) if alike else NEW


def _difference(old: Record, new: Record) -> str:
    if old.params != new.params:
        return "the stored picture has other parameters"
    if old.facts.seed != new.facts.seed:
        return "the stored picture has another seed"
    if old.environment["threads"] != new.environment["threads"]:
        return "the stored picture has another thread count"
    if not same_inputs(old, new):
        return "the case's pictures have changed"
    return "its code or files have changed"
