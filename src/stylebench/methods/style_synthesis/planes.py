"""Copies and sums of whole pictures, on threads.

A row keeps its styles and channels side by side, and NumPy is slow on such short axes. BLAS is
avoided because its rounding varies with threads.
"""

import numpy as np
from numpy.typing import ArrayLike

from stylebench.core.color import Planes
from stylebench.methods.style_synthesis import _pixelwise


def copy(planes: Planes, threads: int, out: Planes | None = None) -> Planes:
    """Copy into `out`, or by default into contiguous planes."""
    out = np.empty(planes.shape, np.float32) if out is None else out
    given, made = (_with_one_last_axis(values) for values in (_as(planes, out.shape), out))
    if not np.may_share_memory(made, out):
        raise ValueError("the styles and channels of `out` must be evenly spaced")
    _pixelwise.copy(given, made, threads)
    return out


def mixture(
    planes: Planes, shares: ArrayLike, threads: int, base: ArrayLike = 0, out: Planes | None = None
) -> Planes:
    """Return base + Σ planes × shares, over the styles of height × width × style × channel."""
    shape = *planes.shape[:2], planes.shape[3]
    out = np.empty(shape, np.float32) if out is None else out
    terms = _as(planes, (*out.shape[:2], planes.shape[2], out.shape[2]))
    _pixelwise.add_mixture(_as(base, out.shape), terms, _as(shares, terms.shape), out, threads)
    return out


def scaled(
    planes: Planes, factors: ArrayLike, threads: int, base: ArrayLike = 0, out: Planes | None = None
) -> Planes:
    """Return base + planes × factors, for height × width × channel."""
    return mixture(planes[:, :, None], _as(factors, planes.shape)[:, :, None], threads, base, out)


def paste(planes: Planes, cover: Planes, threads: int, out: Planes) -> None:
    """Lay planes over `out`, as far as `cover`, of height × width, is 1."""
    _pixelwise.blend(_as(planes, out.shape), _as(cover, out.shape[:2]), out, threads)


def _as(values: ArrayLike, shape: tuple[int, ...]) -> Planes:
    return np.broadcast_to(np.asarray(values, np.float32), shape)


def _with_one_last_axis(planes: Planes) -> Planes:
    return planes.reshape(*planes.shape[:2], -1)
