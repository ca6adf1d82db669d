"""The make-up of F(p), the neighbourhood vector of figure 2."""

import math
from itertools import product

import numpy as np
from numpy.typing import NDArray

from stylebench.methods.image_analogies.features import Fixed
from stylebench.methods.image_analogies.parameters import Parameters

FINE_MARGIN, COARSE_MARGIN = 2, 1


def neighbourhood_taps(
    shares: list[float], colours: int, has_coarse: bool, params: Parameters
) -> NDArray[np.int32]:
    """Return a row (coarse?, dy, dx, channel, weight) for each dimension of F.

    Channels count through A and then A'. In the squared distance each scale of an image weighs
    the same, and A weighs `w` times as much as A'. The squared weights add up to (2**15)².
    """
    fine = list(product(range(-FINE_MARGIN, FINE_MARGIN + 1), repeat=2))
    coarse = list(product(range(-COARSE_MARGIN, COARSE_MARGIN + 1), repeat=2))
    causal = fine[: len(fine) // 2]
    coarser = [(1, coarse)] if has_coarse else []
    unfiltered = [(0, [(0, 0)])] if params.guide_window == "pixel" else [(0, fine), *coarser]
    sides = [
        (params.w, 0, shares, unfiltered),
        (1.0, len(shares), [1 / colours] * colours, [(0, causal), *coarser]),
    ]
    rows, weights = [], []
    for importance, first_channel, channel_shares, windows in sides:
        for scale, window in windows if importance else ():
            bell = [math.exp(-(dy * dy + dx * dx) / (2 * params.sigma**2)) for dy, dx in window]
            total = len(windows) * sum(bell) / importance
            for (dy, dx), height in zip(window, bell, strict=True):
                for channel, share in enumerate(channel_shares, first_channel):
                    rows.append((scale, dy, dx, channel))
                    weights.append(height * share / total)
    amplitudes = np.rint(np.sqrt(np.array(weights) / sum(weights)) * 2**15)
    taps = np.column_stack([rows, amplitudes]).astype(np.int32)
    return taps[np.argsort(taps[:, 0], kind="stable")]


def padded_planes(
    unfiltered: Fixed, filtered: Fixed, coarser: tuple[Fixed, Fixed] | None
) -> tuple[Fixed, Fixed]:
    """Stack an image pair at this level and the coarser one, with margins for the windows.

    B' cannot be mirrored into its margin before it exists. So its margin, and likewise that of
    A', is filled from the coarser level.
    """
    fine = _pad(np.dstack([unfiltered, filtered]), FINE_MARGIN)
    if coarser is None:
        return fine, fine
    coarse = _pad(np.dstack(coarser), COARSE_MARGIN)
    own = slice(unfiltered.shape[2], None)
    rows, columns = np.arange(fine.shape[0]), np.arange(fine.shape[1])
    for edge in (slice(FINE_MARGIN), slice(-FINE_MARGIN, None)):
        fine[edge, :, own] = coarse[rows[edge, None] // 2, columns // 2, own]
        fine[:, edge, own] = coarse[rows[:, None] // 2, columns[edge] // 2, own]
    return fine, coarse


def _pad(planes: Fixed, margin: int) -> Fixed:
    padded = np.pad(planes, ((margin, margin), (margin, margin), (0, 0)), mode="symmetric")
    return np.ascontiguousarray(padded)
