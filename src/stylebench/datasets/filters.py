"""Deterministic filters that give a case its true answer. Lengths are in pixels at any size.

`grain` seeds the noise of the filters that have any.
"""

import math
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from stylebench.core.case import Image
from stylebench.core.color import luminance
from stylebench.core.images import to_uint8
from stylebench.core.reproducible import exp, gaussian_filter, power
from stylebench.datasets.painterly import Brushwork


class Filter(Protocol):
    def __call__(self, image: Image, grain: int = 0) -> Image: ...


def blur(image: Image, grain: int = 0) -> Image:
    """A Gaussian blur of σ = 2."""
    return to_uint8(_smooth(image, 2))


def emboss(image: Image, grain: int = 0) -> Image:
    """A 3×3 relief of the luminance, lit from the top left, about mid-grey."""
    kernel = [[-1, -1, 0], [-1, 0, 1], [0, 1, 1]]
    return _grey(128 + ndimage.correlate(luminance(image), kernel) / 2)


def poster_edges(image: Image, grain: int = 0) -> Image:
    """Six flat tones that keep their hue, with dark outlines."""
    smooth = _smooth(image, 1.2)
    tone = luminance(smooth)
    step = 255 / 6
    flat = smooth + ((tone // step + 0.5) * step - tone)[..., None]
    return to_uint8(flat * (1 - 0.9 * _outlines(image))[..., None])


def pen_sketch(image: Image, grain: int = 0) -> Image:
    """Outlines, and hatching that thickens and crosses in the shadows, in black on white."""
    darkness = 1 - power(_smooth(luminance(image), 1.5) / 255, 0.7)
    y, x = np.indices(darkness.shape)
    ink = _outlines(image)
    for layer, (across, onset) in enumerate([(x + y, 0.2), (x - y, 0.55)]):
        # The lines are 6 px apart, and each grain starts them elsewhere.
        start = 6 * ((grain >> 16 * layer) % 2**16) / 2**16
        phase = (across + start + 0.8 * _noise(darkness.shape, 6, grain + layer)) / 6
        to_line = 6 * np.abs(phase - np.rint(phase)) / np.sqrt(2)
        half_width = 2.2 * (darkness - onset)
        line = np.clip(half_width - to_line + 0.5, 0, 1) * np.clip(4 * half_width, 0, 1)
        ink = np.maximum(ink, line)
    return _grey(255 * (1 - 0.95 * ink))


def watercolor(image: Image, grain: int = 0) -> Image:
    """Thin washes with wandering, darkened rims, uneven pigment and the grain of paper."""
    shape = image.shape[:2]
    wander = np.indices(shape) + 0.9 * np.stack([_noise(shape, 2.5, grain + n) for n in (0, 1)])
    washes = np.dstack(
        [
            ndimage.map_coordinates(_simplify(channel), wander, order=1, mode="nearest")
            for channel in np.moveaxis(image, 2, 0)
        ]
    )
    tone = luminance(washes)
    steps = tone / 36
    pooled = 36 * (np.floor(steps) + 0.5 + _tanh(8 * (steps % 1 - 0.5)) / 2)
    washes = power(np.clip((washes + (pooled - tone)[..., None]) / 255, 0, 1), 0.75)
    down, across = (gaussian_filter(pooled, 0.7, order) for order in ((1, 0), (0, 1)))
    rims = np.clip(np.sqrt(down * down + across * across) / 14, 0, 1)
    blotches, paper = _noise(shape, 7, grain + 2), _noise(shape, 0.7, grain + 3)
    pigment = 0.55 * rims + 0.1 * blotches + 0.07 * paper - 0.1
    # Denser pigment darkens middle tones most, and leaves bare paper white.
    return to_uint8(255 * (washes - washes * (1 - washes) * pigment[..., None]))


FILTERS: dict[str, Filter] = {
    "blur": blur,
    "emboss": emboss,
    "poster-edges": poster_edges,
    "pen-sketch": pen_sketch,
    "watercolor": watercolor,
    "impressionist": Brushwork(
        radii=(6, 3, 2),
        threshold=32,
        curvature=1.0,
        shortest=2,
        longest=8,
        value_jitter=5,
        colour_jitter=3,
        bristle_depth=6,
    ),
    "expressionist": Brushwork(
        radii=(7, 4, 2),
        threshold=55,
        curvature=0.35,
        shortest=6,
        longest=14,
        value_jitter=17,
        colour_jitter=6,
        bristle_depth=9,
    ),
}


def _smooth(image: NDArray[Any], sigma: float) -> NDArray[Any]:
    return gaussian_filter(image.astype(np.float64), sigma)


def _tanh(values: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(1 - 2 / (exp(2 * values.astype(np.float64)) + 1), values.dtype)


def _simplify(channel: NDArray[Any]) -> NDArray[Any]:
    return _smooth(ndimage.median_filter(channel, 5), 0.8)


def _outlines(image: Image) -> NDArray[Any]:
    """Return 1 on the dark side of edges and 0 elsewhere, from a difference of Gaussians."""
    tone = luminance(image)
    return np.asarray(np.clip((_smooth(tone, 1.6) - _smooth(tone, 0.9) - 2) / 4, 0, 1))


def _noise(shape: tuple[int, ...], sigma: float, seed: int) -> NDArray[Any]:
    """Return smooth noise of about unit deviation."""
    white = np.random.default_rng(seed).standard_normal(shape)
    return _smooth(white * 2 * sigma * math.sqrt(math.pi), sigma)


def _grey(values: NDArray[Any]) -> Image:
    return np.repeat(to_uint8(values)[..., None], 3, axis=2)
