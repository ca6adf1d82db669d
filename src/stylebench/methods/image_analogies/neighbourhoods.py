"""The make-up of F(p), the neighbourhood vector of figure 2.

An image pair is one stack of planes at the fine level's size: A, then A and A' of the coarser
level, then A'. The coarser level is interpolated, so that its window is centred on the pixel
itself and not on a parent up to half a pixel away.
"""

from itertools import product

import numpy as np
from numpy.typing import NDArray

from stylebench.core.reproducible import exp
from stylebench.methods.image_analogies._pixels import lay_into
from stylebench.methods.image_analogies.features import Fixed
from stylebench.methods.image_analogies.settings import Settings

MARGIN = 2


def neighbourhood_taps(
    shares: list[float], colours: int, has_coarse: bool, settings: Settings, causal: bool = True
) -> NDArray[np.int32]:
    """Return a row (dy, dx, channel, weight) for each dimension of F.

    In the squared distance each scale of an image weighs the same, and A weighs `w` times as much
    as A'. The squared weights add up to (2**15)². Unless `causal`, the window on A' has every
    pixel but its centre.
    """
    fine = list(product(range(-MARGIN, MARGIN + 1), repeat=2))
    coarse = list(product((-1, 0, 1), repeat=2))
    own = [1 / colours] * colours
    known = fine[: len(fine) // 2] if causal else [step for step in fine if step != (0, 0)]
    # The channels, window, spacing and total weight of each image in the stack.
    images = [(shares, fine, 1, settings.w), (own, known, 1, 1.0)]
    if has_coarse:
        images[1:1] = [(shares, coarse, 2, settings.w), (own, coarse, 2, 1.0)]
    if settings.guide_window == "pixel":
        images[0] = (shares, [(0, 0)], 1, settings.w * (1 + has_coarse))
        if has_coarse:
            images[1] = (shares, [], 2, 0.0)

    rows, weights, first, spread = [], [], 0, 2 * settings.sigma * settings.sigma
    for channel_shares, window, spacing, importance in images:
        bell = exp([-(dy * dy + dx * dx) / spread for dy, dx in window]).tolist()
        for (dy, dx), height in zip(window, bell, strict=True) if importance else ():
            for channel, share in enumerate(channel_shares, first):
                rows.append((dy * spacing, dx * spacing, channel))
                weights.append(importance * share * height / sum(bell))
        first += len(channel_shares)
    amplitudes = np.rint(np.sqrt(np.array(weights) / sum(weights)) * 2**15)
    return np.column_stack([rows, amplitudes]).astype(np.int32)


def stacked_planes(
    unfiltered: Fixed, filtered: Fixed, coarser: tuple[Fixed, Fixed] | None, threads: int = 1
) -> Fixed:
    """Return the stack, with a margin for the windows.

    B' cannot be mirrored into its margin before it exists. So its margin, and likewise that of
    A', is filled from the coarser level.
    """
    images = [(unfiltered, False), *((image, True) for image in coarser or ()), (filtered, False)]
    height, width = (side + 2 * MARGIN for side in unfiltered.shape[:2])
    stack = np.empty((height, width, sum(image.shape[2] for image, _ in images)), np.int16)
    first = 0
    for image, coarse in images:
        lay_into(stack, first, image, coarse, threads)
        first += image.shape[2]
    # Each line mirrors one that is nearer the middle, which for a side of 1 is itself a margin.
    for lines in (stack, stack.swapaxes(0, 1)):
        for n in range(MARGIN):
            lines[MARGIN - 1 - n], lines[n - MARGIN] = lines[MARGIN + n], lines[-MARGIN - 1 - n]
    if coarser:
        colours = filtered.shape[2]
        for edge in (np.s_[:MARGIN], np.s_[-MARGIN:], np.s_[:, :MARGIN], np.s_[:, -MARGIN:]):
            stack[edge][..., -colours:] = stack[edge][..., -2 * colours : -colours]
    return stack
