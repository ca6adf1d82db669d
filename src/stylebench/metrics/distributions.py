"""Sliced Wasserstein distances between distributions of colour and of texture."""

from functools import cache
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from stylebench.core.case import Image
from stylebench.core.color import luminance
from stylebench.metrics.base import BuiltinMetric, remembered, require_side
from stylebench.metrics.sampling import spread_indices

_DIRECTIONS = 64
_QUANTILES = 256
_SAMPLES = 1 << 15
_BANDS = 3
_PATCH = 5


class Color(BuiltinMetric):
    """Sliced Wasserstein distance between the colours of the two images, in CIELAB units."""

    against = "style"
    higher_is_better = False

    def compare(self, output: Image, target: Image) -> float:
        return float(np.abs(_color_profile(output) - _color_profile(target)).mean())


class Texture(BuiltinMetric):
    """Sliced Wasserstein distance between band-pass luminance patches, in grey levels.

    It takes 5×5 patches from the three finest levels of a Laplacian pyramid, and uses no network.
    """

    against = "style"
    higher_is_better = False

    def compare(self, output: Image, target: Image) -> float:
        require_side(_PATCH << (_BANDS - 1), output, target)
        return float(np.abs(_texture_profile(output) - _texture_profile(target)).mean())


@remembered
def _color_profile(image: Image) -> NDArray[Any]:
    from skimage.color import rgb2lab

    return _sliced_quantiles(rgb2lab(image[spread_indices(image.shape[:2], _SAMPLES)]))


@remembered
def _texture_profile(image: Image) -> NDArray[Any]:
    from scipy.ndimage import gaussian_filter

    level = luminance(image)
    profiles = []
    for _ in range(_BANDS):
        smooth = gaussian_filter(level, 1.0)
        patches = sliding_window_view(level - smooth, (_PATCH, _PATCH))
        chosen = patches[spread_indices(patches.shape[:2], _SAMPLES)]
        profiles.append(_sliced_quantiles(chosen.reshape(len(chosen), -1)))
        level = smooth[::2, ::2]
    return np.stack(profiles)


def _sliced_quantiles(points: NDArray[Any]) -> NDArray[Any]:
    """Project the points onto fixed directions, and return evenly spaced quantiles of each."""
    projected = _directions(points.shape[1]) @ points.T.astype(np.float32)
    ranks = ((np.arange(_QUANTILES) + 0.5) / _QUANTILES * len(points)).astype(int)
    return np.sort(projected, axis=1)[:, ranks].astype(np.float64)


@cache
def _directions(dims: int) -> NDArray[np.float32]:
    # RandomState's stream is frozen, so no NumPy release changes the scores.
    directions = np.random.RandomState(0).standard_normal((_DIRECTIONS, dims))
    return np.asarray(directions / np.linalg.norm(directions, axis=1, keepdims=True), np.float32)
