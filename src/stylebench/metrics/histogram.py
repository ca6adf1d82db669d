"""The colour histogram loss of HistoGAN, with the settings of StyleID's evaluation."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from stylebench.core.case import Image
from stylebench.metrics._bins import inverse_quadratic
from stylebench.metrics.base import BuiltinMetric
from stylebench.metrics.memory import Remembered
from stylebench.metrics.threads import threaded_map

_SIDE = 256
_BINS = np.linspace(-3, 3, 64)
# τ of the paper: the distance at which a pixel gives a bin half its weight.
_FALL_OFF = 0.02
_EPSILON = 1e-6
# Pixels that one thread takes at a time. Their weights then stay in the processor's cache.
_PART = 2048


class Histogram(BuiltinMetric):
    """Hellinger distance between log-chroma histograms (HistoGAN's loss, as StyleID reports it)."""

    against = "style"
    higher_is_better = False
    bounds = (0, 1)
    citation = (
        "M. Afifi, M. A. Brubaker and M. S. Brown. HistoGAN: Controlling colors of GAN-generated "
        "and real images via color histograms. CVPR 2021."
    )

    def compare(self, output: Image, target: Image) -> float:
        difference = _root_histogram.of_output(output) - _root_histogram.of_target(target)
        return float(np.sqrt(np.square(difference).sum() / 2))


@Remembered
def _root_histogram(image: Image) -> NDArray[Any]:
    values = _sampled(image) if max(image.shape[:2]) > _SIDE else image.astype(np.float32)
    channels = np.ascontiguousarray(values.reshape(-1, 3).T) / 255
    parts = [channels[:, start : start + _PART] for start in range(0, channels.shape[1], _PART)]
    counts = np.sum(threaded_map(_counts, parts), axis=0, dtype=np.float64)
    return np.asarray(np.sqrt(counts / (counts.sum() + _EPSILON)))


def _counts(channels: NDArray[Any]) -> NDArray[np.float32]:
    """Return, for each channel, the histogram of its log ratios to the two others.

    The bins are symmetric, so to invert a ratio only mirrors an axis. A distance does not see
    that, which leaves three ratios to weigh and not six.
    """
    intensity = np.sqrt(np.square(channels).sum(axis=0) + _EPSILON)
    logs = np.log(channels + _EPSILON)
    ratios = (logs[[0, 0, 1]] - logs[[1, 2, 2]]) / _FALL_OFF
    bins = (_BINS / _FALL_OFF).astype(np.float32)
    weights = inverse_quadratic(ratios, bins, np.sqrt(intensity))
    return np.stack([weights[u].T @ weights[v] for u, v in ((0, 1), (0, 2), (1, 2))])


def _sampled(image: Image) -> NDArray[np.float32]:
    """Interpolate 256×256 points bilinearly, with no antialiasing, as torch does."""
    values: NDArray[Any] = image
    for axis, shape in enumerate([(-1, 1, 1), (-1, 1)]):
        side = image.shape[axis]
        places = ((np.arange(_SIDE) + 0.5) * side / _SIDE - 0.5).clip(0, side - 1)
        before, share = places.astype(np.intp), (places % 1).astype(np.float32).reshape(shape)
        after = np.minimum(before + 1, side - 1)
        values = values.take(before, axis) * (1 - share) + values.take(after, axis) * share
    return values
