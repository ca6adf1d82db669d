"""Make a frozen network quicker, at the price of its gradients. Importing this imports torch.

Convolutions are most of a network's cost, and on a CPU torch computes each of their products.
"""

from copy import deepcopy
from functools import cached_property
from itertools import pairwise

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn
from torch.nn.utils.fusion import fuse_conv_bn_eval

from stylebench.core.cpu import vector_path
from stylebench.networks import _winograd

# Below this many positions, reading the larger filters takes longer than the products saved.
_LEAST_POSITIONS = 256
# The finite points of winograd.h, and what its Bᵀ leaves to be divided by at each.
_POINTS, _DIVISORS = (0.0, 1.0, -1.0, 2.0, -2.0), (4, -6, -6, 24, 24)
_PANEL = _winograd.CHANNELS_A_PANEL


def for_inference(network: nn.Module, device: str) -> nn.Module:
    """Return a copy on `device`, whose outputs differ from the network's only by rounding.

    A batch normalisation that is listed right after a convolution must also be applied so.
    """
    copy = deepcopy(network)
    for parent in list(copy.modules()):
        children = list(parent.named_children())
        for (name, layer), (next_name, following) in pairwise(children):
            if isinstance(layer, nn.Conv2d) and isinstance(following, nn.BatchNorm2d):
                setattr(parent, name, fuse_conv_bn_eval(layer, following))
                setattr(parent, next_name, nn.Identity())
        for name, layer in list(parent.named_children()):
            if device == "cpu" and isinstance(layer, nn.Conv2d) and _suits_winograd(layer):
                setattr(parent, name, WinogradConvolution(layer))
    # Weights in the pictures' own layout need no reordering on each call.
    copy.to(device, memory_format=torch.channels_last)  # type: ignore[call-overload]
    return copy.requires_grad_(False)


def _suits_winograd(layer: nn.Conv2d) -> bool:
    return (
        (layer.kernel_size, layer.padding) in (((3, 3), (1, 1)), ((5, 5), (2, 2)))
        and (layer.stride, layer.dilation, layer.groups) == ((1, 1), (1, 1), 1)
        and layer.padding_mode in ("zeros", "reflect")
        and layer.bias is not None
        and layer.in_channels % _PANEL == 0
    )


class WinogradConvolution(nn.Module):
    """A convolution of one picture. Its portable path is torch's own."""

    def __init__(self, direct: nn.Conv2d) -> None:
        super().__init__()
        self.direct = direct

    def forward(self, x: Tensor) -> Tensor:
        layer, (batch, _, height, width), path = self.direct, x.shape, vector_path()
        if batch != 1 or height * width < _LEAST_POSITIONS or not _winograd.is_supported(path):
            result: Tensor = layer(x)
            return result
        output = _winograd.convolve(
            x[0].permute(1, 2, 0).contiguous().numpy(),
            self._filters,
            self._bias,
            layer.kernel_size[0],
            layer.padding_mode == "reflect",
            path,
            torch.get_num_threads(),
        )
        return torch.from_numpy(output[None, ..., : layer.out_channels]).permute(0, 3, 1, 2)

    @cached_property
    def _filters(self) -> NDArray[np.float32]:
        """Return G g Gᵀ of each filter g, laid out as winograd.h reads it."""
        weight, side = _in_whole_panels(self.direct.weight), self.direct.kernel_size[0]
        finite = torch.tensor(_POINTS)[:, None] ** torch.arange(side)
        g = torch.cat([finite / torch.tensor(_DIVISORS)[:, None], torch.eye(side)[-1:]])
        panels = weight.reshape(-1, _PANEL, weight.shape[1], side * side).permute(0, 3, 2, 1)
        filters = _winograd.aligned((len(panels), len(g) ** 2, weight.shape[1], _PANEL))
        torch.matmul(torch.kron(g, g), panels.flatten(2), out=torch.from_numpy(filters).flatten(2))
        return filters

    @cached_property
    def _bias(self) -> NDArray[np.float32]:
        assert self.direct.bias is not None
        return _in_whole_panels(self.direct.bias).numpy()


def _in_whole_panels(values: Tensor) -> Tensor:
    """Add output channels of zeros."""
    return torch.cat([values, values.new_zeros(-len(values) % _PANEL, *values.shape[1:])])
