"""Feature pyramids (section 4.2), with all the styles of a content row side by side."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stylebench.core.color import Planes
from stylebench.core.cpu import vector_path
from stylebench.methods.style_synthesis._features import (
    enlarge,
    fill_features,
    halve,
    mean_tones,
    mirror_margins,
)
from stylebench.methods.style_synthesis.parameters import Parameters
from stylebench.methods.style_synthesis.planes import copy, mixture, scaled

FEATURES = 8


class Level:
    """One content row at one scale, mirrored out to whole tiles and their extensions.

    Attributes:
        planes: Height × width × style × channel, with the margin.
        features: The same pixels as the search sees them, as of the last `filter_changes`.
    """

    def __init__(self, pictures: Planes, settings: Parameters, threads: int) -> None:
        self.height, self.width = sides = pictures.shape[:2]
        self._margin = margin = settings.min_tile // 2
        extent = [side + 2 * margin + -side % settings.max_tile for side in sides]
        self.planes = np.empty((*extent, *pictures.shape[2:]), np.float32)
        self.features = np.empty((*self.planes.shape[:3], FEATURES), np.uint8)
        self._changed: set[int] = set()
        copy(pictures, threads, out=self.pictures)
        self.refresh(range(pictures.shape[2]))

    @property
    def pictures(self) -> Planes:
        """The planes without their margin."""
        return self.planes[self._margin :, self._margin :][: self.height, : self.width]

    def filter_changes(self, threads: int) -> None:
        """Bring the features up to date. A style that no search will read is never filtered."""
        if self._changed:
            styles = np.array(sorted(self._changed), np.intc)
            fill_features(self.planes, self.features, styles, vector_path(), threads)
            self._changed.clear()

    def luminance(self, styles: Sequence[int], threads: int) -> Planes:
        """Return the mean of some styles that lie side by side, with the margin."""
        chosen = self.planes[:, :, styles[0] : styles[-1] + 1, :1]
        return mixture(chosen, 1 / len(styles), threads)[..., 0]

    def tones(self, styles: Sequence[int], shares: ArrayLike, threads: int) -> NDArray[np.uint8]:
        """Return the mean luminance of the 4×4 pixels from each one on, as a feature."""
        chosen, mixed_in = np.array(styles, np.intc), np.array(shares, np.float32)
        return mean_tones(self.features, chosen, mixed_in, threads)

    def refresh(self, styles: Iterable[int]) -> None:
        """Bring the margin up to date with the pictures, which have changed in some styles."""
        mirror_margins(_flat(self.planes, 1), self._margin, self.height, self.width)
        self._changed.update(styles)


def pyramid(pictures: Planes, count: int, settings: Parameters, threads: int) -> list[Level]:
    """Return `count` levels, from the finest."""
    levels = [Level(pictures, settings, threads)]
    while len(levels) < count:
        pictures = halved(pictures, threads)
        levels.append(Level(pictures, settings, threads))
    return levels


def halved(planes: Planes, threads: int) -> Planes:
    half = halve(_flat(planes, threads), threads)
    return half.reshape(*half.shape[:2], *planes.shape[2:])


def doubled(half: Planes, shape: tuple[int, ...], threads: int) -> Planes:
    """Enlarge a level to the height and width of the one below it."""
    whole = enlarge(_flat(half, threads), shape[0], shape[1], threads)
    return whole.reshape(*shape[:2], *half.shape[2:])


def detail(planes: Planes, octaves: int, threads: int) -> Planes:
    """Return what is lost on the way `octaves` levels up and back."""
    levels = [_flat(planes, threads)]
    for _ in range(octaves):
        levels.append(halved(levels[-1], threads))
    smooth = levels.pop()
    for level in reversed(levels):
        smooth = doubled(smooth, level.shape, threads)
    return scaled(smooth, -1, threads, levels[0], out=smooth).reshape(planes.shape)


def _flat(planes: Planes, threads: int) -> Planes:
    planes = planes if planes.flags.c_contiguous else copy(planes, threads)
    return planes.reshape(*planes.shape[:2], -1)
