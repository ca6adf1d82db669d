"""Keep votes in the store, with their benchmark."""

import logging
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from stylebench.core.errors import StylebenchError
from stylebench.core.hashing import hash_values
from stylebench.core.text import encodable
from stylebench.core.user_files import read_text
from stylebench.core.votes import Import, Output, Vote
from stylebench.reports.people.polls import StoredVotes, counted
from stylebench.study.answers import Answers
from stylebench.study.benchmark import Studied, question_of
from stylebench.study.duplicates import new_answers, new_rows
from stylebench.study.key import KEY_FILE, VOTES, Key, parsed
from stylebench.study.outcome import tell_of_flagged
from stylebench.study.vote_tables import Catalogue, read_votes

log = logging.getLogger("stylebench")

_SUFFIXES = (".json", ".csv", ".tsv")


def import_votes(
    name: str | None,
    *files: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    question: str | None = None,
    study: str | os.PathLike[str] | None = None,
    dataset: str | None = None,
    track: str | None = None,
    size: int | str | None = None,
    exclude_flagged: bool | None = None,
    replace: bool = False,
    store: str | os.PathLike[str] | None = None,
    tracking_uri: str | None = None,
    experiment: str | None = None,
) -> int:
    """Add votes to a benchmark. A vote that the store has already is not added again.

    Args:
        name: The benchmark, or None for the one that ran last.
        files: Raters' files, CSV files, folders of either, or a study's own folder. A CSV file has
            the columns `rater`, `case`, `left`, `right` and `winner`.
        question: What the raters of a CSV file were asked; "overall" by default.
        study: The folder of the study whose pictures they saw. By default they saw the
            benchmark's present pictures.
        dataset, track, size: The leaderboard that they saw, where the benchmark has several.
        exclude_flagged: Whether results and reports leave out flagged raters from now on. None
            keeps the last decision, and at first they are counted.
        replace: Forget all the benchmark's earlier votes.
        store: The store's folder; `./.stylebench` by default.
        tracking_uri: An MLflow server to use instead.
        experiment: The MLflow experiment; by default `STYLEBENCH_EXPERIMENT`, or `stylebench`.

    Returns:
        The number of new votes, not counting checks and repeats.

    Raises:
        StylebenchError: If a file cannot be read, or names an unknown study, case or method.
            Nothing is then imported.

    Example:
        >>> import pathlib, stylebench
        >>> small = dict(dataset="textures", cases=["brick/coffee"], sizes=[32], metrics=[])
        >>> _ = stylebench.run(methods=["identity", "style-copy"], name="two", **small)
        >>> rows = "rater,case,left,right,winner", "1,brick/coffee,identity,style-copy,identity"
        >>> _ = pathlib.Path("made-up.csv").write_text("\\n".join(rows))
        >>> [stylebench.study.import_votes("two", "made-up.csv") for _ in range(2)]
        [1, 0]
    """
    given = [
        Path(p).expanduser()
        for f in files
        for p in ([f] if isinstance(f, str | os.PathLike) else f)
    ]
    paths = [path for own in given for path in _files_in(own)]
    if not paths and (replace or exclude_flagged is None):
        raise StylebenchError("Give the files of votes, or the study's folder.")
    studied = Studied(name, store, tracking_uri, experiment)
    stored = studied.records.imports()
    earlier = [] if replace else list(stored.values())
    from_sites = [path for path in paths if _is_json(path)]
    read = _site_votes(from_sites, studied)
    added = [_import(counted(len(from_sites), "rater's file"), read, new_answers(read, earlier))]
    if tables := [path for path in paths if path not in from_sites]:
        key = Key.in_folder(Path(study).expanduser()) if study else None
        catalogue = (
            Catalogue.of_study(key)
            if key
            else Catalogue.of_boards(studied.boards_of(dataset, track, size))
        )
        asked = (
            question_of(question) if question is not None else key.question if key else "overall"
        )
        for path in tables:
            rows = read_votes(path, catalogue, asked)
            added.append(_import(path.name, rows, new_rows(path, rows, earlier + added)))
            read += rows
    new = [vote for one in added for vote in one.votes]
    if replace and not new:
        raise StylebenchError("These files hold no votes, so the earlier ones were kept.")

    for one in filter(lambda one: one.votes, added):
        studied.records.add_import(one)
    if exclude_flagged is not None:
        studied.records.add_import(Import("on flagged raters", exclude_flagged=exclude_flagged))
    if replace:
        studied.records.forget(run for run, one in stored.items() if one.votes)
        log.info(
            "Forgot %s.", counted(sum(_pairs(one.votes) for one in stored.values()), "earlier vote")
        )
    _tell(studied, read, new, guessed=bool(tables) and not study)
    return _pairs(new)


