"""Score whole sets of pictures: first each picture's features, then each set from its features."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stylebench.core import jackknife
from stylebench.core.case import Image, checked_image
from stylebench.core.errors import Declined, StylebenchError
from stylebench.core.files import atomic
from stylebench.core.hashing import hash_values
from stylebench.core.set_metric import Features, SetMetric
from stylebench.harness.processes import next_run
from stylebench.harness.scoring.requests import (
    Answer,
    Request,
    Scoring,
    Tag,
    crashed,
    heed,
    request,
)
from stylebench.harness.scoring.scorers import Scorer
from stylebench.harness.sets import SetScore


class Member(NamedTuple):
    """One trial of a set: the hash of each picture by role, and a way to read it.

    `style` and `content` name its case's factors. The pictures that are scored may be cropped to
    fit one method, but all methods must leave out the same cases together.
    """

    hashes: Mapping[str, str]
    read: Callable[[str], Image]
    style: str
    content: str


class _Vector(NamedTuple):
    """The features of one picture of a member. With a content, they are its `output_features`."""

    key: str
    member: Member
    role: str
    with_content: bool


class SetScoring:
    """Applies one metric to sets. Features wait in `folder`, so only one set is held at a time."""

    def __init__(self, scorer: Scorer, scoring: Scoring, folder: Path, *, force: bool) -> None:
        assert issubclass(scorer.kind, SetMetric)
        self._scorer, self._scoring, self._folder, self._force = scorer, scoring, folder, force
        self._against = scorer.kind.against
        self._with_content = scorer.kind.output_features is not SetMetric.output_features
        self._definition = scorer.key({})
        self._faults: dict[str, Answer] = {}

    def scores(
        self, sets: Sequence[tuple[Tag, list[Member]]], progress: Callable[[float], None]
    ) -> Iterator[tuple[Tag, SetScore]]:
        """Yield each set's tag and score, unless the metric turns out to be unavailable."""
        possible = []
        for tag, members in sets:
            if obstacle := self._obstacle(members):
                yield tag, SetScore(note=obstacle)
            else:
                possible.append((tag, members))
        self._compute_features([m for _, members in possible for m in members], progress)
        if self._scorer.unavailable:
            return
        ready = []
        for tag, members in possible:
            keys = (vector.key for member in members for vector in self._vectors(member))
            if fault := next((self._faults[key] for key in keys if key in self._faults), None):
                yield tag, SetScore(note=fault.note, failed=fault.failed)
            else:
                ready.append((tag, members))
        requests = ((tag, self._set_request(members)) for tag, members in ready)
        for tag, (answer,) in self._scoring.answers(requests):
            heed(self._scorer, answer)
            yield tag, answer.value or SetScore(note=answer.note, failed=answer.failed)

    def _obstacle(self, members: list[Member]) -> str:
        if lacking := sum(self._against not in member.hashes for member in members):
            return f"{lacking} of its {len(members)} cases have no {self._against}"
        return "a set needs two or more pictures" if len(members) < 2 else ""

    def _vectors(self, member: Member) -> tuple[_Vector, _Vector]:
        """Return the output's and the target's. A picture has one key in either role."""
        output, target = ([member.hashes[role]] for role in ("output", self._against))
        if self._with_content:
            output.append(member.hashes.get("content", ""))
        return (
            _Vector(hash_values(self._definition, output), member, "output", self._with_content),
            _Vector(hash_values(self._definition, target), member, self._against, False),
        )

    def _compute_features(self, members: list[Member], progress: Callable[[float], None]) -> None:
        vectors = {vector.key: vector for member in members for vector in self._vectors(member)}
        lacking = [v for key, v in vectors.items() if self._force or self._stored(key) is None]
        for done, (key, (answer,)) in enumerate(self._scoring.answers(self._requests(lacking)), 1):
            heed(self._scorer, answer)
            if answer.value is None:
                self._faults[key] = answer
            else:
                with atomic(self._folder / f"{key}.npy") as partial, partial.open("wb") as file:
                    np.save(file, answer.value)
            progress(done / len(lacking))

    def _requests(self, vectors: list[_Vector]) -> Iterator[tuple[str, Request]]:
        for key, member, role, with_content in vectors:
            if self._scorer.unavailable:
                return
            roles = [role, *["content"] * (with_content and "content" in member.hashes)]
            try:
                images = {role: member.read(role) for role in roles}
            except StylebenchError as error:
                self._faults[key] = crashed(str(error))
                heed(self._scorer, self._faults[key])
                continue
            size = sum(image.nbytes for image in images.values())
            yield key, request([self._scorer], _features, images, role, with_content, size=size)

    def _stored(self, key: str) -> NDArray[Any] | None:
        try:
            return np.asarray(np.load(self._folder / f"{key}.npy"))
        except (OSError, ValueError, EOFError):
            return None

    def _set_request(self, members: list[Member]) -> Request:
        # In a fixed order, so that the order in which trials ended changes nothing.
        members = sorted(members, key=lambda m: (m.style, m.content, m.hashes["output"]))
        pairs = [self._vectors(member) for member in members]
        stored = {key: self._stored(key) for key in {v.key for pair in pairs for v in pair}}
        vectors = {key: vector for key, vector in stored.items() if vector is not None}
        if len(vectors) < len(stored):
            raise StylebenchError(f"Files in {self._folder} were removed during the run.")
        sides = [[vectors[vector.key] for vector in side] for side in zip(*pairs, strict=True)]
        subsets = jackknife.subsets([m.style for m in members], [m.content for m in members])
        size = sum(vector.nbytes for vector in vectors.values())
        return request([self._scorer], _score_set, *sides, subsets, size=size)


