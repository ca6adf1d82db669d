"""Find pretrained weights: STYLEBENCH_WEIGHTS, then the user's cache, then the official source."""

import os
from dataclasses import dataclass
from pathlib import Path

from stylebench.core.downloads import download, offline
from stylebench.core.errors import Unavailable
from stylebench.core.hashing import hash_file


@dataclass(frozen=True)
class _Release:
    url: str
    sha256: str
    local_names: tuple[str, ...]
    hub_repository: str | None = None


_RELEASES = {
    "alexnet": _Release(
        "https://download.pytorch.org/models/alexnet-owt-7be5be79.pth",
        "7be5be791159472b1fbf3c69796f7cb30dca7ad8466c2df70058c37116cdee02",
        ("alexnet.pth", "alexnet-owt-7be5be79.pth"),
    ),
    "vgg16": _Release(
        "https://download.pytorch.org/models/vgg16-397923af.pth",
        "397923af8e79cdbb6a7127f12361acd7a2f83e06b05044ddf496e83de57a5bf0",
        ("vgg16.pth", "vgg16-397923af.pth"),
    ),
    "vgg19": _Release(
        "https://download.pytorch.org/models/vgg19-dcbb9e9d.pth",
        "dcbb9e9dad569fff7a846263a77324fc34978fea2bfb039c012d710e1776ae44",
        ("vgg19.pth", "vgg19-dcbb9e9d.pth"),
    ),
    "resnet18": _Release(
        "https://huggingface.co/timm/resnet18.a1_in1k/resolve/main/model.safetensors",
        "80c49dee3da4822c009c5a7fe591e9223c5a2cfcf95a4067ca4dfb5a7b89c612",
        ("resnet18.safetensors",),
        "timm/resnet18.a1_in1k",
    ),
    "dinov2": _Release(
        "https://huggingface.co/facebook/dinov2-small/resolve/main/model.safetensors",
        "ae1e99fcefd534ed978cdeb8326f08030c96e28b7a81ffcbc98a857c84d14be1",
        ("dinov2-small.safetensors",),
        "facebook/dinov2-small",
    ),
}

# One failed download is enough for all the metrics that share a network.
_failures: dict[str, Unavailable] = {}


def weights_path(network: str) -> Path:
    release = _RELEASES[network]
    if folder := os.environ.get("STYLEBENCH_WEIGHTS"):
        for name in release.local_names:
            if (path := Path(folder).expanduser() / name).is_file():
                return path
    if network in _failures:
        raise _failures[network]
    remedy = (
        f"Save {release.url} as {release.local_names[0]} in a folder, "
        "and set STYLEBENCH_WEIGHTS to that folder."
    )
    try:
        if release.hub_repository:
            return _from_hub(release.hub_repository, release.sha256, remedy)
        return download(release.url, release.sha256, f"weights/{release.local_names[1]}", remedy)
    except Unavailable as error:
        if not offline():
            _failures[network] = error
        raise


def weights_identity(network: str) -> dict[str, str]:
    digest = hash_file(weights_path(network))
    official = digest == _RELEASES[network].sha256
    return {
        "trunk": network,
        "weights": digest[:16],
        "origin": "the official file" if official else "a local copy, not the official file",
    }


def _from_hub(repository: str, sha256: str, remedy: str) -> Path:
    from huggingface_hub import hf_hub_download, try_to_load_from_cache

    cached = try_to_load_from_cache(repository, "model.safetensors")
    if isinstance(cached, str) and hash_file(Path(cached)) == sha256:
        return Path(cached)
    if offline():
        raise Unavailable(f"{repository} is not here, and STYLEBENCH_OFFLINE is set. {remedy}")
    try:
        path = Path(hf_hub_download(repository, "model.safetensors", force_download=bool(cached)))
    except Exception as error:  # The hub client passes on those of whichever HTTP library it uses.
        cause = type(error).__name__
        raise Unavailable(f"Could not download {repository} ({cause}). {remedy}") from error
    if hash_file(path) != sha256:
        raise Unavailable(f"The download of {repository} has the wrong checksum. {remedy}")
    return path
