"""The lαβ colour space of Reinhard et al., scaled so that l runs from −127.5 to 127.5."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stylebench.core.case import Image
from stylebench.core.color import Planes
from stylebench.core.reproducible import exp, inverse, log
from stylebench.methods.style_synthesis._pixelwise import through_curve

_TO_LMS = np.array([[0.3811, 0.5783, 0.0402], [0.1967, 0.7244, 0.0782], [0.0241, 0.1288, 0.8444]])
# Rows that add up to one give greys no α or β at all.
_TO_LMS /= _TO_LMS.sum(axis=1, keepdims=True)
# The logarithm of black is unbounded, and would leave no weight for the other tones.
_OFFSET = 128
_SPAN = float(log(1 + 255 / _OFFSET))
_TO_LAB = np.array([[1, 1, 1], [1, 1, -2], [1, -1, 0]]) / np.sqrt([[3], [6], [2]])
_TO_LAB *= 255 / _SPAN / math.sqrt(3)
# Tables with this many steps miss the logarithm and its inverse by under 0.001 grey levels.
_STEPS = 2048
_SHARES = np.arange(_STEPS + 1) / _STEPS
_LOGS = log(1 + _SHARES * 255 / _OFFSET) - _SPAN / 2
# Cones under this logarithm or over that one lie far outside any picture.
_LOWEST, _HIGHEST = -_SPAN, 2 * _SPAN
_CONES = _OFFSET * (exp(_LOWEST + _SHARES * (_HIGHEST - _LOWEST)) - 1)


def _curve(
    before: NDArray[Any], offset: float, values: NDArray[Any], after: NDArray[Any]
) -> tuple[Planes, Planes, Planes]:
    """`before` and `offset` give the share of the way along `values`."""
    affine = np.column_stack([before, np.full(3, offset)]) * _STEPS
    return affine.astype("f", order="C"), values.astype("f"), after.astype("f", order="C")


_FORWARD = _curve(_TO_LMS / 255, 0, _LOGS, _TO_LAB)
_BACKWARD = _curve(
    inverse(_TO_LAB) / (_HIGHEST - _LOWEST),
    (_SPAN / 2 - _LOWEST) / (_HIGHEST - _LOWEST),
    _CONES,
    inverse(_TO_LMS),
)


def to_lab(image: Image, threads: int = 1, out: Planes | None = None) -> Planes:
    out = np.empty(image.shape, np.float32) if out is None else out
    through_curve(image, *_FORWARD, out, threads)
    return out


def from_lab(planes: Planes, threads: int = 1) -> Image:
    image = np.empty(planes.shape, np.uint8)
    through_curve(planes, *_BACKWARD, image, threads)
    return image
