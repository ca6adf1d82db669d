"""Reduce a report's pictures until all of them fit into one file that is small enough to send."""

import base64
import io
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

import PIL.Image

from stylebench.core.cores import usable_cores
from stylebench.core.errors import StylebenchError
from stylebench.core.opening import opened
from stylebench.reports.gallery import MISSING, Picture

_SIDES = (1024, 768, 640, 512, 448, 384, 320, 256, 224, 192, 160, 128, 96, 64, 48, 32, 16)
_QUALITY = 75
_SAMPLED = 32
# What the sample says must fit with this much to spare, so that one pass is nearly always enough.
_SAFETY = 1.06
# The quotes and the comma around each preview in the page.
_PUNCTUATION = 3


class Encoded(NamedTuple):
    """Each picture as JPEG in base64, or "" if it is damaged; and the longest side of any."""

    pictures: list[str]
    side: int

    @property
    def bytes(self) -> int:
        return sum(len(text) + _PUNCTUATION for text in self.pictures)


class Previews:
    """Numbers the pictures that a page asks for, and encodes them once the room is known."""

    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}

    def add(self, path: str) -> Picture:
        if path not in self._numbers and not Path(path).is_file():
            return Picture(fault=MISSING)
        return Picture(f"preview:{self._numbers.setdefault(path, len(self._numbers))}")

    def encoded(self, room: int) -> Encoded:
        """Return the largest previews that take at most `room` bytes.

        All have one size and quality. A limit for each would blur the methods with more texture.
        """
        paths = list(self._numbers)
        with ThreadPoolExecutor(usable_cores()) as pool:
            for side in _likely_sides(paths, room):
                made = list(pool.map(partial(_preview_of, side=side), paths))
                longest = max((own for _, own in made), default=side)
                if (encoded := Encoded([text for text, _ in made], longest)).bytes <= room:
                    return encoded
        raise StylebenchError(
            "These benchmarks' tables leave no room for pictures in a small report; "
            "report fewer benchmarks or methods at once."
        )


def _likely_sides(paths: Sequence[str], room: int) -> Sequence[int]:
    """Pass over the sides at which a sample of the pictures says that they cannot fit."""
    # Paths come method after method, so an even step could meet one method only.
    chosen = sorted(range(len(paths)), key=lambda n: n * 0.6180339887 % 1)[:_SAMPLED]
    sample = [picture for n in chosen if (picture := _reduced(paths[n], _SIDES[0]))]
    for position, side in enumerate(_SIDES):
        size = sum(len(_jpeg(_within(picture, side))) + _PUNCTUATION for picture in sample)
        if size * len(paths) * _SAFETY <= room * len(sample):
            return _SIDES[position:]
    return _SIDES[-1:]


def _preview_of(path: str, side: int) -> tuple[str, int]:
    picture = _reduced(path, side)
    return (_jpeg(picture), max(picture.size)) if picture else ("", 0)


def _reduced(path: str, side: int) -> PIL.Image.Image | None:
    try:
        with opened(Path(path), "picture") as picture:
            return _within(picture.convert("RGB"), side)
    except StylebenchError:
        return None


def _within(picture: PIL.Image.Image, side: int) -> PIL.Image.Image:
    scale = side / max(picture.size)
    if scale >= 1:
        return picture
    width, height = (max(1, round(length * scale)) for length in picture.size)
    return picture.resize((width, height), PIL.Image.Resampling.LANCZOS, reducing_gap=2)


def _jpeg(picture: PIL.Image.Image) -> str:
    data = io.BytesIO()
    picture.save(data, "JPEG", quality=_QUALITY, optimize=True)
    return base64.b64encode(data.getvalue()).decode()
