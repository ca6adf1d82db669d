"""The layers of the pretrained networks, without weights. Importing this module imports torch.

timm and torchvision have them too, but take seconds to import, in every worker. Tensors are named
and ordered as in the published files, and the tests hold the outputs to those libraries' own.
"""

from collections import OrderedDict

from torch import Tensor, nn

# How many convolutions VGG has at each of its widths.
_VGG_WIDTHS = (64, 128, 256, 512, 512)
_VGG_DEPTHS = {"vgg16": (2, 2, 3, 3, 3), "vgg19": (2, 2, 4, 4, 4)}


def alexnet() -> nn.Sequential:
    """Return the convolutional part, in the single-tower form of Krizhevsky 2014."""
    return nn.Sequential(
        *_rectified(3, 64, 11, stride=4, padding=2),
        nn.MaxPool2d(3, 2),
        *_rectified(64, 192, 5, padding=2),
        nn.MaxPool2d(3, 2),
        *_rectified(192, 384),
        *_rectified(384, 256),
        *_rectified(256, 256),
        nn.MaxPool2d(3, 2),
    )


def vgg(name: str) -> nn.Sequential:
    """Return the convolutional part of "vgg16" or "vgg19"."""
    layers, inputs = nn.Sequential(), 3
    for width, depth in zip(_VGG_WIDTHS, _VGG_DEPTHS[name], strict=True):
        for _ in range(depth):
            layers.extend(_rectified(inputs, width))
            inputs = width
        layers.append(nn.MaxPool2d(2))
    return layers


def resnet18() -> nn.Sequential:
    """Return ResNet-18 up to its third layer, which is as deep as anything here looks."""
    layers: OrderedDict[str, nn.Module] = OrderedDict(
        conv1=nn.Conv2d(3, 64, 7, stride=2, padding=3, bias=False),
        bn1=nn.BatchNorm2d(64),
        act1=nn.ReLU(inplace=True),
        maxpool=nn.MaxPool2d(3, 2, padding=1),
    )
    for number, (inputs, width) in enumerate([(64, 64), (64, 128), (128, 256)], 1):
        blocks = ResidualBlock(inputs, width), ResidualBlock(width, width)
        layers[f"layer{number}"] = nn.Sequential(*blocks)
    return nn.Sequential(layers)


class ResidualBlock(nn.Module):
    """The basic block of He et al. 2016. One that widens its input also halves its sides."""

    def __init__(self, inputs: int, width: int) -> None:
        super().__init__()
        stride = 1 if inputs == width else 2
        self.conv1 = nn.Conv2d(inputs, width, 3, stride, padding=1, bias=False)
        self.bn1 = nn.BatchNorm2d(width)
        self.conv2 = nn.Conv2d(width, width, 3, padding=1, bias=False)
        self.bn2 = nn.BatchNorm2d(width)
        self.downsample = None
        if stride > 1:
            projection = nn.Conv2d(inputs, width, 1, stride, bias=False)
            self.downsample = nn.Sequential(projection, nn.BatchNorm2d(width))

    def forward(self, x: Tensor) -> Tensor:
        y: Tensor = self.bn2(self.conv2(self.bn1(self.conv1(x)).relu_()))
        y += x if self.downsample is None else self.downsample(x)
        return y.relu_()


class DecoderBlock(nn.Module):
    """The residual block of our decoders, which has no normalisation and no last ReLU."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.first, self.second = (nn.Conv2d(width, width, 3, padding=1) for _ in range(2))

    def forward(self, x: Tensor) -> Tensor:
        change: Tensor = self.second(self.first(x).relu_())
        return x + change


def _rectified(
    inputs: int, outputs: int, side: int = 3, *, stride: int = 1, padding: int = 1
) -> list[nn.Module]:
    return [nn.Conv2d(inputs, outputs, side, stride, padding), nn.ReLU(inplace=True)]
