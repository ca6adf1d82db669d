"""A style as one vector: each level's mean, then the upper triangle of its covariance."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from stylebench.networks.moments import Moments


def pack(style: Sequence["Moments"]) -> NDArray[np.float32]:
    parts = []
    for mean, covariance in style:
        parts += [mean.numpy(), covariance.numpy()[np.triu_indices(len(mean))]]
    return np.concatenate(parts, dtype=np.float32)


def unpack(vector: NDArray[Any], channels: Sequence[int]) -> list["Moments"]:
    import torch

    from stylebench.networks.moments import Moments

    style = []
    for count in channels:
        mean, triangle, vector = np.split(vector, [count, count * (count + 3) // 2])
        upper, covariance = np.triu_indices(count), np.empty((count, count))
        covariance[upper] = covariance.T[upper] = triangle
        style.append(Moments(torch.tensor(mean).double(), torch.from_numpy(covariance)))
    return style


def scales(channels: Sequence[int]) -> NDArray[np.float64]:
    """Return the factors that turn a packed style into the descriptor of section 2.

    Each level is divided by p(p + 1). An entry off the diagonal stands for two of the full matrix.
    """
    parts = []
    for count in channels:
        rows, columns = np.triu_indices(count)
        repeats = np.concatenate([np.ones(count), np.where(rows == columns, 1, 2)])
        parts.append(np.sqrt(repeats) / (count * (count + 1)))
    return np.concatenate(parts)
