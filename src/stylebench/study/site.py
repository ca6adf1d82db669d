"""Write the folder that raters get, and the key to it."""

import json
import logging
import os
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

import numpy as np

from stylebench.core.case import Image
from stylebench.core.hashing import hash_image, hash_values
from stylebench.core.text import listed
from stylebench.core.votes import QUESTIONS, Output
from stylebench.harness.outputs import SMALL
from stylebench.reports.results import Trial
from stylebench.study.key import FORMAT, Key
from stylebench.study.pictures import LARGEST_SIDE, CasePictures, encoded
from stylebench.study.schedule import DECOY, Turn, balanced_lists, with_tests

log = logging.getLogger("stylebench")

_PAGE = ("index.html", "page.css", "votes.js", "zoom.js", "page.js")
_PICTURES = "pictures"
# Every file is dated 2000-01-01.
_TIME = 946_684_800


@dataclass(frozen=True)
class Design:
    """`grid` has a trial for each case and method. `secret` is known only to the store's owner."""

    benchmark: str
    secret: str
    grid: list[list[Trial]]
    question: str
    seed: int
    pairs: int
    checks: int
    repeats: int


def write_site(design: Design, folder: Path, rng: np.random.Generator) -> Key:
    """Fill an empty folder, and return its key."""
    grid = design.grid
    outputs = [[Output.of(trial) for trial in row] for row in grid]
    settings = design.question, design.seed, design.pairs, design.checks, design.repeats
    salt = hash_values(design.secret, outputs, settings)
    check_cases = np.resize(rng.permutation(len(grid)), design.checks).tolist()
    writer = _PictureWriter(folder, salt)
    names: dict[tuple[int, int], str] = {}
    inputs, safest, cut, reduced = [], [], False, False
    for case, row in enumerate(grid):
        pictures = CasePictures(row)
        shown = dict(enumerate(pictures.results))
        shown |= {DECOY: pictures.decoy(rng)} if case in check_cases else {}
        names |= {
            (case, method): writer.add(image, case, method) for method, image in shown.items()
        }
        sources = pictures.content, pictures.style
        inputs.append(
            [None if own is None else writer.add(own, hash_image(own)) for own in sources]
        )
        safest.append(pictures.safest())
        cut, reduced = cut or pictures.cut, reduced or pictures.reduced
    writer.finish()
    for change in _changes(grid, cut=cut, reduced=reduced):
        log.warning("%s", change)

    checks = [Turn(case, safest[case], DECOY, "check") for case in check_cases]
    lists = [
        with_tests(turns, [checks[n] for n in rng.permutation(len(checks))], design.repeats, rng)
        for turns in balanced_lists(len(grid[0]), len(grid), design.pairs, rng)
    ]
    study = hash_values(salt, lists)[:16]

    def sides(turn: Turn) -> tuple[str, str]:
        return names[turn.case, turn.left], names[turn.case, turn.right]

    public = {
        "format": FORMAT,
        "study": study,
        "question": QUESTIONS.get(design.question, design.question),
        "orders": [[[*inputs[turn.case], *sides(turn)] for turn in turns] for turns in lists],
    }
    data = f"const STUDY = {json.dumps(public, separators=(',', ':'))};\n"
    (folder / "data.js").write_text(data, "ascii")
    for name in _PAGE:
        (folder / name).write_bytes((files(__package__) / "page" / name).read_bytes())
    for path in sorted(folder.rglob("*")):
        os.utime(path, (_TIME, _TIME))
    return Key(
        study=study,
        benchmark=design.benchmark,
        question=design.question,
        seed=design.seed,
        outputs={name: None if m == DECOY else outputs[c][m] for (c, m), name in names.items()},
        lists=[[(turn.role, *sides(turn)) for turn in turns] for turns in lists],
    )


class _PictureWriter:
    """A file system remembers the order of writing, so all files are written again by name."""

    def __init__(self, folder: Path, salt: str) -> None:
        self._drafts, self._final, self._salt = folder / "drafts", folder / _PICTURES, salt
        self._drafts.mkdir()

    def add(self, image: Image, *identity: object) -> str:
        name = f"{hash_values(self._salt, identity)[:16]}.png"
        if not (self._drafts / name).exists():
            (self._drafts / name).write_bytes(encoded(image))
        return name

    def finish(self) -> None:
        self._final.mkdir()
        drafts = sorted(self._drafts.iterdir())
        for draft in drafts:
            (self._final / draft.name).write_bytes(draft.read_bytes())
        for draft in drafts:
            draft.unlink()
        self._drafts.rmdir()


def _changes(grid: list[list[Trial]], *, cut: bool, reduced: bool) -> Iterator[str]:
    if cut:
        yield "Some results are cropped, so raters see only the part that all of a case's share."
    if small := {t["variant"] for row in grid for t in row if f'"{SMALL}"' in t["adjustments"]}:
        yield (
            f"The pictures of {listed(sorted(small))} are small, and look blurred beside larger "
            "ones. A benchmark at a smaller size is fairer to them."
        )
    if reduced:
        yield f"Raters see pictures reduced to {LARGEST_SIDE} px."
