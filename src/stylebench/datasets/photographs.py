"""The pictures that scikit-image ships, which need no download."""

from collections.abc import Iterable
from functools import cache, lru_cache

from stylebench.core.case import Credit, Image
from stylebench.core.images import as_image
from stylebench.core.sizes import resize

CREDITS = {
    "astronaut": Credit(title="Eileen Collins", creator="NASA", licence="Public domain"),
    "coffee": Credit(title="Coffee cup", creator="Rachel Michetti", licence="CC0-1.0"),
    "rocket": Credit(title="Launch of DSCOVR", creator="SpaceX", licence="Public domain"),
    "chelsea": Credit(title="Chelsea the cat", creator="Stefan van der Walt", licence="CC0-1.0"),
    "brick": Credit(title="Brick wall", creator="CC0Textures", licence="CC0-1.0"),
    "grass": Credit(title="Grass", creator="linolafett", licence="CC0-1.0"),
    "gravel": Credit(title="Gravel", creator="CC0Textures", licence="CC0-1.0"),
}


@cache
def bundled(name: str) -> Image:
    from skimage import data

    return as_image(getattr(data, name)())


@lru_cache(maxsize=16)
def filtered(kind: str | None, photo: str, size: int | None) -> Image:
    """Return a photograph at a size, under a filter or under none."""
    from stylebench.datasets.filters import FILTERS

    picture = resize(bundled(photo), size)
    return FILTERS[kind](picture) if kind else picture


def enlarges(photos: Iterable[str], size: int | None) -> bool:
    return size is not None and any(max(bundled(photo).shape[:2]) < size for photo in photos)
