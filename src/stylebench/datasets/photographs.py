"""The pictures that scikit-image, scikit-learn and matplotlib ship, which need no download."""

import zlib
from collections.abc import Iterable
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path

from stylebench.core.case import Credit, Image
from stylebench.core.images import as_image
from stylebench.core.sizes import resize

_UNRESTRICTED = "No known copyright restrictions"
CREDITS = {
    "astronaut": Credit(title="Eileen Collins", creator="NASA", licence="Public domain"),
    "coffee": Credit(title="Coffee cup", creator="Rachel Michetti", licence="CC0-1.0"),
    "rocket": Credit(title="Launch of DSCOVR", creator="SpaceX", licence="Public domain"),
    "chelsea": Credit(title="Chelsea the cat", creator="Stefan van der Walt", licence="CC0-1.0"),
    "temple": Credit(title="Temple in China", creator="danielbuechele", licence="CC-BY-2.0"),
    "flower": Credit(title="Flower", creator="vultilion", licence="CC-BY-2.0"),
    "motorcycle": Credit(
        title="Motorcycle",
        creator="Middlebury stereo datasets (Scharstein et al. 2014)",
        licence="Not stated in scikit-image",
    ),
    "hopper": Credit(title="Grace Hopper", creator="United States Navy", licence="Public domain"),
    "camera": Credit(title="Cameraman", creator="Lav Varshney", licence="CC0-1.0"),
    "coins": Credit(title="Coins from Pompeii", creator="Brooklyn Museum", licence=_UNRESTRICTED),
    "galaxies": Credit(title="Hubble eXtreme Deep Field", creator="NASA", licence="Public domain"),
    "tissue": Credit(
        title="Stained colonic glands",
        creator="Center for Microscopy and Molecular Imaging",
        licence=_UNRESTRICTED,
    ),
    "retina": Credit(title="Human retina", creator="Mikael Häggström", licence="CC0-1.0"),
    "brick": Credit(title="Brick wall", creator="CC0Textures", licence="CC0-1.0"),
    "grass": Credit(title="Grass", creator="linolafett", licence="CC0-1.0"),
    "gravel": Credit(title="Gravel", creator="CC0Textures", licence="CC0-1.0"),
}
_IN_SKIMAGE_AS = {
    "motorcycle": "stereo_motorcycle",
    "galaxies": "hubble_deep_field",
    "tissue": "immunohistochemistry",
}
# The package and file of each picture that is not scikit-image's.
_FILES = {
    "temple": ("sklearn", "datasets/images/china.jpg"),
    "flower": ("sklearn", "datasets/images/flower.jpg"),
    "hopper": ("matplotlib", "mpl-data/sample_data/grace_hopper.jpg"),
}


@cache
def bundled(name: str) -> Image:
    if name in _FILES:
        package, file = _FILES[name]
        # Importing these packages would take a second.
        spec = find_spec(package)
        assert spec is not None and spec.origin is not None
        return as_image(Path(spec.origin).parent / file)
    from skimage import data

    picture = getattr(data, _IN_SKIMAGE_AS.get(name, name))()
    # A stereo pair comes with its right view and its disparity.
    return as_image(picture[0] if isinstance(picture, tuple) else picture)


def grain_of(photo: str) -> int:
    """Return the seed of a photograph's own noise under the filters."""
    return zlib.crc32(photo.encode())


@lru_cache(maxsize=32)
def filtered(kind: str | None, photo: str, size: int | None, own_grain: bool = False) -> Image:
    """Return a photograph at a size, under a filter or under none.

    Without `own_grain`, every photograph gets the same noise at the same pixels.
    """
    from stylebench.datasets.filters import FILTERS

    if not kind:
        return _resized(photo, size)
    return FILTERS[kind](_resized(photo, size), grain_of(photo) if own_grain else 0)


def enlarges(photos: Iterable[str], size: int | None) -> bool:
    return size is not None and any(max(bundled(photo).shape[:2]) < size for photo in photos)


@lru_cache(maxsize=16)
def _resized(photo: str, size: int | None) -> Image:
    return resize(bundled(photo), size)
