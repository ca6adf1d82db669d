"""What is known of a trial.

These fields, with those of `Timing`, `Score` and `Delivery`, are the store's format: see
docs/architecture.md.
"""

from dataclasses import dataclass, field
from typing import Any

from stylebench.core.hashing import hash_values
from stylebench.harness.execution import Status, Timing
from stylebench.harness.outputs import Delivery
from stylebench.harness.scoring import Score
from stylebench.harness.sets import SetScore


@dataclass
class Facts:
    """Which trial this is, and how it ended. `images` has the hash of each picture by role."""

    method: str
    variant: str
    dataset: str
    case: str
    size: int | None
    seed: int
    track: str
    control: bool
    networks: list[str]
    status: Status = "ok"
    error: str = ""
    key: str = ""
    code: str = ""
    reused: bool = False
    enlarged: bool = False
    width: int | None = None
    height: int | None = None
    images: dict[str, str] = field(default_factory=dict)
    diagnostics: list[str] = field(default_factory=list)

    @property
    def place(self) -> tuple[object, ...]:
        return self.variant, self.dataset, self.case, self.size, self.seed, self.track

    @property
    def slot(self) -> str:
        """Identify the trial's `place` in its benchmark."""
        return hash_values(*self.place)


@dataclass
class Conditions:
    """The form that the method ran in, and the hash of the case's further examples.

    `random` is False only for a method that is known to have drawn no random numbers.
    """

    mode: str = ""
    caveat: str = ""
    examples: str = ""
    contended: bool = False
    random: bool = True


@dataclass
class Record:
    """`dependencies` is the digest of what it read. `loaded` is as in `Outcome`."""

    facts: Facts
    params: dict[str, Any]
    environment: dict[str, str]
    timing: Timing = field(default_factory=Timing)
    credits: dict[str, dict[str, str]] = field(default_factory=dict)
    scores: dict[str, Score] = field(default_factory=dict)
    run_id: str = ""
    conditions: Conditions = field(default_factory=Conditions)
    dependencies: str = ""
    loaded: bool = False
    delivery: Delivery = field(default_factory=Delivery)

    @property
    def scored_hashes(self) -> dict[str, str]:
        """The hash of each picture by role, in the form in which it is scored."""
        return self.facts.images | self.delivery.inputs


@dataclass
class SetRecord:
    """A metric's score of a set. `definition` and `trials` are digests; see `sets`."""

    metric: str
    definition: str
    trials: str
    score: SetScore
    run_id: str = ""


@dataclass
class Benchmark:
    """One execution of a suite. `metrics` and `methods` describe what it used, by name.

    `pending` has the groups of trials that were started and never carried through, and
    `commit` is that of the working directory when it last ran.
    """

    name: str
    run_id: str
    started: str
    state: str
    metrics: dict[str, dict[str, Any]]
    methods: dict[str, dict[str, Any]]
    suite: dict[str, Any]
    pending: list[str]
    commit: str = ""
