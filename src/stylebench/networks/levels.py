"""The networks that can be decoded: their levels and files. This module does not import torch."""

import os
from importlib.resources import files
from pathlib import Path
from typing import Literal, TypeAlias

from stylebench.core.errors import StylebenchError, Unavailable
from stylebench.networks.weights import weights_path

Network: TypeAlias = Literal["resnet18", "vgg19"]

CHANNELS = {"resnet18": (64, 64, 128, 256), "vgg19": (64, 128, 256, 512, 512)}


def family(network: str) -> str:
    """Return the name under which metrics and reports know a network."""
    return "vgg" if network.startswith("vgg") else network


def level_count(network: Network, levels: int | None) -> int:
    most = len(CHANNELS[network])
    if levels is not None and not 1 <= levels <= most:
        raise StylebenchError(f"levels is {levels}, but {network} has levels 1 to {most}.")
    return levels or most


def encoder_file(network: Network, levels: int) -> Path:
    if network == "resnet18":
        return weights_path(network)
    return _published(f"vgg_normalised_conv{levels}_1.pth", levels)


def decoder_file(network: Network, level: int) -> Path:
    if network == "resnet18":
        return Path(str(files("stylebench.networks") / f"decoders/resnet18-{level}.safetensors"))
    return _published(f"feature_invertor_conv{level}_1.pth", level)


def all_files(network: Network, levels: int) -> list[Path]:
    decoders = (decoder_file(network, level) for level in range(1, levels + 1))
    return [encoder_file(network, levels), *decoders]


def _published(name: str, level: int) -> Path:
    folder = os.environ.get("STYLEBENCH_WEIGHTS")
    if folder and (path := Path(folder).expanduser() / name).is_file():
        return path
    place = f"in {folder}" if folder else "here"
    fewer = ", or set levels to the deepest that you have" if folder and level > 1 else ""
    raise Unavailable(
        f"{name} is not {place}. Save the files under models/autoencoder_vgg19 of "
        "https://github.com/pietrocarbo/deep-transfer in one folder, and set STYLEBENCH_WEIGHTS "
        f"to that folder{fewer}."
    )
