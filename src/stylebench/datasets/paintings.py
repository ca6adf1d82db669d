"""Public-domain paintings and free photographs, pinned by address and checksum."""

import csv
import os
from functools import cache, lru_cache
from importlib.resources import files
from itertools import product
from pathlib import Path
from urllib.parse import quote

from stylebench.core.case import Case, Credit, Image
from stylebench.core.contracts import Dataset
from stylebench.core.downloads import download
from stylebench.core.errors import Unavailable
from stylebench.core.hashing import hash_file
from stylebench.core.images import as_image
from stylebench.core.sizes import resize

_HOST = "https://raw.githubusercontent.com"


class Paintings(Dataset):
    """Twelve paintings, prints and drawings × six photographs, downloaded on first use.

    Cases are named PAINTING/PHOTOGRAPH. There is no source and no true answer.
    """

    def prepare(self) -> None:
        for name in _manifest():
            _fetch(name)

    def names(self) -> list[str]:
        styles, contents = (
            [name for name, row in _manifest().items() if row["role"] == role]
            for role in ("style", "content")
        )
        return [f"{style}/{content}" for style, content in product(styles, contents)]

    def load(self, name: str, size: int | None) -> Case:
        painting, photo = name.split("/")
        style, style_enlarged = _picture(_fetch(painting), size)
        content, content_enlarged = _picture(_fetch(photo), size)
        return Case(
            content=content,
            style=style,
            enlarged=style_enlarged or content_enlarged,
            credits={"content": _credit(photo), "style": _credit(painting)},
        )


def checksums() -> set[str]:
    """Return the SHA-256 of each picture, so that whatever is trained can leave them out."""
    return {row["sha256"] for row in _manifest().values()}


@cache
def _manifest() -> dict[str, dict[str, str]]:
    text = files("stylebench.datasets").joinpath("paintings.csv").read_text(encoding="utf-8")
    return {row["name"]: row for row in csv.DictReader(text.splitlines())}


def _credit(name: str) -> Credit:
    row = _manifest()[name]
    url = f"{_HOST}/{row['repo']}/{row['commit']}/{quote(row['path'])}"
    return Credit(title=row["title"], creator=row["creator"], licence=row["licence"], url=url)


def _fetch(name: str) -> Path:
    row = _manifest()[name]
    folder = os.environ.get("STYLEBENCH_DATA")
    if folder and (path := Path(folder).expanduser() / row["file"]).is_file():
        if hash_file(path) != row["sha256"]:
            raise Unavailable(
                f"{path} is not the picture that `paintings` pins (its checksum differs). "
                f"Replace it with {_credit(name).url}."
            )
        return path
    remedy = f"Put it at {row['file']} in a folder, and set STYLEBENCH_DATA to that folder."
    return download(_credit(name).url, row["sha256"], f"data/{row['file']}", remedy)


@lru_cache(maxsize=8)
def _picture(path: Path, size: int | None) -> tuple[Image, bool]:
    original = as_image(path)
    return resize(original, size), size is not None and size > max(original.shape[:2])
