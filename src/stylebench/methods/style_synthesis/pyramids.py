"""Feature pyramids (section 4.2), with all the styles of a content row side by side."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from stylebench.core.color import Planes
from stylebench.methods.style_synthesis._features import enlarge, fill_features, halve
from stylebench.methods.style_synthesis.parameters import Parameters

FEATURES = 8


class Level:
    """One content row at one scale, mirrored out to whole tiles and their extensions.

    Attributes:
        planes: Height × width × style × channel, with the margin.
        features: The same pixels as the search sees them.
    """

    def __init__(self, pictures: Planes, settings: Parameters, threads: int) -> None:
        self.height, self.width = sides = pictures.shape[:2]
        self._margin = margin = settings.min_tile // 2
        self._padding = [(margin, margin + -side % settings.max_tile) for side in sides]
        self._threads = threads
        extent = [side + sum(padding) for side, padding in zip(sides, self._padding, strict=True)]
        self.planes = np.empty((*extent, *pictures.shape[2:]), np.float32)
        self.features = np.zeros((*self.planes.shape[:3], FEATURES), np.uint8)
        self.pictures[:] = pictures
        self.refresh(range(pictures.shape[2]))

    @property
    def pictures(self) -> Planes:
        """The planes without their margin."""
        return self.planes[self._margin :, self._margin :][: self.height, : self.width]

    def tones(self, styles: Iterable[int], shares: Iterable[float]) -> NDArray[np.uint8]:
        """Return the mean luminance of the 4×4 pixels from each one on, as a feature."""
        sums = np.zeros(self.planes.shape[:2], np.float32)
        for style, share in zip(styles, shares, strict=True):
            sums += self.features[:, :, style, 0] * np.float32(share / 16)
        for step in (1, 2):
            sums[:-step] += sums[step:]
            sums[:, :-step] += sums[:, step:]
        return sums.astype(np.uint8)

    def refresh(self, styles: Iterable[int]) -> None:
        """Bring the margin, and the features of some styles, up to date with the pictures."""
        for axis, (before, after) in enumerate(self._padding):
            lines = self.planes.swapaxes(0, axis)
            inside = len(lines) - before - after
            outside = np.r_[-before:0, inside : inside + after]
            folded = outside % (2 * inside)
            lines[before + outside] = lines[before + np.minimum(folded, 2 * inside - 1 - folded)]
        for style in styles:
            fill_features(self.planes, self.features, style, self._threads)


def pyramid(pictures: Planes, count: int, settings: Parameters, threads: int) -> list[Level]:
    """Return `count` levels, from the finest."""
    levels = [Level(pictures, settings, threads)]
    while len(levels) < count:
        pictures = halved(pictures, threads)
        levels.append(Level(pictures, settings, threads))
    return levels


def halved(planes: Planes, threads: int) -> Planes:
    half = halve(_flat(planes), threads)
    return half.reshape(*half.shape[:2], *planes.shape[2:])


def doubled(half: Planes, shape: tuple[int, ...], threads: int) -> Planes:
    """Enlarge a level to the height and width of the one below it."""
    return enlarge(_flat(half), shape[0], shape[1], threads).reshape(*shape[:2], *half.shape[2:])


def detail(planes: Planes, octaves: int, threads: int) -> Planes:
    """Return what is lost on the way `octaves` levels up and back."""
    levels = [planes]
    for _ in range(octaves):
        levels.append(halved(levels[-1], threads))
    smooth = levels.pop()
    for level in reversed(levels):
        smooth = doubled(smooth, level.shape, threads)
    return planes - smooth


def _flat(planes: Planes) -> Planes:
    return np.ascontiguousarray(planes).reshape(*planes.shape[:2], -1)
