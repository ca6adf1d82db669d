"""People's votes, as the store keeps them and a results table carries them.

These fields are part of the store's format: see docs/architecture.md.
"""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, Self, TypeAlias

from stylebench.core.formats import require_format
from stylebench.core.hashing import hash_values

FORMAT = 1
LEFT, TIE, RIGHT = 1.0, 0.5, 0.0
# Only a "pair" counts towards the scores. The others test the rater.
Role: TypeAlias = Literal["pair", "repeat", "check"]

QUESTIONS = {
    "style": "Which result looks more like the style picture?",
    "content": "Which result keeps the content picture better?",
    "overall": "Which result is better overall?",
}


class Output(NamedTuple):
    """A method's picture. `pixels` changes if it, its content or its style does."""

    method: str
    dataset: str
    case: str
    track: str
    size: str
    pixels: str

    @classmethod
    def of(cls, trial: Mapping[str, Any]) -> Self:
        """Describe a row of a results table."""
        # An input's file is named after the hash of its pixels.
        paths = (trial[role] for role in ("content", "style"))
        inputs = [path.rpartition("/")[2] if isinstance(path, str) else "" for path in paths]
        place = (str(trial[name]) for name in ("variant", "dataset", "case", "track", "size"))
        return cls._make([*place, hash_values(trial["output_hash"], inputs)])


class Vote(NamedTuple):
    """One answer. The wrong side of a check is None.

    `study` is the identifier of the site on which it was cast, and `turn` its place in the rater's
    list. A vote from elsewhere has neither.
    """

    rater: str
    question: str
    left: Output | None
    right: Output | None
    choice: float
    role: Role = "pair"
    study: str = ""
    turn: int = 0


@dataclass(frozen=True)
class Import:
    """The votes that one import added, or the owner's decision on flagged raters.

    `digest` identifies what was read, so that two processes which import it at once count it once.
    """

    source: str
    digest: str = ""
    votes: list[Vote] = field(default_factory=list)
    exclude_flagged: bool | None = None

    def as_json(self) -> str:
        """Outputs and questions are listed once, and votes give their numbers."""
        outputs: dict[Output | None, int] = {}
        questions: dict[str, int] = {}
        rows = [
            [
                vote.rater,
                questions.setdefault(vote.question, len(questions)),
                *(outputs.setdefault(side, len(outputs)) for side in (vote.left, vote.right)),
                *vote[4:],
            ]
            for vote in self.votes
        ]
        lists = {"questions": list(questions), "outputs": list(outputs), "votes": rows}
        return json.dumps({"format": FORMAT, **vars(self), **lists}, separators=(",", ":"))

    @classmethod
    def from_json(cls, text: str) -> Self:
        found = json.loads(text)
        require_format("The store's record of votes", found.get("format"), FORMAT)
        outputs = [output and Output(*output) for output in found["outputs"]]
        votes = [
            Vote(rater, found["questions"][question], outputs[left], outputs[right], *rest)
            for rater, question, left, right, *rest in found["votes"]
        ]
        return cls(found["source"], found["digest"], votes, found["exclude_flagged"])


def distinct_votes(imports: Iterable[Import]) -> list[Vote]:
    """Return each vote once. Of two answers at one turn of a site, the earlier import's holds."""
    votes: dict[tuple[object, ...], Vote] = {}
    for one in imports:
        for row, vote in enumerate(one.votes):
            place = (vote.study, vote.rater, vote.turn) if vote.study else (one.digest, row)
            votes.setdefault(place, vote)
    return list(votes.values())
