"""Gaussian filters. SciPy's own take their weights from `numpy.exp`."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stylebench.core.reproducible._filter import correlate
from stylebench.core.reproducible.elementary import exp


def gaussian_filter(
    image: NDArray[Any],
    sigma: float | Sequence[float],
    order: Sequence[int] = (0, 0),
    truncate: float = 4.0,
    *,
    threads: int = 1,
) -> NDArray[Any]:
    """Return `scipy.ndimage.gaussian_filter` of a float image, along its rows and columns only.

    `order` gives the derivative along each of the two.
    """
    widths = np.broadcast_to(sigma, 2).tolist()
    if not (image.size and any(widths)):
        return image.copy()
    down, across = (_weights(width, n, truncate) for width, n in zip(widths, order, strict=True))
    planes = np.ascontiguousarray(image).reshape(*image.shape[:2], -1)
    filtered = correlate(planes, down, (-1) ** order[0], across, (-1) ** order[1], threads)
    return filtered.reshape(image.shape)


@lru_cache(maxsize=64)
def _weights(sigma: float, order: int, truncate: float) -> NDArray[np.float64]:
    """Return the kernel from its centre on."""
    if sigma <= 1e-15:
        return np.ones(1)
    radius = int(truncate * sigma + 0.5)
    x, variance = np.arange(-radius, radius + 1), sigma * sigma
    bell = exp(-0.5 / variance * (x * x))
    lower, weights = np.zeros(len(x)), bell / bell.sum()
    # Hermite's recurrence gives each derivative from the two below it.
    for n in range(order):
        lower, weights = weights, -(x * weights + n * lower) / variance
    return np.asarray(weights[radius:])
