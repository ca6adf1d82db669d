"""Bidirectional patch similarity."""

from functools import reduce
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from stylebench.core.case import Image
from stylebench.metrics.base import BuiltinMetric, require_side
from stylebench.metrics.sampling import spread_indices

_PATCH = 5
_DIMS = 3 * _PATCH * _PATCH
_QUERIES = 1024
_BAND = 1 << 18
_GROUP = 1024
# Applied to a patch's sums of R, G and B, these project it onto three orthonormal directions.
_COLOUR_AXES = np.array([[1, 1, 1], [1, 1, -1], [1, -2, 0]]) / np.sqrt([3, 6, 2]) / _PATCH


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
    windows = _windows(sampled)
    queries = windows[spread_indices(windows.shape[:2], _QUERIES)].reshape(-1, _PATCH, _PATCH, 3)
    least = np.full(len(queries), np.inf)
    rows = max(1, _BAND // searched.shape[1])
    for top in range(0, len(searched) - _PATCH + 1, rows):
        _search(queries, searched[top : top + rows + _PATCH - 1], least)
    return float(np.sqrt(least / _DIMS).mean())


def _search(queries: NDArray[np.uint8], band: Image, least: NDArray[np.float64]) -> None:
    """Lower each query's `least` squared distance to that of its nearest patch in the band.

    Two patches differ by at least as much as their mean colours do. So a group of patches of like
    colour is compared only with the queries for which it could hold a nearer one.
    """
    windows = _windows(band)
    groups, bounds = _colour_groups(band, queries.sum(axis=(1, 2)) @ _COLOUR_AXES)
    # Centred on 128, every sum below is a whole number under 2**24, which float32 holds exactly.
    centred = queries.reshape(-1, _DIMS).astype(np.float32) - 128
    factors = np.column_stack([-2 * centred, np.ones(len(queries), np.float32)])
    squares = np.square(centred).sum(axis=1, dtype=np.float64)
    # The likeliest group goes first, since its distance rules out most others.
    likeliest = bounds.argmin(axis=0) == np.arange(len(groups))[:, None]
    for stage in (likeliest, ~likeliest):
        for group, due, bound in zip(groups, stage, bounds, strict=True):
            if len(near := np.flatnonzero(due & (bound < least))):
                patches = np.empty((len(group), _DIMS + 1), np.float32)
                values = patches[:, :-1]
                values[:] = windows[np.divmod(group, windows.shape[1])].reshape(-1, _DIMS)
                values -= 128
                patches[:, -1] = np.einsum("ij,ij->i", values, values)
                found = (factors[near] @ patches.T).min(axis=1) + squares[near]
                least[near] = np.minimum(least[near], found)


def _colour_groups(
    band: Image, wanted: NDArray[np.float64]
) -> tuple[list[NDArray[np.intp]], NDArray[np.float64]]:
    """Group the patches, and bound each group's squared distance to each wanted colour."""
    sums: NDArray[Any] = band.astype(np.uint16)
    for axis in (0, 1):
        sums = reduce(np.add, np.moveaxis(sliding_window_view(sums, _PATCH, axis), -1, 0))
    colours = np.ascontiguousarray((sums.reshape(-1, 3) @ _COLOUR_AXES).T)
    groups = [np.arange(colours.shape[1])]
    while len(groups[0]) > _GROUP:
        groups = [half for group in groups for half in _halves(group, colours)]
    ranges = [(part.min(axis=1), part.max(axis=1)) for part in (colours[:, g] for g in groups)]
    return groups, np.stack([np.square(wanted - wanted.clip(*r)).sum(axis=1) for r in ranges])


def _halves(group: NDArray[np.intp], colours: NDArray[np.float64]) -> list[NDArray[np.intp]]:
    """Split a group at the median of the axis on which a sample of it spreads most."""
    axis = colours[:, group[:: len(group) // 64]].std(axis=1).argmax()
    middle = len(group) // 2
    return np.split(group[colours[axis, group].argpartition(middle)], [middle])


def _windows(image: Image) -> NDArray[np.uint8]:
    return sliding_window_view(image, (_PATCH, _PATCH, 3))[:, :, 0]
