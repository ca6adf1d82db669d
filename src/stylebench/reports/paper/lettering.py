"""Find fonts that have the labels' characters, and fit the labels to their columns."""

import logging
import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from matplotlib import font_manager
from matplotlib.font_manager import FontProperties
from matplotlib.ft2font import FT2Font
from matplotlib.textpath import text_to_path

log = logging.getLogger("stylebench")

# matplotlib ships the first, which is drawn after Times. An SVG viewer takes any that it has.
SERIF = ["STIXGeneral", "Times New Roman", "Times", "Liberation Serif"]
LEADING = 1.15
_WIDER_SERIF, _FALLBACK = "DejaVu Serif", "DejaVu Sans"
_SIZES = (8.0, 7.5, 7.0, 6.5, 6.0)
_MOST_LINES = 3
_UPRIGHT_LENGTH = 90


@dataclass(frozen=True)
class Headings:
    """The lines of each column's label. `turned` ones read upwards. Lengths are in points."""

    lines: list[list[str]]
    size: float
    height: float
    turned: bool = False


def families(texts: Iterable[str]) -> tuple[list[str], str]:
    """Return the font families to try in turn, and the characters that none of them has."""
    found, lacking = ["serif"], {c for text in texts for c in text if not c.isspace()}
    lacking -= _covered(font_manager.findfont(SERIF[0]), lacking)
    # STIX would build such letters from parts, and Vietnamese accents would collide.
    if any(unicodedata.name(c, "").startswith("LATIN") for c in lacking):
        found.insert(0, _WIDER_SERIF)
        lacking -= _covered(font_manager.findfont(_WIDER_SERIF), lacking)
    for path in _candidates() if lacking else ():
        if covered := _covered(path, lacking):
            # matplotlib's own list may be older than the font.
            font_manager.fontManager.addfont(path)
            found.append(FT2Font(path).family_name)
            if not (lacking := lacking - covered):
                break
    return found, "".join(sorted(lacking))


def headings(labels: list[str], width: float) -> Headings:
    """Set all labels alike: on one line if they can be, else wrapped, else turned."""
    for most, sizes in ((1, _SIZES[:-1]), (2, _SIZES), (_MOST_LINES, _SIZES)):
        for size in sizes:
            lines = [wrapped(label, size, width) for label in labels]
            if max(map(len, lines)) <= most and _longest(lines, size) <= width:
                return Headings(lines, size, max(map(len, lines)) * size * LEADING)
    size = min(_SIZES[2], width / LEADING)
    length = float(_UPRIGHT_LENGTH)
    while True:
        lines = [wrapped(label, size, length, whole_words=False) for label in labels]
        if max(map(len, lines)) <= max(1, width // (size * LEADING)):
            return Headings(lines, size, _longest(lines, size), turned=True)
        length *= 1.2


def wrapped(text: str, size: float, width: float, *, whole_words: bool = True) -> list[str]:
    """Break at spaces, after hyphens and the like, and between ideographs."""
    lines = [""]
    for word in re.split(r"(?<=[^\s(=][-/_=])(?=\w)|(?<= )|(?<=[\u3040-\u9fff])(?=\w)", text):
        whole = whole_words or length_of(word.rstrip(), size) <= width
        for piece in [word] if whole else word:
            if lines[-1] and length_of((lines[-1] + piece).rstrip(), size) > width:
                lines.append("")
            lines[-1] += piece
    return [line.strip() for line in lines]


def length_of(text: str, size: float) -> float:
    """Measure text in the fonts of matplotlib's current settings."""
    font = FontProperties(size=size)
    return float(text_to_path.get_text_width_height_descent(text, font, ismath=False)[0])


def _longest(lines: list[list[str]], size: float) -> float:
    return max(length_of(line, size) for own in lines for line in own)


def _candidates() -> Iterator[str]:
    yield font_manager.findfont(_FALLBACK)

    def preference(path: str) -> tuple[bool, bool, str]:
        # A PDF embeds TrueType outlines most reliably.
        styled = re.search("bold|italic|oblique|light|thin|black", Path(path).stem, re.IGNORECASE)
        return bool(styled), not path.lower().endswith(".ttf"), path

    yield from sorted(font_manager.findSystemFonts(), key=preference)


def _covered(path: str, characters: set[str]) -> set[str]:
    with suppress(OSError, RuntimeError):
        font = FT2Font(path)
        # Colour emoji are bitmaps, and a font of last resort has a box for everything.
        if font.scalable and not font.num_fixed_sizes and "Resort" not in font.family_name:
            return {character for character in characters if font.get_char_index(ord(character))}
    return set()
