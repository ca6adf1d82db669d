"""The pictures that the conformance kit tries, by check and by what they are."""

from typing import TypeAlias

import numpy as np

from stylebench.core.case import Image
from stylebench.core.images import to_uint8

Pictures: TypeAlias = dict[str, tuple[Image, Image]]


def scene(height: int, width: int, seed: int) -> Image:
    """Return coloured waves with some grain."""
    rng = np.random.default_rng(seed)
    y, x = np.indices((height, width))[..., None]
    waves = np.sin(y * rng.uniform(0.1, 0.6, 3) + x * rng.uniform(-0.6, 0.6, 3) + rng.random(3))
    return to_uint8(128 + 80 * waves + rng.normal(0, 12, waves.shape))


def usual() -> tuple[Image, Image]:
    """Return a content and a style."""
    return scene(48, 64, 0), scene(56, 40, 1)


def awkward() -> dict[str, Pictures]:
    def sized(*shapes: tuple[int, int, int, int]) -> Pictures:
        return {
            f"a {b}×{a} content with a {d}×{c} style": (scene(a, b, 2), scene(c, d, 3))
            for a, b, c, d in shapes
        }

    content, style = usual()
    black, white = np.zeros_like(content), np.full_like(style, 255)
    return {
        "odd sizes": sized((67, 45, 53, 71), (37, 101, 83, 35)),
        "tiny sizes": sized((1, 1, 1, 1), (1, 1, 40, 40), (40, 40, 1, 1), (3, 200, 7, 2)),
        "flat images": {
            "a black content": (black, style),
            "a white style": (content, white),
            "a black content with a white style": (black, white),
        },
    }
