"""Signs, in one picture, that it is not what its method made of this case."""

import numpy as np
from numpy.typing import NDArray

from stylebench.core.case import Image
from stylebench.harness.outputs.edges import WHOLE, Box, Edges, Grey, agreement, at_most, chance
from stylebench.harness.outputs.palettes import distance, palette

# Each completes "The picture ...".
MIRRORED = "is mirrored left to right"
FLIPPED = "is upside down"
TURNED = "is turned by 90°, as when a script ignores the content's EXIF orientation"
SHIFTED = "is shifted against the content"
MONTAGE = "shows several pictures side by side, of which the result must be cut out"
ZOOMED = "shows only the middle of the content, as when a square crop is stretched"
SWAPPED = "has the layout of the style, as if content and style were swapped"
UNCHANGED = "is the content, unchanged"
BLANK = "is black or of one colour, as when values are saved in the wrong range"
WRAPPED = "has specks of pure colour, as when values are cast to uint8 without clipping"

_SIDE, _SHIFT_SIDE = 128, 256
_LEAST_SHIFT_PX = 2
# The grey levels by which conversions can move a pixel.
_ROUNDING = 2
_GRIDS = ((1, 2), (1, 3), (1, 4), (2, 1), (3, 1), (2, 2))


def clearly_above(other: float, own: float, shape: tuple[int, ...]) -> bool:
    """Return whether one agreement of edges beats another by more than stylisation explains."""
    return other > max(chance(shape) + 0.08, own + 0.12, 1.4 * own)


def mistakes(output: Image, content: Image, style: Image | None) -> list[str]:
    """Return what an output of the content's size clearly shows."""
    inputs = [content] if style is None else [content, style]
    if _is_blank(output) and not any(map(_is_blank, inputs)):
        return [BLANK]
    if _is_copy(output, content):
        return [] if style is not None and _is_copy(content, style) else [UNCHANGED]
    found = misplacement(output, content, style) or SHIFTED * _is_shifted(output, content)
    return [found] * bool(found) + [WRAPPED] * _is_wrapped(output, *inputs)


def misplacement(output: Image, content: Image, style: Image | None) -> str:
    """Return how the content lies in an output of any size, if that is clearly not as it should."""
    shape = at_most(content.shape, _SIDE)
    grey, frame = Grey(output), Grey(content)
    edges, wanted = grey.edges(shape), frame.edges(shape)
    own = agreement(edges, wanted)
    if own > 0.7:
        return ""
    # Transposing an edge negates the real part of its doubled angle, and mirroring the other.
    across = -grey.edges(shape[::-1]).T.conj()
    options = {
        MIRRORED: [edges[:, ::-1].conj()],
        FLIPPED: [edges[::-1].conj(), edges[::-1, ::-1]],
        TURNED: [across, across[::-1].conj(), across[:, ::-1].conj(), across[::-1, ::-1]],
        MONTAGE: [grey.edges(shape, box) for grid in _GRIDS for box in _panels(*grid)],
    }
    best = {
        name: max(agreement(np.ascontiguousarray(each), wanted) for each in forms)
        for name, forms in options.items()
    }
    best[ZOOMED] = agreement(edges, frame.edges(shape, _middle(content.shape, (1, 1))))
    best[SWAPPED] = 0 if style is None else _likeness_to_style(edges, output, content, style)
    name = max(best, key=best.__getitem__)
    return name if clearly_above(best[name], own, shape) else ""


def _panels(rows: int, columns: int) -> list[Box]:
    return [
        (column / columns, row / rows, (column + 1) / columns, (row + 1) / rows)
        for row in range(rows)
        for column in range(columns)
    ]


def _middle(shape: tuple[int, ...], proportions: tuple[int, ...]) -> Box:
    """Return the largest box about a picture's centre that has these proportions."""
    ratio = proportions[1] * shape[0] / (proportions[0] * shape[1])
    across, down = min(ratio, 1) / 2, min(1 / ratio, 1) / 2
    return 0.5 - across, 0.5 - down, 0.5 + across, 0.5 + down


def _likeness_to_style(edges: Edges, output: Image, content: Image, style: Image) -> float:
    boxes = WHOLE, _middle(style.shape, output.shape)
    grey, shape = Grey(style), (edges.shape[0], edges.shape[1])
    likeness = max(agreement(edges, grey.edges(shape, box)) for box in boxes)
    # A patch method may copy parts of the style in place, but then with the style's colours.
    own, first, second = map(palette, (output, content, style))
    recolored = distance(own, first, first) < distance(own, second, second)
    return likeness if recolored or likeness > 0.6 else 0


def _is_shifted(output: Image, content: Image) -> bool:
    """Look for a large shift in the whole picture, and for a small one in its middle."""
    rows, columns = (
        slice(max(0, (side - _SHIFT_SIDE) // 2), (side + _SHIFT_SIDE) // 2)
        for side in content.shape[:2]
    )
    views = [(output, content)]
    if max(content.shape) > _SHIFT_SIDE:
        views.append((output[rows, columns], content[rows, columns]))
    for first, second in views:
        shape = at_most(second.shape, _SHIFT_SIDE)
        edges = Grey(first).edges(shape), Grey(second).edges(shape)
        if not clearly_above(1, agreement(*edges), shape):
            continue
        agreements = _agreement_by_shift(*edges)
        place = np.unravel_index(agreements.argmax(), shape)
        shift = max(min(int(n), side - int(n)) for n, side in zip(place, shape, strict=True))
        if shift >= _LEAST_SHIFT_PX and clearly_above(agreements[place], agreements[0, 0], shape):
            return True
    return False


def _agreement_by_shift(first: Edges, second: Edges) -> NDArray[np.float32]:
    spectrum = np.fft.fft2(first) * np.fft.fft2(second).conj()
    return np.asarray(np.fft.ifft2(spectrum).real, np.float32)


def _sample(image: Image) -> NDArray[np.int16]:
    """Return some whole rows."""
    return image[:: max(1, image.size // (3 * _SHIFT_SIDE**2))].astype(np.int16)


def _is_blank(image: Image) -> bool:
    return all(np.ptp(channel) <= _ROUNDING for channel in _sample(image).transpose(2, 0, 1))


def _is_copy(image: Image, other: Image) -> bool:
    return image.shape == other.shape and np.abs(_sample(image) - _sample(other)).max() <= _ROUNDING


def _is_wrapped(output: Image, *inputs: Image) -> bool:
    """Return whether one channel leaps its whole range, far more often than most of it."""
    most, least = _leaps(output)
    alone = most[least < 25]
    if 2 * np.count_nonzero(alone > 230) - np.count_nonzero(alone > 180) <= 0.002 * most.size:
        return False
    # Label maps and graphics have such edges of their own.
    leaps = map(_leaps, inputs)
    return all(np.count_nonzero((a > 180) & (a > b + 80)) <= 0.001 * a.size for a, b in leaps)


def _leaps(image: Image) -> tuple[NDArray[np.int16], NDArray[np.int16]]:
    """Return the largest and the smallest change of a channel from each pixel to the next."""
    red, green, blue = np.abs(np.diff(_sample(image), axis=1)).transpose(2, 0, 1)
    return np.maximum(np.maximum(red, green), blue), np.minimum(np.minimum(red, green), blue)