def _files_in(path: Path) -> Iterator[Path]:
    if not path.is_dir():
        yield from [path] * (path.name != KEY_FILE)
        return
    folder = path / VOTES if (path / KEY_FILE).exists() else path
    found = [
        own
        for own in sorted(folder.glob("[!.]*"))
        if own.suffix.lower() in _SUFFIXES and own.name != KEY_FILE
    ]
    if not found:
        raise StylebenchError(f"{folder} holds no files of votes.")
    yield from found


def _is_json(path: Path) -> bool:
    """Mail programs and phones may change a file's ending."""
    if path.suffix.lower() in _SUFFIXES:
        return path.suffix.lower() == ".json"
    return path.is_file() and read_text(path).lstrip().startswith("{")


def _site_votes(paths: list[Path], studied: Studied) -> list[Vote]:
    keys, votes = studied.keys() if paths else {}, []
    for path in paths:
        answers = parsed(Answers, read_text(path), str(path))
        if answers.study not in keys:
            keys[answers.study] = _key_beside(path, answers.study, studied.name)
        answers.require_fit(keys[answers.study], path)
        votes += answers.votes(keys[answers.study])
    return votes


def _key_beside(path: Path, study: str, benchmark: str) -> Key:
    """A store that was copied before the study was made lacks its key."""
    folders = [folder for folder in path.absolute().parents[:2] if (folder / KEY_FILE).is_file()]
    for key in map(Key.in_folder, folders):
        if key.study == study and key.benchmark != benchmark:
            raise StylebenchError(
                f"{path} has votes on the benchmark {key.benchmark}, not {benchmark}."
            )
        if key.study == study:
            return key
    raise StylebenchError(
        f"{path} belongs to no study of the benchmark {benchmark}. Name the benchmark that its "
        f"study was made from, or put the file beside that study's {KEY_FILE}."
    )


def _import(source: str, read: list[Vote], new: list[Vote]) -> Import:
    return Import(encodable(source), hash_values(read, new), new)


def _pairs(votes: Iterable[Vote]) -> int:
    return sum(vote.role == "pair" for vote in votes)


def _tell(studied: Studied, read: list[Vote], new: list[Vote], *, guessed: bool) -> None:
    if read:
        again = _pairs(read) - _pairs(new)
        log.info(
            "Imported %s by %s into %s.%s",
            counted(_pairs(new), "vote"),
            counted(len({vote.rater for vote in new}), "rater"),
            studied.name,
            f" Not counted twice: {again}." if again else "",
        )
    trials = studied.results.trials
    present = {Output.of(trial) for trial in trials[trials["status"] == "ok"].to_dict("records")}
    stored = StoredVotes.of({"name": studied.name, "votes": studied.records.vote_documents()})
    if outdated := _pairs(v for v in stored.votes if not {v.left, v.right} <= present):
        log.warning("Not counted: %s on pictures since replaced.", counted(outdated, "stored vote"))
    keys = list(studied.keys().values()) if guessed and any(not v.study for v in new) else []
    if keys and not set(filter(None, keys[-1].outputs.values())) <= present:
        log.warning(
            "Some pictures have changed since the last `study new`, and the CSV's votes were tied "
            "to the new ones. If raters saw the study's, import again with --replace --study DIR."
        )
    tell_of_flagged(stored)