def checked_features(value: object) -> NDArray[Any]:
    """Return a metric's features as floats of 32 or 64 bits, or say why they are no vector."""
    vector = np.asarray(value)
    if vector.dtype.kind not in "biuf" or vector.ndim != 1 or not vector.size:
        found = f"{vector.dtype} of shape {vector.shape}"
        raise StylebenchError(f"gave {found} as features, not a vector of numbers")
    if not np.isfinite(vector).all():
        raise StylebenchError("gave features that are not finite")
    return vector if vector.dtype == np.float32 else vector.astype(np.float64)


def stacked(vectors: Sequence[NDArray[Any]]) -> Features:
    if len(lengths := {len(vector) for vector in vectors}) > 1:
        raise StylebenchError(
            f"gave {min(lengths)} features for one picture and {max(lengths)} for another"
        )
    return np.array(vectors, np.float64)


def compare_sets(metric: SetMetric, outputs: Features, targets: Features) -> list[float]:
    """Return the score and its parts, or say how the metric's answer breaks the contract."""
    outputs.flags.writeable = targets.flags.writeable = False
    values = [float(value) for value in np.ravel(metric.compare(outputs, targets))]
    if len(values) != (wanted := 1 + len(metric.parts)):
        raise StylebenchError(f"gave {len(values)} numbers, but its `parts` call for {wanted}")
    if strange := [value for value in values if not math.isfinite(value)]:
        raise StylebenchError(f"gave {strange[0]}, which is not a finite number")
    return values


def _features(scorer: Scorer, images: dict[str, Image], role: str, with_content: bool) -> Answer:
    for name, image in images.items():
        scorer.limit.check(image.shape, name)
    # Unpickled arrays are writable again.
    images = {name: checked_image(image, name) for name, image in images.items()}
    metric: SetMetric = scorer.prepared()
    if with_content:
        return Answer(checked_features(metric.output_features(images[role], images.get("content"))))
    return Answer(checked_features(metric.features(images[role])))


def _score_set(
    scorer: Scorer,
    output_vectors: list[NDArray[Any]],
    target_vectors: list[NDArray[Any]],
    subsets: dict[str, list[NDArray[np.bool_]]],
) -> Answer:
    outputs, targets = stacked(output_vectors), stacked(target_vectors)
    metric: SetMetric = scorer.prepared()

    def compared(rows: NDArray[np.bool_] | slice) -> dict[str, float]:
        next_run()
        values = compare_sets(metric, outputs[rows], targets[rows])
        return dict(zip(scorer.set_columns, values, strict=True))

    values = compared(slice(None))
    try:
        without = {factor: [compared(rows) for rows in kept] for factor, kept in subsets.items()}
    except Declined:
        # A set at the edge of what the metric takes has a score, but no interval.
        without = {}
    replicates = {
        column: {factor: [each[column] for each in own] for factor, own in without.items()}
        for column in values
    }
    return Answer(SetScore(values, replicates))
