"""Bidirectional patch similarity."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from stylebench.core.case import Image
from stylebench.metrics.base import BuiltinMetric, require_side
from stylebench.metrics.sampling import spread_indices

_PATCH = 5
_DIMS = 3 * _PATCH * _PATCH
_QUERIES = 1024
_CHUNK = 1024


class _Bidirectional(BuiltinMetric):
    against = "style"
    higher_is_better = False
    citation = (
        "D. Simakov, Y. Caspi, E. Shechtman and M. Irani. Summarizing visual data using "
        "bidirectional similarity. CVPR 2008."
    )


class PatchCoherence(_Bidirectional):
    """How far the output's patches are from their nearest in the style: invented texture."""

    def compare(self, output: Image, target: Image) -> float:
        return mean_nearest_distance(output, target)


class PatchCompleteness(_Bidirectional):
    """How far the style's patches are from their nearest in the output: over-used patches."""

    def compare(self, output: Image, target: Image) -> float:
        return mean_nearest_distance(target, output)


def mean_nearest_distance(sampled: Image, searched: Image) -> float:
    """Return the mean RMS difference from a sample of patches to their exact nearest ones."""
    require_side(_PATCH, sampled, searched)
    windows = sliding_window_view(sampled, (_PATCH, _PATCH, 3))[:, :, 0]
    chosen = windows[spread_indices(windows.shape[:2], _QUERIES)].reshape(-1, _DIMS)
    # Centred on 128, every sum below is a whole number under 2**24, which float32 holds exactly.
    queries = chosen.astype(np.float32) - 128
    factors = np.column_stack([-2 * queries, np.ones(len(queries), np.float32)]).T.copy()
    candidates = sliding_window_view(searched.astype(np.float32) - 128, (_PATCH, _PATCH, 3))
    rows = max(1, _CHUNK // candidates.shape[1])
    least = np.full(len(queries), np.inf, np.float32)
    for top in range(0, len(candidates), rows):
        chunk = candidates[top : top + rows].reshape(-1, _DIMS)
        chunk = np.column_stack([chunk, np.einsum("ij,ij->i", chunk, chunk)])
        np.minimum(least, (chunk @ factors).min(axis=0), out=least)
    squared = least.astype(np.float64) + np.square(queries).sum(axis=1)
    return float(np.sqrt(squared / _DIMS).mean())
