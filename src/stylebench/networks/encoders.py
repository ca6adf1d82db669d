"""Frozen ImageNet networks as feature extractors. Importing this module imports torch."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from itertools import chain, pairwise
from pathlib import Path
from typing import Any

import torch
from torch import Tensor, nn

from stylebench.core.case import Image
from stylebench.networks import architectures
from stylebench.networks.checkpoints import faults_of, read_tensors
from stylebench.networks.inference import for_inference
from stylebench.networks.weights import checked_weights_path, weights_path

_MEAN = torch.tensor([0.485, 0.456, 0.406]).view(1, 3, 1, 1)
_DEVIATION = torch.tensor([0.229, 0.224, 0.225]).view(1, 3, 1, 1)
# Where each stage ends among `_layers`: at AlexNet's five ReLUs, and at VGG's reluN_1.
_STAGE_ENDS = {
    "alexnet": (2, 5, 8, 10, 12),
    "vgg16": (2, 7, 12, 19, 26),
    "vgg19": (2, 7, 12, 21, 30),
    "resnet18": (1, 2, 3, 4),
}


def as_tensor(image: Image) -> Tensor:
    """Return a batch of one, RGB in 0–1. It stays channels-last, which is faster on a CPU."""
    return torch.tensor(image)[None].permute(0, 3, 1, 2) / 255


def as_pixels(picture: Tensor) -> Image:
    """Undo `as_tensor`."""
    values = picture.detach()[0].permute(1, 2, 0).clamp(0, 1).mul(255).round()
    return values.to(torch.uint8).cpu().contiguous().numpy()


class Normalise(nn.Module):
    """From RGB in 0–1 to the input of an ImageNet network."""

    def forward(self, x: Tensor) -> Tensor:
        return (x - _MEAN.to(x.device)) / _DEVIATION.to(x.device)


def stages(network: str) -> nn.ModuleList:
    """Return the network in pieces, each feeding the next. They are shared: copy to change."""
    return _stages(network, weights_path(network))


@torch.inference_mode()
def activations(
    network: str,
    image: Image,
    layers: Sequence[int] | None = None,
    device: str = "cpu",
    pooling: Callable[[Tensor], Tensor] | None = None,
) -> list[Tensor]:
    """Return the outputs of the checked network's `layers`, each as positions × channels.

    ResNet-18's layers are its stages, and the others' are those of torchvision's `features`. They
    must ascend, and by default they are the ends of the stages. `pooling` replaces their maxima.
    """
    if layers is None:
        layers = [end - 1 for end in _STAGE_ENDS[network]]
    x = Normalise()(as_tensor(image).to(device))
    outputs = []
    pieces = _layers_on(network, checked_weights_path(network), device)
    for index, layer in enumerate(pieces[: layers[-1] + 1]):
        x = pooling(x) if pooling and isinstance(layer, nn.MaxPool2d) else layer(x)
        if index in layers:
            outputs.append(x.permute(0, 2, 3, 1).flatten(0, 2))
    return outputs


def load_weights(
    module: nn.Module, path: Path, stored_names: Iterable[str | tuple[str, ...]]
) -> None:
    """Fill every tensor of `module` from the file, where they go by `stored_names`.

    A tuple names the parts of one tensor, which are joined along its first axis.
    """
    parts = [(stored,) if isinstance(stored, str) else stored for stored in stored_names]
    state = read_tensors(path, chain(*parts))
    with faults_of(path):
        tensors = {
            own: torch.cat([state[name] for name in names]) if names[1:] else state[names[0]]
            for own, names in zip(module.state_dict(), parts, strict=True)
        }
        module.load_state_dict(tensors, assign=True)


@cache
def _stages(network: str, path: Path) -> nn.ModuleList:
    layers, ends = _layers(network, path), _STAGE_ENDS[network]
    if network == "resnet18":
        return nn.ModuleList(layers).eval()
    return nn.ModuleList(layers[start:end] for start, end in pairwise((0, *ends))).eval()


@cache
@torch.inference_mode(False)
def _layers_on(network: str, path: Path, device: str) -> list[nn.Module]:
    return list(for_inference(_layers(network, path), device).children())


@cache
@torch.inference_mode(False)
def _layers(network: str, path: Path) -> Any:
    if network == "resnet18":
        with torch.device("meta"):
            whole = architectures.resnet18()
        load_weights(whole, path, whole.state_dict())
        *stem, pooling, first, second, third = whole
        layers = nn.Sequential(nn.Sequential(*stem), nn.Sequential(pooling, first), second, third)
    else:
        with torch.device("meta"):
            layers = architectures.alexnet() if network == "alexnet" else architectures.vgg(network)
        load_weights(layers, path, [f"features.{name}" for name in layers.state_dict()])
    return layers.float().eval().requires_grad_(False)
