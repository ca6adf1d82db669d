"""Painterly rendering with curved brush strokes of several sizes, after Hertzmann 1998."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from stylebench.core.case import Image
from stylebench.core.color import Planes, luminance
from stylebench.core.images import to_uint8
from stylebench.core.reproducible import gaussian_filter
from stylebench.datasets._strokes import paint_stroke, trace_stroke


@dataclass(frozen=True)
class Brushwork:
    """A painting style. Lengths count steps of one radius; colours are on the 0–255 scale."""

    radii: tuple[int, ...]
    threshold: float
    curvature: float
    shortest: int
    longest: int
    value_jitter: float
    colour_jitter: float
    bristle_depth: float

    def __call__(self, image: Image, grain: int = 0) -> Image:
        """Paint a layer a brush, from the largest, wherever the canvas is still too far off."""
        rng = np.random.default_rng(grain)
        canvas = gaussian_filter(image.astype(np.float32), 8)
        points = np.empty((self.longest + 1, 2))
        for layer, radius in enumerate(self.radii):
            reference = gaussian_filter(image.astype(np.float32), radius / 2)
            gradient = _stroke_gradient(reference, radius)
            error = np.linalg.norm(canvas - reference, axis=2)
            starts = rng.permutation(_worst_pixels(error, radius, self.threshold if layer else -1))
            colours = (
                reference[starts[:, 0], starts[:, 1]]
                + rng.normal(0, self.value_jitter, (len(starts), 1))
                + rng.normal(0, self.colour_jitter, (len(starts), 3))
            )
            bristles = rng.normal(0, self.bristle_depth, (len(starts), radius + 3))
            below = canvas.copy()
            for (y, x), colour, hairs in zip(starts.tolist(), colours, bristles, strict=True):
                count = trace_stroke(
                    reference, below, gradient, y, x, radius, self.shortest, self.curvature, points
                )
                paint_stroke(canvas, points[:count], radius, colour, hairs)
        return to_uint8(canvas)


def _stroke_gradient(reference: Planes, radius: int) -> NDArray[np.float64]:
    """Return the luminance gradient's direction, averaged nearby so that strokes flow together."""
    grey = luminance(reference).astype(np.float64)
    dy, dx = ndimage.sobel(grey, 0), ndimage.sobel(grey, 1)
    yy, xy, xx = (gaussian_filter(p, radius) for p in (dy * dy, dx * dy, dx * dx))
    # The sine and cosine of half the angle of (xx − yy, 2 xy), in the form that does not cancel.
    excess, twice = xx - yy, 2 * xy
    longer = np.sqrt(excess * excess + twice * twice) + np.abs(excess)
    longer[longer == 0] = 1
    down = np.where(excess >= 0, twice, np.copysign(longer, twice))
    across = np.where(excess >= 0, longer, np.abs(twice))
    length = np.sqrt(down * down + across * across)
    return np.dstack([down / length, across / length])


def _worst_pixels(error: Planes, grid: int, threshold: float) -> NDArray[np.intp]:
    """Return the worst pixel of each grid cell whose mean error is above `threshold`."""
    rows, columns = (-(-side // grid) for side in error.shape)
    padded = np.pad(error, [(0, -side % grid) for side in error.shape])
    cells = padded.reshape(rows, grid, columns, grid).swapaxes(1, 2).reshape(rows, columns, -1)
    row, column = np.nonzero(cells.mean(axis=2) > threshold)
    dy, dx = np.divmod(cells[row, column].argmax(axis=1), grid)
    return np.column_stack([row * grid + dy, column * grid + dx])
