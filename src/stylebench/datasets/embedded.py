"""Datasets made from the pictures that scikit-image ships, which need no download."""

from functools import cache, lru_cache
from itertools import product

from stylebench.core.case import Case, Credit, Image
from stylebench.core.contracts import Dataset
from stylebench.core.images import as_image
from stylebench.core.sizes import resize, resize_case

_CREDITS = {
    "astronaut": Credit(title="Eileen Collins", creator="NASA", licence="Public domain"),
    "coffee": Credit(title="Coffee cup", creator="Rachel Michetti", licence="CC0-1.0"),
    "rocket": Credit(title="Launch of DSCOVR", creator="SpaceX", licence="Public domain"),
    "chelsea": Credit(title="Chelsea the cat", creator="Stefan van der Walt", licence="CC0-1.0"),
    "brick": Credit(title="Brick wall", creator="CC0Textures", licence="CC0-1.0"),
    "grass": Credit(title="Grass", creator="linolafett", licence="CC0-1.0"),
    "gravel": Credit(title="Gravel", creator="CC0Textures", licence="CC0-1.0"),
}
# Each content photograph, and the different one that its filter is learnt from.
_TRAINED_ON = {
    "astronaut": "coffee",
    "coffee": "astronaut",
    "rocket": "astronaut",
    "chelsea": "coffee",
}
_TEXTURES = ("brick", "grass", "gravel")


class Filters(Dataset):
    """Photographs under seven filters, from blur to brushwork, each with its true answer.

    Cases are named FILTER/PHOTOGRAPH. The training photograph differs from the content, and the
    filter is applied after resizing.
    """

    def names(self) -> list[str]:
        from stylebench.datasets.filters import FILTERS

        return [f"{name}/{photo}" for name, photo in product(FILTERS, _TRAINED_ON)]

    def load(self, name: str, size: int | None) -> Case:
        kind, photo = name.split("/")
        training = _TRAINED_ON[photo]
        plain = resize_case(Case(content=_bundled(photo), style=_bundled(training)), size)
        return Case(
            content=plain.content,
            source=plain.style,
            style=_filtered(kind, training, size),
            reference=_filtered(kind, photo, size),
            enlarged=plain.enlarged,
            credits={"content": _CREDITS[photo], "style": _CREDITS[training]},
        )


class Textures(Dataset):
    """Photographs to be rendered in brick, grass and gravel.

    Cases are named TEXTURE/PHOTOGRAPH. There is no source and no true answer.
    """

    def names(self) -> list[str]:
        return [f"{texture}/{photo}" for texture, photo in product(_TEXTURES, _TRAINED_ON)]

    def load(self, name: str, size: int | None) -> Case:
        texture, photo = name.split("/")
        credits = {"content": _CREDITS[photo], "style": _CREDITS[texture]}
        case = Case(content=_bundled(photo), style=_bundled(texture), credits=credits)
        return resize_case(case, size)


@cache
def _bundled(name: str) -> Image:
    from skimage import data

    return as_image(getattr(data, name)())


@lru_cache(maxsize=8)
def _filtered(kind: str, photo: str, size: int | None) -> Image:
    from stylebench.datasets.filters import FILTERS

    return FILTERS[kind](resize(_bundled(photo), size))
