"""A dataset of the user's own pictures."""

from difflib import get_close_matches
from itertools import product
from pathlib import Path
from typing import TypeAlias

from stylebench.core.case import Case
from stylebench.core.contracts import Dataset
from stylebench.core.errors import StylebenchError, unknown
from stylebench.core.folders import pictures_in
from stylebench.core.images import as_image
from stylebench.core.limits import check_trials
from stylebench.core.opening import check_headers
from stylebench.core.sizes import resize_case
from stylebench.core.spreadsheets import read_rows
from stylebench.core.text import encodable
from stylebench.core.user_files import located

_COLUMNS = ("name", "content", "style", "source", "reference")

Files: TypeAlias = dict[str, Path]


class Folder(Dataset):
    """Your own pictures: give `--dataset` the path of a folder.

    The folder holds content/ and style/, which are crossed, or a cases.csv with the columns
    content and style, and optionally name, source and reference. `--content` and `--style` cross
    two folders of any names.
    """

    def __init__(
        self, path: Path | None = None, *, content: Path | None = None, style: Path | None = None
    ) -> None:
        if content is not None and style is not None:
            self._cases = _crossed(_given(content, "content"), _given(style, "style"))
        elif path is None:
            raise StylebenchError("Name the folder itself as the dataset, as in ./my-pictures.")
        elif (table := located(path, "cases.csv")).exists():
            self._cases = _listed(table)
        else:
            self._cases = _crossed(_subfolder(path, "content"), _subfolder(path, "style"))

    def names(self) -> list[str]:
        return list(self._cases)

    def picture_names(self, name: str) -> tuple[str, str]:
        return self._cases[name]["content"].stem, self._cases[name]["style"].stem

    def load(self, name: str, size: int | None) -> Case:
        check_headers(self._cases[name].items())
        images = {role: as_image(path, role) for role, path in self._cases[name].items()}
        case = Case(
            content=images["content"],
            style=images["style"],
            source=images.get("source"),
            reference=images.get("reference"),
        )
        return resize_case(case, size)


def _crossed(content_place: Path, style_place: Path) -> dict[str, Files]:
    styles, contents = _pictures(style_place), _pictures(content_place)
    check_trials(len(styles) * len(contents), f"Crossing {content_place} with {style_place}")
    return {
        encodable(f"{style}/{content}"): {"content": contents[content], "style": styles[style]}
        for style, content in product(styles, contents)
    }


def _given(place: Path, role: str) -> Path:
    if not place.exists():
        raise StylebenchError(f"The {role} folder {place} does not exist.")
    return place


def _subfolder(root: Path, role: str) -> Path:
    if not (folder := located(root, role)).is_dir():
        raise StylebenchError(
            f"{root} has no {role}/; a dataset folder needs content/ and style/, or a cases.csv. "
            "Give folders of other names as --content and --style."
        )
    return folder


def _pictures(place: Path) -> dict[str, Path]:
    if not place.is_dir():
        return {place.stem: place}
    return {":".join(name.parts): path for name, path in pictures_in(place).items()}


def _listed(table: Path) -> dict[str, Files]:
    cases: dict[str, Files] = {}
    for line, row in _rows(table):
        for role in ("content", "style"):
            if role not in row:
                raise StylebenchError(f"{table}, line {line}, has no {role}.")
        given = row.pop("name", None)
        paths = {role: located(table.parent, cell) for role, cell in row.items()}
        name = given or encodable(f"{paths['style'].stem}/{paths['content'].stem}")
        if name in cases:
            if given:
                raise StylebenchError(f"{table}, line {line}, repeats the name {name!r}.")
            name = f"{name} ({len(cases) + 1})"
        cases[name] = paths
    if not cases:
        raise StylebenchError(f"{table} lists no cases.")
    return cases


def _rows(table: Path) -> list[tuple[int, dict[str, str]]]:
    """Return the line number and filled cells of each row below the header."""
    header, body = read_rows(table, ("content", "style"))
    return [(line, _by_column(table, line, header, cells)) for line, cells in body]


def _by_column(table: Path, line: int, header: list[str], cells: list[str]) -> dict[str, str]:
    row = {}
    for position, cell in enumerate(cells):
        if not cell:
            continue
        column = header[position] if position < len(header) else ""
        if not column:
            raise StylebenchError(f"{table}, line {line}, has {cell!r} under no column.")
        if column not in _COLUMNS:
            # Users' own columns are welcome, but a misspelt one would silently change the case.
            if get_close_matches(column, set(_COLUMNS) - set(header), cutoff=0.75):
                raise unknown(f"column in {table}:", column, _COLUMNS)
            continue
        if column in row:
            raise StylebenchError(f"{table} has the column {column!r} twice.")
        row[column] = cell
    return row
