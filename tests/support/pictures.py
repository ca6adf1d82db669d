"""Small seeded pictures for tests."""

from pathlib import Path

import numpy as np
from PIL import Image
from skimage import data

from stylebench.core.sizes import resize


def noise(height, width, seed=0):
    return np.random.default_rng(seed).integers(0, 256, (height, width, 3), dtype=np.uint8)


def flat(height, width, value):
    return np.full((height, width, 3), value, np.uint8)


def photo(name, size):
    return resize(getattr(data, name)(), size)


def save(image, path):
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray(image).save(path)
    return path


def folder_dataset(root, contents=("a",), styles=("s",), side=48):
    for seed, name in enumerate(contents):
        save(noise(side, side, seed), root / "content" / f"{name}.png")
    for seed, name in enumerate(styles, 100):
        save(noise(side, side, seed) // 2, root / "style" / f"{name}.png")
    return root
