"""A size is the long side in pixels; None, typed as `native`, leaves pictures alone."""

import re
from dataclasses import replace

import numpy as np
import PIL.Image

from stylebench.core.case import Case, Image, Pair
from stylebench.core.errors import StylebenchError
from stylebench.core.limits import check_resizing, scaled

NATIVE = "native"
_LARGEST = 65535


def parse_size(value: object) -> int | None:
    text = str(value).strip().lower()
    if value is None or text == NATIVE:
        return None
    if not (text.isdecimal() and 1 <= int(text) <= _LARGEST):
        raise StylebenchError(
            f"{value!r} is not a size; give the long side in pixels (1 to {_LARGEST}), or {NATIVE}."
        )
    return int(text)


def parse_shape(value: object) -> tuple[int, int]:
    """Return the height and width that WIDTHxHEIGHT, or one number for a square, names."""
    found = re.fullmatch(r"(\d{1,9})(?: *[x×] *(\d{1,9}))?", str(value).strip().lower())
    sides = (int(found[2] or found[1]), int(found[1])) if found else (0, 0)
    if not 1 <= min(sides) <= max(sides) <= _LARGEST:
        raise StylebenchError(
            f"{value!r} is not a width and height; give text such as 640x480 (1 to {_LARGEST})."
        )
    return sides


def bicubic(image: Image, shape: tuple[int, ...]) -> Image:
    picture = PIL.Image.fromarray(image)
    return np.asarray(picture.resize((shape[1], shape[0]), PIL.Image.Resampling.BICUBIC))


def mirrored_to(image: Image, least: int = 1, *, multiple: int = 1) -> Image:
    """Mirror a picture out at its bottom and right, to whole multiples of at least `least`."""
    extra = [(0, max(least - side, -side % multiple)) for side in image.shape[:2]]
    return np.pad(image, [*extra, (0, 0)], mode="symmetric") if np.any(extra) else image


def resampled(image: Image, factor: float) -> Image:
    """Return the picture as it would be if it were enlarged from one `factor` times smaller."""
    small = [max(1, round(side / factor)) for side in image.shape[:2]]
    return bicubic(bicubic(image, tuple(small)), image.shape)


def resize(image: Image, size: int | None) -> Image:
    """Bring the long side to `size` with a Lanczos filter, keeping the aspect."""
    height, width = scaled(image.shape, size)
    if (height, width) == image.shape[:2]:
        return image
    check_resizing(image.shape, size)
    picture = PIL.Image.fromarray(image).resize((width, height), PIL.Image.Resampling.LANCZOS)
    return np.asarray(picture)


def shrink(image: Image, size: int) -> Image:
    """Bring the long side down to `size`, if it is longer."""
    return resize(image, min(size, max(image.shape[:2])))


def resize_case(case: Case, size: int | None) -> Case:
    """Bring every image of a case to `size`, and record whether any was enlarged."""
    if size is None:
        return case

    def optional(image: Image | None) -> Image | None:
        return None if image is None else resize(image, size)

    originals = [case.content, case.style, *(pair.style for pair in case.training)]
    matrix = case.matrix
    if matrix is not None:
        originals += [matrix.input, *(row[0] for row in matrix.training)]
        rows = tuple(tuple(resize(cell, size) for cell in row) for row in matrix.training)
        matrix = replace(matrix, training=rows, input=resize(matrix.input, size))
    return replace(
        case,
        matrix=matrix,
        content=optional(case.content),
        style=resize(case.style, size),
        source=optional(case.source),
        reference=optional(case.reference),
        guides=tuple((resize(a, size), resize(b, size)) for a, b in case.guides),
        training=tuple(Pair(optional(a), resize(b, size)) for a, b in case.training),
        output_shape=scaled(case.output_shape, size),
        enlarged=case.enlarged or any(max(i.shape[:2]) < size for i in originals if i is not None),
    )
