"""ResNet-18 cut into four levels, and the small decoders that invert them."""

from copy import deepcopy
from pathlib import Path
from typing import Any

import torch
from torch import Tensor, nn
from torch.nn.utils.fusion import fuse_conv_bn_eval

from stylebench.networks.architectures import DecoderBlock
from stylebench.networks.encoders import Normalise, load_weights, stages
from stylebench.networks.levels import CHANNELS

# A decoder's width at 1/2, 1/4, 1/8 and 1/16 of the picture's side.
_WIDTHS = (32, 64, 128, 192)
_FIRST_BLOCKS = (1, 3, 2, 1)


def encoder() -> nn.ModuleList:
    """Return the stages from RGB in 0–1 to the stem, layer1, layer2 and layer3's first block."""
    stem, *layers, last = deepcopy(stages("resnet18"))
    first: list[Any] = list(stem.children())
    stem = nn.Sequential(Normalise(), fuse_conv_bn_eval(*first[:2]), first[2])
    # After the whole of layer 3, too little of the picture is left for a small decoder.
    result = nn.ModuleList([stem, *layers, next(last.children())])
    for module in list(result.modules()):
        for conv, norm in (("conv1", "bn1"), ("conv2", "bn2")):
            if hasattr(module, norm):
                fused = fuse_conv_bn_eval(getattr(module, conv), getattr(module, norm))
                setattr(module, conv, fused)
                setattr(module, norm, nn.Identity())
    for module in result.modules():
        # Zero padding makes the border a feature of its own, which colouring turns into a frame.
        if isinstance(module, nn.Conv2d) and module.padding != (0, 0):
            module.padding_mode = "reflect"
    return result.requires_grad_(False)


def decoder(path: Path, level: int) -> nn.Module:
    with torch.device("meta"):
        module = Decoder(level)
    load_weights(module, path, module.state_dict())
    return module


class Decoder(nn.Module):
    """From the features of one level straight to RGB."""

    mean: Tensor
    deviation: Tensor

    def __init__(self, level: int) -> None:
        super().__init__()
        channels = CHANNELS["resnet18"][level - 1]
        self.register_buffer("mean", torch.zeros(1, channels, 1, 1))
        self.register_buffer("deviation", torch.ones(1, channels, 1, 1))
        first, *rest = reversed(_WIDTHS[:level])
        layers = [_conv(channels, first)]
        layers += [DecoderBlock(first) for _ in range(_FIRST_BLOCKS[level - 1])]
        for wide, narrow in zip((first, *rest), rest, strict=False):
            layers += [_conv(wide, narrow), nn.Upsample(scale_factor=2), DecoderBlock(narrow)]
        self.layers = nn.Sequential(*layers, _conv(_WIDTHS[0], 12), nn.PixelShuffle(2))

    def forward(self, features: Tensor) -> Tensor:
        standard = torch.addcmul(-self.mean / self.deviation, features, 1 / self.deviation)
        centred: Tensor = self.layers(standard)
        return centred.float() + 0.5


def _conv(inputs: int, outputs: int) -> nn.Module:
    return nn.Conv2d(inputs, outputs, 3, padding=1)
