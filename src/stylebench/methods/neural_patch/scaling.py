"""The three resolutions of figure 3, and the ways between them."""

import math
from collections.abc import Iterator
from typing import Literal, TypeAlias

import numpy as np

from stylebench.core.case import Image
from stylebench.core.cpu import vector_path
from stylebench.core.mapping import release
from stylebench.core.sizes import bicubic
from stylebench.methods.patch_synthesis._planes import reduce, upscale
from stylebench.methods.patch_synthesis._vote import vote
from stylebench.methods.patch_synthesis.synthesis import Synthesis

AlphaRule: TypeAlias = Literal["keep-size", "paper"]

_NEURAL_WIDTH = 450
# Under this area a network's deeper levels see a face in a few positions, and bend it.
_LEAST_NEURAL_PIXELS = 256**2
_MOST_NEURAL_PIXELS = 1e6
_STRIP_PIXELS = 2**20


def default_alpha(content: Image, style: Image, rule: AlphaRule) -> float:
    """Section 4, with a bound on the area for very tall contents and very large styles."""
    smaller, larger = sorted(image.size / 3 for image in (content, style))
    alpha = content.shape[1] / _NEURAL_WIDTH
    if rule == "paper":
        alpha = max(alpha, 2)
    else:
        alpha = min(alpha, math.sqrt(smaller / _LEAST_NEURAL_PIXELS))
    return max(1, alpha, math.sqrt(larger / _MOST_NEURAL_PIXELS))


def default_beta(content: Image, style: Image, megapixels: float) -> int:
    return math.ceil(math.sqrt(max(content.size, style.size) / 3 / (megapixels * 1e6)))


def reduced(image: Image, factor: int, threads: int) -> Image:
    """Return the means of blocks, those cut short by the border too, reading a strip at a time."""
    if factor == 1:
        return image
    height, width = (-(-side // factor) for side in image.shape[:2])
    small = np.empty((height, width, 3), np.uint8)
    rows = threads * max(1, 4 * _STRIP_PIXELS // (factor * image.shape[1]))
    for top in range(0, height, rows):
        strip = np.ascontiguousarray(image[top * factor : (top + rows) * factor])
        reduce(strip, factor, small[top : top + rows], threads)
        release(image)
    return small


def resized(image: Image, height: float, width: float) -> Image:
    return bicubic(image, (max(1, round(height)), max(1, round(width))))


def voted_strips(
    style: Image,
    found: Synthesis,
    beta: int,
    shape: tuple[int, int],
    patch: int,
    threads: int,
    strip_pixels: int = _STRIP_PIXELS,
) -> Iterator[Image]:
    """Upscale the field by equation 2 and vote, from the top down. Only a strip of it exists.

    `patch` is the side of the patches that vote, which is at most that of the synthesis.
    """
    height, width = shape
    rows = max(1, strip_pixels // width)
    for top in range(0, height, rows):
        end = min(top + rows, height)
        first, last = max(0, top - patch // 2), min(height, end + patch // 2)
        sizes = (last - first, width, style.shape[0], style.shape[1])
        field = upscale(found.field, beta, first, *sizes, patch, threads)
        weights = None
        if found.weights is not None:
            coarse = np.asarray(found.weights)[np.arange(first, last) // beta]
            weights = coarse.take(np.arange(width) // beta, axis=1)
        yield np.asarray(
            vote(style, field, weights, patch, top - first, end - top, vector_path(), threads)
        )
