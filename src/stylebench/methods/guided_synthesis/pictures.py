"""The blurred guides and the picture of a field."""

import numpy as np
import PIL.Image
from PIL.ImageFilter import GaussianBlur

from stylebench.core.case import Image
from stylebench.core.images import to_uint8
from stylebench.methods.patch_synthesis.arrays import Array


def blurred(image: Image, sigma: float) -> Image:
    return np.asarray(PIL.Image.fromarray(image).filter(GaussianBlur(sigma))) if sigma else image


def draw_field(field: Array, source_shape: tuple[int, ...]) -> Image:
    """Show where each patch comes from: x as red and y as green, as in figure 3."""
    extent = np.maximum(1, [source_shape[1] - 1, source_shape[0] - 1])
    return np.pad(to_uint8(np.asarray(field) * (255 / extent)), [(0, 0), (0, 0), (0, 1)])
