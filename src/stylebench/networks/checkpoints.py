"""Read tensors from a file of weights. Importing this module imports torch."""

import pickle
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import torch
from torch import Tensor

from stylebench.core.errors import Unavailable
from stylebench.core.hashing import hash_file

# From version 2.16, torch reads its old format only with a loader that may run pickled code. These
# published files, known by their SHA-256, are the only ones that are trusted with it.
_PUBLISHED = {
    "df73285e35b22355a2df87cdb6b70b343713b667eddbda73e1977e0c860835c0",  # LPIPS's heads for AlexNet
    "a78928a0af1e5f0fcb1f3b9e8f8c3a2a5a3de244d830ad5c1feddc79b8432868",  # LPIPS's heads for VGG-16
    "f5e65c96230b7f6ca995691647d482237e4cab8a50c5c4a5784f219ef0748218",  # DISTS's weights
    "7be5be791159472b1fbf3c69796f7cb30dca7ad8466c2df70058c37116cdee02",  # torchvision's alexnet
    "397923af8e79cdbb6a7127f12361acd7a2f83e06b05044ddf496e83de57a5bf0",  # torchvision's vgg16
    "dcbb9e9dad569fff7a846263a77324fc34978fea2bfb039c012d710e1776ae44",  # torchvision's vgg19
    # The decoders and encoders of Li et al., levels 1 to 3, in sumanvid97/archetypal_style_analysis
    "78e72d8d80ea9460c45bc89bf9c29d0804639771e443a18c46e20e1f73a57578",
    "4d4134c572dfa273b4f1f3d76a2439d62197a018de6d743c2b9d85b2093c409e",
    "f32bc7bd366ff027936b3d90a98bc3f8667ba3f2762df916261a0586c5e30ab5",
    "9f60c0230232985e2505eeaaeb670119eacfd590cb06c2ea752538b974a1d2aa",
    "b86e3e26b907a9d97a0567826b18fc85c23b5873acc1c2b7ddb9b0a70fc4a0cb",
    "ff8506173d3a17e7b0fbfbff242c00b6827cfbcd7c21852b46806ae6a3fd7b09",
}


def read_tensors(path: Path, names: Iterable[str]) -> dict[str, Tensor]:
    """Return the named tensors, running no unknown pickled code, or raise `Unavailable`."""
    with faults_of(path):
        if path.suffix == ".safetensors":
            from safetensors import safe_open

            # VGG's convolutions are a tenth of its file, so the rest is left unread.
            with safe_open(path, "pt") as file:
                return {name: file.get_tensor(name) for name in names}
        try:
            state = torch.load(path, map_location="cpu", weights_only=True)
        except pickle.UnpicklingError as error:
            if hash_file(path) not in _PUBLISHED:
                if "zipfile format" in str(error):
                    raise Unavailable(
                        f"{path} is in PyTorch's old format, which this PyTorch cannot read "
                        "safely. Load it with PyTorch 2.15 or earlier, and save it again."
                    ) from error
                raise
            state = torch.load(path, map_location="cpu", weights_only=False)
        return {name: state[name] for name in names}


@contextmanager
def faults_of(path: Path) -> Iterator[None]:
    """Blame the file for any error within the block."""
    try:
        yield
    except Unavailable:
        raise
    except Exception as error:  # Each loader has its own errors for a damaged file.
        cause = f"{type(error).__name__}: {str(error).partition(chr(10))[0][:120]}"
        raise Unavailable(f"{path} does not hold this network's weights ({cause}).") from error
