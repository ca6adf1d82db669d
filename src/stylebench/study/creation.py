"""Make a study from a benchmark."""

import logging
import math
import os
import re
import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from pydantic import BaseModel, Field

from stylebench.core.errors import StylebenchError
from stylebench.core.files import atomic
from stylebench.core.text import listed
from stylebench.core.validation import validated
from stylebench.core.votes import QUESTIONS
from stylebench.study.benchmark import Studied, question_of
from stylebench.study.entrants import entrants
from stylebench.study.key import KEY_FILE, SITE, VOTES, Key
from stylebench.study.power import votes_needed
from stylebench.study.site import Design, write_site

log = logging.getLogger("stylebench")


@dataclass(frozen=True)
class Study:
    """What `new` made.

    Attributes:
        site: The folder that raters get.
        key: The file that says which method made each picture. Keep it from raters.
        methods: The labels of the methods that are compared.
        cases: The names of the cases that are shown.
        pairs: How many votes each rater casts, not counting checks and repeats.
        screens: How many pairs each rater sees in all.
        votes_needed: The independent votes on each two methods that `preference` needs.
        raters_needed: How many raters cast that many. Plan for twice as many, since the intervals
            allow for raters and pictures that differ.

    Example:
        >>> import stylebench
        >>> small = dict(dataset="textures", cases=["brick/*"], sizes=[32], metrics=[])
        >>> _ = stylebench.run(methods=["identity", "color-transfer"], name="two", **small)
        >>> stylebench.study.new("two", out="asked", methods=["*"]).methods
        ['color-transfer', 'identity']
    """

    site: Path
    key: Path
    methods: list[str]
    cases: list[str]
    pairs: int
    screens: int
    votes_needed: int
    raters_needed: int


class _Numbers(BaseModel):
    seed: int = Field(ge=0)
    pairs: int = Field(ge=1, le=500)
    checks: int = Field(ge=0, le=50)
    repeats: int = Field(ge=0, le=50)
    max_cases: int = Field(ge=1)
    preference: float = Field(gt=0.5, lt=1)


def new(
    name: str | None = None,
    *,
    out: str | os.PathLike[str],
    question: str = "overall",
    methods: Sequence[str] | None = None,
    cases: Sequence[str] | None = None,
    dataset: str | None = None,
    track: str | None = None,
    size: int | str | None = None,
    max_cases: int = 50,
    pairs: int = 40,
    checks: int = 3,
    repeats: int = 4,
    preference: float = 0.6,
    seed: int = 0,
    store: str | os.PathLike[str] | None = None,
    tracking_uri: str | None = None,
    experiment: str | None = None,
) -> Study:
    """Make a blind preference study of a benchmark's pictures, and keep its key in the store.

    Args:
        name: The benchmark; by default the one that ran last.
        out: The study's folder. Raters get only its subfolder `site`.
        question: "style", "content", "overall", or your own words.
        methods: Names or wildcards; by default all but the controls.
        cases: Names or wildcards; by default all that every method finished.
        dataset, track, size: The leaderboard to take them from; by default the largest.
        max_cases: The most cases to show. They are spread over the styles and contents.
        pairs: How many pairs each rater votes on.
        checks: How many further pairs have an obvious answer.
        repeats: How many pairs are shown a second time.
        preference: The share of wins that you want to tell from one half.
        seed: Seeds the choice of pairs, their sides and their order.
        store: The store's folder; `./.stylebench` by default.
        tracking_uri: An MLflow server to use instead.
        experiment: The MLflow experiment; by default `STYLEBENCH_EXPERIMENT`, or `stylebench`.

    Returns:
        The study's files and size, and how many votes it needs.

    Raises:
        StylebenchError: If there are no two methods to compare, or `out` holds another study.

    Example:
        >>> import stylebench
        >>> small = dict(dataset="textures", cases=["brick/*"], sizes=[32], metrics=[])
        >>> _ = stylebench.run(methods=["identity", "color-transfer"], name="two", **small)
        >>> study = stylebench.study.new("two", out="asked", methods=["*"], question="style")
        >>> study.site.as_posix(), study.votes_needed
        ('asked/site', 194)
    """
    counts = {"pairs": pairs, "checks": checks, "repeats": repeats, "seed": seed}
    given = validated(
        _Numbers, counts | {"max_cases": max_cases, "preference": preference}, "The study"
    )
    question, folder = question_of(question), Path(out).expanduser()
    present = _present_key(folder)
    studied, rng = Studied(name, store, tracking_uri, experiment), np.random.default_rng(given.seed)
    boards = studied.boards_of(dataset, track, size)
    _, grid = entrants(boards, _patterns(methods), _patterns(cases), given.max_cases, rng)
    labels = [trial["variant"] for trial in grid[0]]
    if question == "content" and not all(isinstance(row[0]["content"], str) for row in grid):
        raise StylebenchError("These cases have no content picture; choose another --question.")
    words = {trial[key] for trial in grid[0] for key in ("method", "variant")}
    named = [w for w in words if re.search(rf"(?<!\w){re.escape(w)}(?!\w)", question, re.I)]
    if named and question not in QUESTIONS:
        log.warning("The question names %s, and raters will read it.", listed(sorted(named)))

    design = Design(
        studied.name,
        studied.run_id,
        [studied.with_files(row) for row in grid],
        question,
        **given.model_dump(include=set(counts)),
    )
    key = _write(design, folder, rng, studied, present)
    asked = sum(role == "pair" for role, _, _ in key.lists[0])
    needed = votes_needed(given.preference)
    raters = math.ceil(needed * math.comb(len(labels), 2) / asked)
    shown = [row[0]["case"] for row in grid]
    return Study(
        folder / SITE, folder / KEY_FILE, labels, shown, asked, len(key.lists[0]), needed, raters
    )


def _patterns(given: Sequence[str] | None) -> list[str]:
    return [given] if isinstance(given, str) else list(given or ())


def _present_key(folder: Path) -> Key | None:
    if (folder / KEY_FILE).exists():
        return Key.in_folder(folder)
    for name in (SITE, VOTES):
        if os.path.lexists(folder / name):
            raise StylebenchError(f"{folder / name} exists already; give another --out.")
    return None


def _write(
    design: Design, folder: Path, rng: np.random.Generator, studied: Studied, present: Key | None
) -> Key:
    """The site appears last, so that no rater can get one whose key was not kept."""
    partial = folder / f".{os.urandom(6).hex()}.partial"
    try:
        partial.mkdir(parents=True)
        key = write_site(design, partial, rng)
        if present and present != key:
            raise StylebenchError(
                f"{folder} holds another study, whose votes need it; give another --out."
            )
        studied.records.add_key(key.study, key.model_dump_json())
        with atomic(folder / KEY_FILE) as file:
            file.write_text(key.model_dump_json(), "utf-8")
        # The same study again leaves its site alone, since the owner may have reworded the page.
        if not (folder / SITE).exists():
            partial.rename(folder / SITE)
    except OSError as error:
        raise StylebenchError(f"Cannot write {folder}: {error.strerror or error}.") from error
    finally:
        shutil.rmtree(partial, ignore_errors=True)
    return key
