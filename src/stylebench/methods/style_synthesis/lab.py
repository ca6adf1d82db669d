"""The lαβ colour space of Reinhard et al., scaled so that l runs from −127.5 to 127.5."""

import math

import numpy as np

from stylebench.core.case import Image
from stylebench.core.color import Planes, mix_channels
from stylebench.core.images import to_uint8

_TO_LMS = np.array([[0.3811, 0.5783, 0.0402], [0.1967, 0.7244, 0.0782], [0.0241, 0.1288, 0.8444]])
# Rows that add up to one give greys no α or β at all.
_TO_LMS /= _TO_LMS.sum(axis=1, keepdims=True)
# The logarithm of black is unbounded, and would leave no weight for the other tones.
_OFFSET = 128
_SPAN = math.log(1 + 255 / _OFFSET)
_TO_LAB = np.array([[1, 1, 1], [1, 1, -2], [1, -1, 0]]) / np.sqrt([[3], [6], [2]])
_TO_LAB *= 255 / _SPAN / math.sqrt(3)


def to_lab(image: Image) -> Planes:
    logs = np.log1p(mix_channels(image, _TO_LMS / _OFFSET)) - np.float32(_SPAN / 2)
    return mix_channels(logs, _TO_LAB)


def from_lab(planes: Planes) -> Image:
    logs = mix_channels(planes, np.linalg.inv(_TO_LAB)) + np.float32(_SPAN / 2)
    lms = np.expm1(logs.clip(-_SPAN, 2 * _SPAN))
    return to_uint8(mix_channels(lms, np.linalg.inv(_TO_LMS) * _OFFSET))
