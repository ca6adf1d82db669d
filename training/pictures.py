"""Training pictures for the decoders: everything under a folder but the benchmark's own."""

from pathlib import Path

import numpy as np
import PIL.Image
import torch
from torch import Tensor

from stylebench.core.hashing import hash_file
from stylebench.core.images import SUFFIXES, as_image
from stylebench.datasets.paintings import checksums

LONGEST_SIDE = 1280
# There are ten paintings to a photograph, and contents are mostly photographs.
PHOTO_SHARE = 0.3


class Views:
    """Random square views of the pictures, at random scales and in altered colours."""

    def __init__(self, data: Path, rng: np.random.Generator) -> None:
        self.rng = rng
        self.photos = _outside_benchmark(data / "photos")
        self.paintings = _outside_benchmark(data / "paintings")

    def draw(self, side: int) -> Tensor:
        """Return side × side × 3 values in 0–1."""
        rng = self.rng
        pictures = self.photos if rng.random() < PHOTO_SHARE else self.paintings
        picture = pictures[rng.integers(len(pictures))]
        long_side = np.exp(rng.uniform(np.log(256), np.log(1024)))
        span = min(side * max(1, max(picture.size) / long_side), *picture.size)
        left, top = (rng.uniform(0, length - span) for length in picture.size)
        box = (left, top, min(left + span, picture.width), min(top + span, picture.height))
        view = picture.resize((side, side), PIL.Image.Resampling.LANCZOS, box)
        if (turn := int(rng.integers(8))) < 7:
            view = view.transpose(PIL.Image.Transpose(turn))
        return self._recoloured(torch.tensor(np.asarray(view)) / 255)

    def _recoloured(self, view: Tensor) -> Tensor:
        # Old paintings are brown: without this the decoders return dull colours.
        rng = self.rng
        if rng.random() < 0.3:
            return view
        if rng.random() < 0.6:
            view = view[..., rng.permutation(3).tolist()]
        grey = view.mean(-1, keepdim=True)
        saturation = 0 if rng.random() < 0.07 else rng.uniform(0.6, 2)
        view = grey + saturation * (view - grey)
        shift = torch.tensor(rng.normal(0.02, 0.08) + rng.normal(0, 0.03, 3), dtype=torch.float32)
        return ((view - 0.45) * rng.uniform(0.8, 1.4) + 0.45 + shift).clamp(0, 1)


def _outside_benchmark(folder: Path) -> list[PIL.Image.Image]:
    paths = sorted(path for path in folder.iterdir() if path.suffix.lower() in SUFFIXES)
    return [_load(path) for path in paths if hash_file(path) not in checksums()]


def _load(path: Path) -> PIL.Image.Image:
    picture = PIL.Image.fromarray(as_image(path))
    picture.thumbnail((LONGEST_SIDE, LONGEST_SIDE), PIL.Image.Resampling.LANCZOS)
    return picture
