"""The copies of the pictures that a report shows, and their credits."""

import hashlib
import io
import json
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import PIL.Image

from stylebench.core.errors import StylebenchError
from stylebench.core.files import atomic
from stylebench.core.opening import decoding

MISSING, DAMAGED = "missing from the store", "damaged in the store"


class Picture(NamedTuple):
    """A picture's address in the report, or the words that stand in for it."""

    href: str = ""
    fault: str = ""


class Gallery:
    """Copies each picture once, to `images/` under the report's folder."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._copies: dict[str, Picture] = {}

    def add(self, path: str) -> Picture:
        if path not in self._copies:
            self._copies[path] = self._copy(Path(path))
        return self._copies[path]

    def _copy(self, path: Path) -> Picture:
        if not path.is_file():
            return Picture(fault=MISSING)
        try:
            with decoding("picture"):
                data = path.read_bytes()
                PIL.Image.open(io.BytesIO(data), formats=["PNG"]).verify()
        except StylebenchError:
            return Picture(fault=DAMAGED)
        href = f"images/{hashlib.sha256(data).hexdigest()[:20]}.png"
        if not (self._folder / href).exists():
            with atomic(self._folder / href) as partial:
                partial.write_bytes(data)
        return Picture(href)


def picture_credits(trials: pd.DataFrame) -> list[dict[str, str]]:
    found = (credit for text in trials["credits"].unique() for credit in json.loads(text).values())
    return list({json.dumps(credit): credit for credit in found}.values())
