"""Colour quantisation by median cut (Heckbert 1982). Pillow's takes several times as long."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from stylebench.core.case import Image

# The shares of R, G and B in luminance, in 256ths.
_WEIGHTS = np.array([77, 150, 29])


def median_cut(image: Image, colours: int) -> NDArray[np.intp]:
    """Return for each pixel, in order, which of at most so many `colours` is nearest."""
    channels = np.ascontiguousarray(image.reshape(-1, 3).T)
    boxes = _boxes(channels, colours)
    pixels = [channels.take(box, axis=1) for box in boxes]
    # All the numbers below are whole and under 2**24, so no sum is rounded.
    means = np.array([box.mean(axis=1) + 0.5 for box in pixels], int).astype(np.float32)
    lengths, labels = np.square(means).sum(axis=1), np.empty(channels.shape[1], np.intp)
    for box, values, own in zip(boxes, pixels, means, strict=True):
        # A tie goes to the colour that is nearest to that of the pixel's box.
        order = np.square(means - own).sum(axis=1).argsort(kind="stable")
        labels[box] = order[(lengths[order] - values.T @ (2 * means[order].T)).argmin(axis=1)]
    return labels


def _boxes(channels: NDArray[np.uint8], count: int) -> list[NDArray[Any]]:
    """Cut the fullest box across its longest side, until there are `count`. Return their pixels."""
    boxes, sizes = [np.arange(channels.shape[1])], [channels.shape[1]]
    while len(boxes) < count and any(sizes):
        n = sizes.index(max(sizes))
        values = channels.take(boxes[n], axis=1)
        sides = np.ptp(values, axis=1) * _WEIGHTS
        if not sides.any():
            sizes[n] = 0
            continue
        along = values[sides.argmax()]
        median = np.searchsorted(np.bincount(along).cumsum(), (len(along) + 1) // 2)
        upper = along >= max(int(median), int(along.min()) + 1)
        boxes[n : n + 1] = halves = boxes[n].compress(upper), boxes[n].compress(~upper)
        sizes[n : n + 1] = map(len, halves)
    return boxes
