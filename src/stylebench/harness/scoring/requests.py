"""Work for metrics, in a form that can travel to another process or machine."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple, TypeVar

from stylebench.core.case import Image, checked_image
from stylebench.core.errors import StylebenchError
from stylebench.harness.provenance import code_hash
from stylebench.harness.scoring.scorers import Score, Scorer, warn_of_unavailable

log = logging.getLogger("stylebench")

Tag = TypeVar("Tag")

_NOTE_LENGTH = 2000


class Answer(NamedTuple):
    """What one metric made of a request. The other fields are as in `Score` and `Scorer`."""

    value: Any = None
    note: str = ""
    failed: bool = False
    unavailable: str = ""
    crashed: bool = False


class Wanted(NamedTuple):
    """A metric as the driver knows it. Its scores are filed under these, wherever they are made."""

    name: str
    identity: dict[str, str]
    code: str
    has_network: bool


class Request(NamedTuple):
    """Call `work(scorer, *arguments)` for each metric. `size` is the arguments' bytes."""

    metrics: list[Wanted]
    work: Callable[..., Answer]
    arguments: tuple[Any, ...]
    size: int


class Scoring(ABC):
    """A place where metrics run."""

    @abstractmethod
    def answers(
        self, requests: Iterable[tuple[Tag, Request]]
    ) -> Iterator[tuple[Tag, list[Answer]]]:
        """Yield each request's tag and answers, in any order. Few are taken ahead."""

    @abstractmethod
    def close(self) -> None: ...

    def rest(self) -> None:  # noqa: B027
        """Return once it leaves this machine idle."""

    def score(
        self, scorers: Sequence[Scorer], images: Mapping[str, Image], hashes: Mapping[str, str]
    ) -> dict[str, Score]:
        """Return each metric's score of one picture. The arguments are those of `Scorer.score`."""
        if not (scorers := [scorer for scorer in scorers if scorer.columns]):
            return {}
        [(_, answers)] = self.answers([(None, picture_request(scorers, images, hashes))])
        return scores_from(scorers, answers, hashes)


def request(
    scorers: Sequence[Scorer], work: Callable[..., Answer], *arguments: Any, size: int
) -> Request:
    wanted = [Wanted(s.name, s.identity, code_hash(s.kind), bool(s.kind.network)) for s in scorers]
    return Request(wanted, work, arguments, size)


def picture_request(
    scorers: Sequence[Scorer], images: Mapping[str, Image], hashes: Mapping[str, str]
) -> Request:
    size = sum(image.nbytes for image in images.values())
    return request(scorers, _score_picture, dict(images), dict(hashes), size=size)


def scores_from(
    scorers: Sequence[Scorer], answers: Sequence[Answer], hashes: Mapping[str, str]
) -> dict[str, Score]:
    """Turn the answers to a `picture_request` into scores."""
    scores = {}
    for scorer, answer in zip(scorers, answers, strict=True):
        heed(scorer, answer)
        values = answer.value or {}
        scores[scorer.name] = Score(scorer.key(hashes), values, answer.note, answer.failed)
    return scores


def heed(scorer: Scorer, answer: Answer) -> None:
    """Bring what went wrong elsewhere to the driver's own scorer, and warn of it once."""
    if answer.failed and not answer.unavailable and answer.note not in scorer.warned:
        scorer.warned.add(answer.note)
        log.warning("The metric %s failed: %s", scorer.name, answer.note)
    if answer.crashed:
        scorer.note_crash()
    if answer.unavailable and not scorer.unavailable:
        scorer.unavailable = answer.unavailable
        warn_of_unavailable([scorer])


def crashed(reason: str) -> Answer:
    return Answer(note=reason, failed=True, crashed=True)


def serve(asked: Request, device: str) -> list[Answer]:
    """Answer a request, in the process that scores."""
    logging.getLogger("stylebench").disabled = True
    return [_answer(wanted, asked, device) for wanted in asked.metrics]


def _answer(wanted: Wanted, asked: Request, device: str) -> Answer:
    try:
        scorer = _scorer(wanted.name, device)
    except StylebenchError as error:
        return crashed(str(error))
    if scorer.unavailable:
        answer = Answer(note=scorer.unavailable, failed=True)
    elif scorer.identity != wanted.identity:
        return crashed(f"It is {scorer.identity} where it runs, but {wanted.identity} was planned.")
    elif code_hash(scorer.kind) != wanted.code:
        return crashed("Its code, where it runs, is not the code that the run began with.")
    else:
        try:
            answer = asked.work(scorer, *asked.arguments)
        except Exception as error:
            answer = Answer(None, *scorer.note_of(error))
    note = answer.note[:_NOTE_LENGTH]
    return answer._replace(note=note, unavailable=scorer.unavailable, crashed=scorer.crashed)


@cache
def _scorer(name: str, device: str) -> Scorer:
    scorer = Scorer(name, explicit=True)
    scorer.identify(device)
    return scorer


def _score_picture(scorer: Scorer, images: dict[str, Image], hashes: dict[str, str]) -> Answer:
    # Unpickled arrays are writable again.
    score = scorer.score({role: checked_image(i, role) for role, i in images.items()}, hashes)
    return Answer(score.values, score.note, score.failed)
