"""Photographs crossed with paintings, each pinned by address and checksum."""

import csv
import os
from functools import cache, lru_cache
from importlib.resources import files
from itertools import product
from pathlib import Path
from typing import ClassVar, NamedTuple
from urllib.parse import quote

from stylebench.core.case import Case, Credit, Image
from stylebench.core.contracts import Dataset
from stylebench.core.downloads import download
from stylebench.core.errors import Unavailable
from stylebench.core.hashing import hash_file
from stylebench.core.images import as_image
from stylebench.core.sizes import resize

_HOST = "https://raw.githubusercontent.com"


class _Pin(NamedTuple):
    """A row of a dataset's manifest. `file` is the picture's place under STYLEBENCH_DATA."""

    role: str
    name: str
    file: str
    title: str
    creator: str
    licence: str
    repo: str
    commit: str
    path: str
    sha256: str

    @property
    def url(self) -> str:
        return f"{_HOST}/{self.repo}/{self.commit}/{quote(self.path)}"

    @property
    def credit(self) -> Credit:
        return Credit(title=self.title, creator=self.creator, licence=self.licence, url=self.url)


class _Pinned(Dataset):
    """Every style of the manifest `NAME.csv` with every content."""

    manifest: ClassVar[str]

    def prepare(self) -> None:
        for pin in _pins(self.manifest).values():
            self._fetch(pin)

    def names(self) -> list[str]:
        styles, contents = (
            [name for role, name in _pins(self.manifest) if role == wanted]
            for wanted in ("style", "content")
        )
        return [f"{style}/{content}" for style, content in product(styles, contents)]

    def load(self, name: str, size: int | None) -> Case:
        painting, photo = (
            _pins(self.manifest)[key]
            for key in zip(("style", "content"), name.split("/"), strict=True)
        )
        style, style_enlarged = _picture(self._fetch(painting), size)
        content, content_enlarged = _picture(self._fetch(photo), size)
        return Case(
            content=content,
            style=style,
            enlarged=style_enlarged or content_enlarged,
            credits={"content": photo.credit, "style": painting.credit},
        )

    def _fetch(self, pin: _Pin) -> Path:
        folder = os.environ.get("STYLEBENCH_DATA")
        if folder and (path := Path(folder).expanduser() / pin.file).is_file():
            if hash_file(path) != pin.sha256:
                raise Unavailable(
                    f"{path} is not the picture that `{self.manifest}` pins (its checksum "
                    f"differs). Replace it with {pin.url}."
                )
            return path
        remedy = f"Put it at {pin.file} in a folder, and set STYLEBENCH_DATA to that folder."
        return download(pin.url, pin.sha256, f"data/{pin.file}", remedy)


class Paintings(_Pinned):
    """Twelve paintings, prints and drawings × six photographs, downloaded on first use.

    Cases are named PAINTING/PHOTOGRAPH. There is no source and no true answer.
    """

    manifest = "paintings"


class NprGeneral(_Pinned):
    """Ten styles × the 20 photographs of NPRgeneral, downloaded on first use. No stated licence.

    Cases are named STYLE/CONTENT, by the stems of the files. There is no source and no true answer.
    The photographs are the benchmark of Mould and Rosin 2016, and the styles are those that
    ioannouE/evaluating-evaluation-metrics crosses with them. Some styles are in copyright, so check
    before you print a picture.
    """

    manifest = "npr-general"


class StyleId(_Pinned):
    """The 40 styles × 20 contents of StyleID, downloaded on first use. No stated licence.

    Cases are named STYLE/CONTENT, by the numbers of the files. There is no source and no true
    answer. Chung et al. 2024 took the styles from WikiArt and the contents from MS-COCO, all at
    512 × 512. Some may be in copyright, so check before you print a picture.
    """

    manifest = "styleid"


def checksums() -> set[str]:
    """Return the SHA-256 of each picture, so that whatever is trained can leave them out."""
    datasets = Paintings, NprGeneral, StyleId
    return {pin.sha256 for dataset in datasets for pin in _pins(dataset.manifest).values()}


@cache
def _pins(manifest: str) -> dict[tuple[str, str], _Pin]:
    text = files("stylebench.datasets").joinpath(f"{manifest}.csv").read_text(encoding="utf-8")
    return {(row["role"], row["name"]): _Pin(**row) for row in csv.DictReader(text.splitlines())}


# The contents come round again with each style, so all 20 are kept.
@lru_cache(maxsize=24)
def _picture(path: Path, size: int | None) -> tuple[Image, bool]:
    original = as_image(path)
    return resize(original, size), size is not None and size > max(original.shape[:2])
