"""Content distances on self-supervised features."""

import math
from typing import TYPE_CHECKING

from stylebench.core.case import Image
from stylebench.core.errors import Declined
from stylebench.core.sizes import bicubic
from stylebench.metrics.base import NetworkMetric, Trunk
from stylebench.metrics.memory import Remembered

if TYPE_CHECKING:
    from torch import Tensor

_PATCH = 14
# As many as in the 224×224 pictures of its training. Attention costs the square of this number.
_PATCHES = 256
# The published preprocessing resizes the short side to the first, and crops to the second.
_SHORT_SIDE, _CROP = 256, 224
# A thinner picture would be enlarged to gigabytes.
_MOST_ASPECT = 1000


class _Dinov2Distance(NetworkMetric):
    against = ("content", "reference")
    higher_is_better = False
    bounds = (0, 2)
    network = "dinov2"
    opt_in = True
    max_megapixels = 100
    citation = (
        "M. Oquab et al. DINOv2: Learning robust visual features without supervision. "
        "arXiv:2304.07193, 2023."
    )
    _trunk = "dinov2"
    _least_side = _PATCH


class Dinov2(_Dinov2Distance):
    """Mean cosine distance between DINOv2 features at the same places. It runs only when named.

    Both pictures are resized, uncropped, to about 256 patches of 14×14 pixels.
    """

    def _distance(self, output: Image, target: Image, trunk: Trunk) -> float:
        return _cosine_distance(_patches.briefly(output, trunk), _patches.of_target(target, trunk))


class Dino(_Dinov2Distance):
    """Cosine distance between the class tokens of DINOv2. It runs only when named.

    As its publisher does, it looks at the central 224×224 once the short side is 256 px.
    """

    def _distance(self, output: Image, target: Image, trunk: Trunk) -> float:
        return _cosine_distance(_token.briefly(output, trunk), _token.of_target(target, trunk))


def _cosine_distance(found: "Tensor", wanted: "Tensor") -> float:
    from torch.nn.functional import normalize

    # For unit vectors this is 1 − cosine, in a form that rounding cannot take below 0.
    difference = normalize(found.double(), dim=-1) - normalize(wanted.double(), dim=-1)
    return float(difference.square().sum(dim=-1).mean() / 2)


@Remembered
def _patches(image: Image, trunk: Trunk) -> "Tensor":
    from stylebench.networks.dinov2 import patch_features

    return patch_features(_on_grid(image), trunk.device)


@Remembered
def _token(image: Image, trunk: Trunk) -> "Tensor":
    from stylebench.networks.dinov2 import class_token

    return class_token(_centre(image), trunk.device).clone()


def _centre(image: Image) -> Image:
    shortest, longest = sorted(image.shape[:2])
    if longest > _MOST_ASPECT * shortest:
        raise Declined(f"cannot bring a picture of {longest}×{shortest} px to a short side of 256")
    height, width = (int(_SHORT_SIDE * side / shortest) for side in image.shape[:2])
    top, left = (height - _CROP) // 2, (width - _CROP) // 2
    return bicubic(image, (height, width))[top : top + _CROP, left : left + _CROP]


def _on_grid(image: Image) -> Image:
    height, width = image.shape[:2]
    scale = math.sqrt(_PATCHES / (height * width))
    across, down = (min(max(round(side * scale), 1), _PATCHES) for side in (width, height))
    return bicubic(image, (down * _PATCH, across * _PATCH))
