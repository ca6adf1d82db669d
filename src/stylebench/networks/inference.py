"""Make a frozen network quicker, at the price of its gradients. Importing this imports torch.

On a CPU torch computes each product of a convolution, and then passes over the whole picture again
for each ReLU, sum or enlargement.
"""

from collections.abc import Iterator
from copy import deepcopy
from itertools import pairwise

import torch
from torch import Tensor, nn
from torch.nn.utils.fusion import fuse_conv_bn_eval

from stylebench.networks.architectures import DecoderBlock, ResidualBlock
from stylebench.networks.convolution import Convolution, Plan


def for_inference(network: nn.Module, device: str) -> nn.Module:
    """Return a copy on `device`, whose children's outputs differ from the network's by rounding.

    A batch normalisation that is listed right after a convolution must also be applied so.
    """
    copy = deepcopy(network)
    for parent, (name, layer), (next_name, following) in _neighbours(copy):
        if isinstance(layer, nn.Conv2d) and isinstance(following, nn.BatchNorm2d):
            setattr(parent, name, fuse_conv_bn_eval(layer, following))
            setattr(parent, next_name, nn.Identity())
    # Weights in the pictures' own layout need no reordering on each call.
    copy.to(device, memory_format=torch.channels_last)  # type: ignore[call-overload]
    copy.requires_grad_(False)
    if device == "cpu":
        _compile_children(copy)
        for child in copy.children():
            _join_steps(child)
    return copy


class _Residual(nn.Module):
    def __init__(self, first: Convolution, second: Convolution, shortcut: nn.Module | None) -> None:
        super().__init__()
        self.first, self.second, self.shortcut = first, second, shortcut
        first.plan = first.plan._replace(rectifies=True)

    def forward(self, x: Tensor) -> Tensor:
        y: Tensor = self.second(self.first(x), x if self.shortcut is None else self.shortcut(x))
        return y


def _compile_children(parent: nn.Module) -> None:
    for name, layer in list(parent.named_children()):
        _compile_children(layer)
        setattr(parent, name, _compiled(layer))


def _compiled(layer: nn.Module) -> nn.Module:
    match layer:
        case ResidualBlock(conv1=Convolution() as first, conv2=Convolution() as second):
            second.plan = second.plan._replace(rectifies=True)
            return _Residual(first, second, layer.downsample)
        case DecoderBlock(first=Convolution() as first, second=Convolution() as second):
            return _Residual(first, second, None)
        case nn.Conv2d(
            bias=Tensor() as bias, dilation=(1, 1), groups=1, padding_mode="zeros" | "reflect"
        ):
            down, across = zip(layer.kernel_size, layer.stride, layer.padding, strict=False)
            side, stride, padding = down
            if down == across and isinstance(padding, int):
                plan = Plan(side, stride, padding, reflects=layer.padding_mode == "reflect")
                return Convolution(layer.weight, bias, plan)
    return layer


def _join_steps(network: nn.Module) -> None:
    """Let convolutions do the enlargement before them, and the ReLU after them."""
    for parent, (name, layer), (next_name, following) in _neighbours(network):
        if not isinstance(parent, nn.Sequential):
            continue
        match layer, following:
            case Convolution() as convolution, nn.ReLU():
                convolution.plan = convolution.plan._replace(rectifies=True)
                setattr(parent, next_name, nn.Identity())
            case (
                nn.Upsample(scale_factor=2, mode="nearest"),
                (Convolution() as convolution) | _Residual(first=convolution, shortcut=None),
            ):
                convolution.plan = convolution.plan._replace(enlarges=True)
                setattr(parent, name, nn.Identity())


def _neighbours(
    network: nn.Module,
) -> Iterator[tuple[nn.Module, tuple[str, nn.Module], tuple[str, nn.Module]]]:
    """Yield each module with two named children that do something, one right after the other."""
    for parent in list(network.modules()):
        children = [pair for pair in parent.named_children() if type(pair[1]) is not nn.Identity]
        for earlier, later in pairwise(children):
            yield parent, earlier, later
