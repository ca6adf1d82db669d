"""Means and covariances of feature maps, and the affine maps between them."""

from typing import NamedTuple

import torch
from torch import Tensor

from stylebench.core.cpu import vector_path
from stylebench.networks.convolution import Convolution, Plan, channels_last, suits_kernels
from stylebench.networks.kernels import _layers

# Li et al. 2017 drop directions with less variance than this.
_LEAST_VARIANCE = 1e-5
# Single-precision products leave noise of about this share of the largest eigenvalue.
_ROUNDING = 1e-7
# A prime, which falls in step with no picture's rows.
_SAMPLE_STEP = 61


class Moments(NamedTuple):
    """The style of one level, in double precision on the CPU."""

    mean: Tensor
    covariance: Tensor


def moments(features: Tensor) -> Moments:
    """Return the moments over all positions of a batch × channels × height × width map."""
    if suits_kernels(features) and features.shape[1] % (2 * _layers.CHANNELS_A_PANEL) == 0:
        return _in_one_pass(features)
    rows = features.permute(0, 2, 3, 1).flatten(0, 2)
    mean = rows.mean(0)
    centred = rows - mean
    return Moments(mean.cpu().double(), (centred.T @ centred).cpu().double() / len(rows))


def whitening(covariance: Tensor, ridge: float = 0) -> Tensor:
    """Return (Σ + ridge · I)^(-1/2) on the directions that vary, and zero on the rest."""
    values, vectors = torch.linalg.eigh(covariance)
    values += ridge
    kept = values > max(_LEAST_VARIANCE, _ROUNDING * float(values[-1]))
    matrix: Tensor = vectors[:, kept] * values[kept].rsqrt() @ vectors[:, kept].T
    return matrix


def colouring(covariance: Tensor) -> Tensor:
    """Return Σ^(1/2)."""
    values, vectors = torch.linalg.eigh(covariance)
    matrix: Tensor = vectors * values.clamp(min=0).sqrt() @ vectors.T
    return matrix


def affine(features: Tensor, matrix: Tensor, offset: Tensor, added: Tensor | None = None) -> Tensor:
    """Return matrix · feature + offset at every position, plus `added`."""
    matrix, offset = matrix.to(features), offset.to(features)
    if suits_kernels(features):
        return Convolution(matrix[..., None, None], offset, Plan(1)).forward(features, added)
    # A GPU's convolutions keep too few digits for a whitening.
    mapped = (features.permute(0, 2, 3, 1) @ matrix.T).add_(offset).permute(0, 3, 1, 2)
    return mapped if added is None else mapped.add_(added)


def _in_one_pass(features: Tensor) -> Moments:
    """Products about the mean of a sample lose no more digits than those about the mean itself."""
    rows = channels_last(features).reshape(-1, features.shape[1])
    origin = rows[::_SAMPLE_STEP].mean(axis=0, dtype=float).astype(rows.dtype)
    sums = _layers.sums_of_products(rows, origin, vector_path(), torch.get_num_threads())
    shift, products = (torch.from_numpy(total / len(rows)) for total in sums)
    return Moments(torch.from_numpy(origin) + shift, products - shift.outer(shift))
