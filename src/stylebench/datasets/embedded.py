"""Filters and textures on the pictures that need no download."""

from functools import partial
from itertools import product

import numpy as np

from stylebench.core.case import Case, Image, Matrix, Pair
from stylebench.core.contracts import Dataset
from stylebench.core.sizes import resize_case
from stylebench.datasets.photographs import CREDITS, bundled, enlarges, filtered, grain_of

# Each content photograph, and the different ones that its filter is learnt from. In these cases
# all pictures have the same noise, which stays because released cases keep their pixels.
_SHARED_GRAIN = {
    "astronaut": ("coffee", "rocket"),
    "coffee": ("astronaut", "rocket"),
    "rocket": ("astronaut", "coffee"),
    "chelsea": ("coffee", "astronaut"),
}
_OWN_GRAIN = dict.fromkeys(
    ("temple", "flower", "motorcycle", "hopper", "camera", "coins", "galaxies", "tissue", "retina"),
    ("astronaut", "coffee"),
)
_TEXTURES = ("brick", "grass", "gravel")


class Filters(Dataset):
    """Photographs under seven filters, from blur to brushwork, each with its true answer.

    Cases are named FILTER/PHOTOGRAPH. Two other photographs are given before and after the filter,
    which is applied after resizing. As a matrix they also come in a third style.
    """

    def names(self) -> list[str]:
        from stylebench.datasets.filters import FILTERS

        cases = [*product(FILTERS, _SHARED_GRAIN), *product(FILTERS, _OWN_GRAIN)]
        return [f"{name}/{photo}" for name, photo in cases]

    def load(self, name: str, size: int | None) -> Case:
        kind, photo = name.split("/")
        first, second = (_SHARED_GRAIN | _OWN_GRAIN)[photo]
        picture = partial(filtered, size=size, own_grain=photo in _OWN_GRAIN)
        styles = None, kind, "blur" if kind == "watercolor" else "watercolor"
        rows = tuple(tuple(picture(s, row) for s in styles) for row in (first, second))
        content = picture(None, photo)
        return Case(
            content=content,
            source=rows[0][0],
            style=rows[0][1],
            training=(Pair(*rows[1][:2]),),
            matrix=Matrix(training=rows, input=content, input_style=0, wanted_style=1),
            reference=picture(kind, photo),
            enlarged=enlarges((photo, first, second), size),
            credits={
                "content": CREDITS[photo],
                "style": CREDITS[first],
                "training": CREDITS[second],
            },
        )


def grain_for(content: Image) -> int:
    """Return the seed of the noise in the true answers of `filters` for this content."""
    size = max(content.shape[:2])
    own = (name for name in _OWN_GRAIN if np.array_equal(filtered(None, name, size), content))
    return next(map(grain_of, own), 0)


class Textures(Dataset):
    """Photographs to be rendered in brick, grass and gravel.

    Cases are named TEXTURE/PHOTOGRAPH. There is no source and no true answer.
    """

    def names(self) -> list[str]:
        return [f"{texture}/{photo}" for texture, photo in product(_TEXTURES, _SHARED_GRAIN)]

    def load(self, name: str, size: int | None) -> Case:
        texture, photo = name.split("/")
        credits = {"content": CREDITS[photo], "style": CREDITS[texture]}
        case = Case(content=bundled(photo), style=bundled(texture), credits=credits)
        return resize_case(case, size)
