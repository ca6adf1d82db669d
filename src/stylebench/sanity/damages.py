"""Ways to spoil a picture. Each takes a strength from 0, which changes nothing, to 1."""

import numpy as np
from scipy.ndimage import gaussian_filter

from stylebench.core.case import Image
from stylebench.core.color import from_yiq, to_yiq
from stylebench.core.images import to_uint8

_BLUR_PX = 4
_NOISE_LEVELS = 40
_CAST_LEVELS = 32
_PATCH_PX = 32
_MOVE_PX = 4


def blurred(image: Image, strength: float) -> Image:
    return to_uint8(gaussian_filter(image.astype(np.float64), _BLUR_PX * strength, axes=(0, 1)))


def noisy(image: Image, strength: float, rng: np.random.Generator) -> Image:
    return to_uint8(image + rng.normal(0, _NOISE_LEVELS * strength, image.shape))


def tinted(image: Image, strength: float) -> Image:
    """Add purple and keep the luminance. A turn of the hue would leave grey pictures alone."""
    return from_yiq(to_yiq(image) + np.array([0, 0, _CAST_LEVELS * strength], np.float32))


def faded(image: Image, other: Image, strength: float) -> Image:
    return to_uint8((1 - strength) * image + strength * other)


def covered(image: Image, other: Image, strength: float) -> Image:
    """Replace a share of the columns, from the left. A blend would also lower the contrast."""
    edge = round(strength * image.shape[1])
    return np.hstack([other[:, :edge], image[:, edge:]])


def tiled(image: Image) -> Image:
    """Repeat the central patch over the whole picture."""
    height, width = image.shape[:2]
    top, left = (max(0, (side - _PATCH_PX) // 2) for side in (height, width))
    rows, columns = top + np.arange(height) % _PATCH_PX, left + np.arange(width) % _PATCH_PX
    return image.take(rows, axis=0).take(columns, axis=1)


def moved(image: Image, strength: float) -> Image:
    """Move the picture to the right by whole pixels, mirrored into the gap."""
    gap = round(_MOVE_PX * strength)
    return np.pad(image, [(0, 0), (gap, 0), (0, 0)], mode="symmetric")[:, : image.shape[1]]
