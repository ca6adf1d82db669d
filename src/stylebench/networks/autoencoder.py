"""An encoder with a decoder for each of its levels, for pictures of any size."""

from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

import torch
from torch import Tensor, nn

from stylebench.core.case import Image
from stylebench.core.sizes import mirrored_to
from stylebench.networks import resnet, vgg
from stylebench.networks.encoders import as_tensor
from stylebench.networks.inference import for_inference
from stylebench.networks.levels import Network, decoder_file, encoder_file
from stylebench.networks.moments import Moments, moments

# Every level's stride divides this, and reflection needs two positions at the deepest.
_STRIDE = 16


class Autoencoder:
    """Levels count from 1, the shallowest. Pictures are tensors of RGB in 0–1."""

    def __init__(self, network: Network, levels: int, device: str, weights: Path) -> None:
        self.network, self.levels, self.device = network, levels, device
        stages = resnet.encoder() if network == "resnet18" else vgg.encoder(weights, levels)
        used = list(stages)[:levels]
        self._stages = self._placed(used)
        # It tells other weights apart, however their file was saved.
        self.checksum = sum(float(p.detach().abs().sum()) for s in used for p in s.parameters())
        self._decoders: list[nn.Module] = []

    def load_decoders(self) -> list[nn.Module]:
        """Load them on first use, since describing a style needs none."""
        if not self._decoders:
            load = resnet.decoder if self.network == "resnet18" else vgg.decoder
            levels = range(1, self.levels + 1)
            self._decoders = self._placed([load(decoder_file(self.network, n), n) for n in levels])
        return self._decoders

    def tensor(self, image: Image, multiple: int = _STRIDE) -> Tensor:
        """Return the picture, mirrored out at its bottom and right to a size that decodes."""
        return as_tensor(mirrored_to(image, 2 * _STRIDE, multiple=multiple)).to(self.device)

    def features(self, picture: Tensor) -> Iterator[Tensor]:
        """Yield e₁(I), e₂(I) and so on."""
        for stage in self._stages:
            picture = stage(picture)
            yield picture

    def encode(self, picture: Tensor, level: int) -> Tensor:
        for stage in self._stages[:level]:
            picture = stage(picture)
        return picture

    def decode(self, features: Tensor, level: int, *, clip: bool = True) -> Tensor:
        picture: Tensor = self.load_decoders()[level - 1](features)
        return picture.clamp(0, 1) if clip else picture

    @torch.inference_mode()
    def style_of(self, image: Image) -> list[Moments]:
        return [moments(features) for features in self.features(self.tensor(image, multiple=1))]

    def _placed(self, modules: list[nn.Module]) -> list[nn.Module]:
        return list(for_inference(nn.ModuleList(modules).float().eval(), self.device).children())


def autoencoder(network: Network, levels: int, device: str = "cpu") -> Autoencoder:
    return _autoencoder(network, levels, device, encoder_file(network, levels))


_autoencoder = lru_cache(maxsize=4)(Autoencoder)
