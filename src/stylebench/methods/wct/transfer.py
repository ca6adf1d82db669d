"""Multi-level whitening and colouring, as in section 3 of Wynen et al. This imports torch."""

from collections.abc import Callable, Sequence

import torch
from torch import Tensor

from stylebench.core.case import Image
from stylebench.methods.wct.parameters import Settings
from stylebench.networks.autoencoder import Autoencoder
from stylebench.networks.encoders import as_pixels
from stylebench.networks.moments import Moments, affine, colouring, moments, whitening


def colouring_map(
    features: Tensor, mean: Tensor, root: Tensor, ridge: float = 0
) -> tuple[Tensor, Tensor]:
    """Return the matrix and the offset of C, which gives the features this mean, and the covariance
    whose square root is `root`.

    With a ridge, directions in which the features vary less than that stay short of it.
    """
    own = moments(features)
    matrix = root @ whitening(own.covariance, ridge)
    return matrix, mean - matrix @ own.mean


@torch.inference_mode()
def stylise(
    network: Autoencoder,
    content: Image,
    style: Sequence[Moments],
    settings: Settings,
    progress: Callable[[float], None] = lambda _: None,
) -> Image:
    """Apply equation 3, or for `li` equation 4, at each level from the deepest."""
    picture = network.tensor(content)
    originals = list(network.features(picture))
    for level in range(network.levels, 0, -1):
        original = originals.pop()
        current = original if level == network.levels else network.encode(picture, level)
        mixed = _updated(original, current, style[level - 1], settings)
        del original, current
        picture = network.decode(mixed, level, clip=settings.clip)
        progress(1 - (level - 1) / network.levels)
    return as_pixels(picture[..., : content.shape[0], : content.shape[1]])


def _updated(original: Tensor, current: Tensor, style: Moments, settings: Settings) -> Tensor:
    """Equation 3 is γ (δ C(current) + (1 − δ) C(original)) + (1 − γ) original. Equation 4 has the
    current features in both places. All the terms in one of the two make one affine map.
    """
    gamma, delta, update, ridge, _ = settings
    root = colouring(style.covariance)

    def term(features: Tensor, coloured: float, kept: float, added: Tensor | None = None) -> Tensor:
        matrix = kept * torch.eye(len(root), dtype=root.dtype)
        if not coloured:
            return affine(features, matrix, torch.zeros_like(style.mean), added)
        change, offset = colouring_map(features, style.mean, root, ridge)
        return affine(features, matrix + coloured * change, coloured * offset, added)

    if update == "li" or current is original:
        return term(current, gamma, 1 - gamma)
    return term(current, gamma * delta, 0, term(original, gamma * (1 - delta), 1 - gamma))
