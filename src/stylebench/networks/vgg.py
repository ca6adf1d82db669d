"""The normalised VGG-19 and the five decoders that Li et al. 2017 published for it."""

from itertools import pairwise
from pathlib import Path

import torch
from torch import nn

from stylebench.networks.encoders import load_weights

# The widths of the convolutions that lead from one reluN_1 to the next. Pooling precedes the last.
_PATHS = (
    (3, 64),
    (64, 64, 128),
    (128, 128, 256),
    (256, 256, 256, 256, 512),
    (512, 512, 512, 512, 512),
)


def encoder(path: Path, levels: int) -> nn.ModuleList:
    """Return the stages from RGB in 0–1 to each reluN_1, each feeding the next."""
    stages = []
    with torch.device("meta"):
        for level, widths in enumerate(_PATHS[:levels]):
            *before, last = (_convolution(*pair) for pair in pairwise(widths))
            entry = nn.MaxPool2d(2, ceil_mode=True) if level else nn.Conv2d(3, 3, 1)
            stages.append([*(layer for group in before for layer in group), entry, *last])
    whole = nn.Sequential(*(layer for stage in stages for layer in stage))
    load_weights(whole, path, whole.state_dict())
    return nn.ModuleList(nn.Sequential(*stage) for stage in stages)


def decoder(path: Path, level: int) -> nn.Module:
    layers: list[nn.Module] = []
    with torch.device("meta"):
        for widths in reversed(_PATHS[:level]):
            first, *rest = (_convolution(*pair) for pair in pairwise(reversed(widths)))
            layers += [*first, nn.Upsample(scale_factor=2)] if rest else first[:-1]
            layers += [layer for group in rest for layer in group]
    whole = nn.Sequential(*layers)
    load_weights(whole, path, whole.state_dict())
    return whole


def _convolution(inputs: int, outputs: int) -> list[nn.Module]:
    """The published files count the padding as a layer, whose place is kept."""
    convolution = nn.Conv2d(inputs, outputs, 3, padding=1, padding_mode="reflect")
    return [nn.Identity(), convolution, nn.ReLU(inplace=True)]
