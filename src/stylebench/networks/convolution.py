"""A frozen convolution with the steps around it, in one pass. Importing this imports torch."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn
from torch.nn import functional

from stylebench.core.cpu import vector_path
from stylebench.networks.kernels import _layers

# Below this many positions, reading the rearranged filters takes longer than they save.
_LEAST_POSITIONS = 256
# The finite points of winograd.h, and what its Bᵀ leaves to be divided by at each.
_POINTS, _DIVISORS = (0.0, 1.0, -1.0, 2.0, -2.0), (4, -6, -6, 24, 24)
_PANEL = _layers.CHANNELS_A_PANEL


class Plan(NamedTuple):
    """How square filters are applied.

    Attributes:
        reflects: Pad with the picture's reflection, and not with zeros.
        enlarges: First repeat each pixel as 2×2.
        rectifies: End with a ReLU.
    """

    side: int
    stride: int = 1
    padding: int = 0
    reflects: bool = False
    enlarges: bool = False
    rectifies: bool = False

    def suits_winograd(self, inputs: int) -> bool:
        return self.side in (3, 5) and self.stride == 1 and inputs % _PANEL == 0


def suits_kernels(x: Tensor) -> bool:
    """Say whether the compiled layers take a batch. Their portable path is torch's own."""
    batch, _, height, width = x.shape
    plain = x.is_cpu and x.dtype == torch.float32 and not x.requires_grad
    large = height * width >= _LEAST_POSITIONS
    return plain and batch == 1 and large and _layers.is_supported(vector_path())


def channels_last(x: Tensor) -> NDArray[np.float32]:
    """Return a batch of one as height × width × channel."""
    return x[0].permute(1, 2, 0).contiguous().numpy()


class Convolution(nn.Module):
    """A convolution on the CPU, without gradients."""

    def __init__(self, weight: Tensor, bias: Tensor, plan: Plan) -> None:
        super().__init__()
        self._weight, self._bias, self.plan = weight, bias, plan

    def forward(self, x: Tensor, added: Tensor | None = None) -> Tensor:
        """`added` joins before the ReLU. If it is half as large, it is enlarged."""
        outputs = len(self._bias)
        if not suits_kernels(x) or (added is not None and outputs % _PANEL):
            return self._by_torch(x, added)
        output = _layers.convolve(
            channels_last(x),
            *self._in_panels,
            None if added is None else channels_last(added),
            self.plan,
            vector_path(),
            torch.get_num_threads(),
        )
        return torch.from_numpy(output)[None, ..., :outputs].permute(0, 3, 1, 2)

    def _by_torch(self, x: Tensor, added: Tensor | None) -> Tensor:
        _, stride, padding, reflects, enlarges, rectifies = self.plan
        x = _enlarged(x) if enlarges else x
        if reflects:
            x, padding = functional.pad(x, [padding] * 4, "reflect"), 0
        y = functional.conv2d(x, self._weight, self._bias, stride, padding)
        if added is not None:
            y += added if added.shape == y.shape else _enlarged(added)
        return y.relu_() if rectifies else y

    @cached_property
    def _in_panels(self) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
        """Return the filters and the bias as layers.h reads them."""
        weight, side, inputs = _in_whole_panels(self._weight), self.plan.side, self._weight.shape[1]
        panels = weight.reshape(-1, _PANEL, inputs, side * side).permute(0, 3, 2, 1)
        if self.plan.suits_winograd(inputs):
            # Each filter g becomes G g Gᵀ.
            finite = torch.tensor(_POINTS)[:, None] ** torch.arange(side)
            g = torch.cat([finite / torch.tensor(_DIVISORS)[:, None], torch.eye(side)[-1:]])
            filters = _layers.aligned((len(panels), len(g) ** 2, inputs, _PANEL))
            points = torch.from_numpy(filters).flatten(2)
            torch.matmul(torch.kron(g, g), panels.flatten(2), out=points)
        else:
            filters = _layers.aligned(panels.shape)
            filters[:] = panels.numpy()
        return filters, _in_whole_panels(self._bias).numpy()


def _enlarged(x: Tensor) -> Tensor:
    return functional.interpolate(x, scale_factor=2)


def _in_whole_panels(values: Tensor) -> Tensor:
    """Add output channels of zeros."""
    return torch.cat([values, values.new_zeros(-len(values) % _PANEL, *values.shape[1:])])
