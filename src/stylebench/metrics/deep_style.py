"""Distances between the statistics of deep features."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from stylebench.core.case import Image
from stylebench.metrics.base import NetworkMetric, Trunk
from stylebench.metrics.features import STYLE_LAYERS, features
from stylebench.metrics.memory import Remembered
from stylebench.metrics.threads import threaded_map

if TYPE_CHECKING:
    from torch import Tensor


@dataclass
class LayerStatistics:
    """The mean and covariance of one layer's features over all positions.

    `thin_root` is a `root` with a column for each position, where those are fewer than the
    channels, as in the deep layers of a small picture. It makes the Fréchet distance's matrix
    that much smaller.
    """

    mean: NDArray[np.float64]
    covariance: NDArray[np.float64]
    thin_root: NDArray[np.float64] | None = None

    @classmethod
    def of(cls, features: "Tensor") -> "LayerStatistics":
        (positions, channels), mean = features.shape, features.mean(dim=0)
        centred = features - mean
        scatter = _doubles(centred.T @ centred)
        thin = _doubles(centred.T) / positions**0.5 if positions < channels else None
        return cls(_doubles(mean), scatter / positions, thin)

    @property
    def nbytes(self) -> int:
        """Return the size with `root` and `gram`, which it comes to hold."""
        return 3 * self.covariance.nbytes

    @cached_property
    def gram(self) -> NDArray[np.float64]:
        return self.covariance + np.outer(self.mean, self.mean)

    @cached_property
    def root(self) -> NDArray[np.float64]:
        """Return R with R Rᵀ equal to the covariance."""
        if self.thin_root is not None:
            return self.thin_root
        values, vectors = np.linalg.eigh(self.covariance)
        return np.asarray(vectors * np.sqrt(values.clip(min=0)))


def _doubles(values: "Tensor") -> NDArray[np.float64]:
    return values.cpu().double().numpy()


class _DeepStyle(NetworkMetric):
    against = "style"
    higher_is_better = False
    _least_side = 32

    def _distance(self, output: Image, target: Image, trunk: Trunk) -> float:
        pair = _statistics.of_output(output, trunk), _statistics.of_target(target, trunk)
        # The widest layer takes as long as all the others, so it starts first.
        layers = sorted(zip(*pair, strict=True), key=lambda layer: -len(layer[0].mean))
        return sum(threaded_map(lambda layer: self.layer_distance(*layer), layers)) / len(layers)

    @abstractmethod
    def layer_distance(self, found: LayerStatistics, wanted: LayerStatistics) -> float:
        """Return a distance in units of the style's own features, so that layers weigh alike."""


class _Gram(_DeepStyle):
    citation = (
        "L. A. Gatys, A. S. Ecker and M. Bethge. Image style transfer using convolutional "
        "neural networks. CVPR 2016."
    )

    def layer_distance(self, found: LayerStatistics, wanted: LayerStatistics) -> float:
        return float(np.linalg.norm(found.gram - wanted.gram) / np.linalg.norm(wanted.gram))


class _Frechet(_DeepStyle):
    def layer_distance(self, found: LayerStatistics, wanted: LayerStatistics) -> float:
        shared = np.linalg.eigvalsh(wanted.root.T @ found.covariance @ wanted.root)
        traces = found.covariance.trace() + wanted.covariance.trace()
        spread = traces - 2 * np.sqrt(shared.clip(0)).sum()
        squared = np.square(found.mean - wanted.mean).sum() + spread
        return max(0.0, float(squared / wanted.gram.trace()))


class GramAlexNet(_Gram):
    """Distance between Gram matrices of AlexNet features."""

    network = _trunk = "alexnet"
    max_megapixels = 100


class GramResNet18(_Gram):
    """Distance between Gram matrices of ResNet-18 features."""

    network = _trunk = "resnet18"
    max_megapixels = 50


class GramVgg(_Gram):
    """Distance between Gram matrices of VGG-16 features."""

    network, _trunk = "vgg", "vgg16"
    max_megapixels = 16


class FrechetAlexNet(_Frechet):
    """Squared Fréchet distance between Gaussians fitted to AlexNet features."""

    network = _trunk = "alexnet"
    max_megapixels = 100


class FrechetResNet18(_Frechet):
    """Squared Fréchet distance between Gaussians fitted to ResNet-18 features."""

    network = _trunk = "resnet18"
    max_megapixels = 50


class FrechetVgg(_Frechet):
    """Squared Fréchet distance between Gaussians fitted to VGG-16 features."""

    network, _trunk = "vgg", "vgg16"
    max_megapixels = 16


@Remembered
def _statistics(image: Image, trunk: Trunk) -> list[LayerStatistics]:
    return [LayerStatistics.of(layer) for layer in features(image, trunk, STYLE_LAYERS[trunk.name])]
