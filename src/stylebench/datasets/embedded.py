"""Filters and textures on the pictures that need no download."""

from itertools import product

from stylebench.core.case import Case, Matrix, Pair
from stylebench.core.contracts import Dataset
from stylebench.core.sizes import resize_case
from stylebench.datasets.photographs import CREDITS, bundled, enlarges, filtered

# Each content photograph, and the different ones that its filter is learnt from.
_TRAINED_ON = {
    "astronaut": ("coffee", "rocket"),
    "coffee": ("astronaut", "rocket"),
    "rocket": ("astronaut", "coffee"),
    "chelsea": ("coffee", "astronaut"),
}
_TEXTURES = ("brick", "grass", "gravel")


class Filters(Dataset):
    """Photographs under seven filters, from blur to brushwork, each with its true answer.

    Cases are named FILTER/PHOTOGRAPH. Two other photographs are given before and after the filter,
    which is applied after resizing. As a matrix they also come in a third style.
    """

    def names(self) -> list[str]:
        from stylebench.datasets.filters import FILTERS

        return [f"{name}/{photo}" for name, photo in product(FILTERS, _TRAINED_ON)]

    def load(self, name: str, size: int | None) -> Case:
        kind, photo = name.split("/")
        first, second = _TRAINED_ON[photo]
        styles = None, kind, "blur" if kind == "watercolor" else "watercolor"
        rows = tuple(tuple(filtered(s, row, size) for s in styles) for row in (first, second))
        content = filtered(None, photo, size)
        return Case(
            content=content,
            source=rows[0][0],
            style=rows[0][1],
            training=(Pair(*rows[1][:2]),),
            matrix=Matrix(training=rows, input=content, input_style=0, wanted_style=1),
            reference=filtered(kind, photo, size),
            enlarged=enlarges((photo, first, second), size),
            credits={
                "content": CREDITS[photo],
                "style": CREDITS[first],
                "training": CREDITS[second],
            },
        )


class Textures(Dataset):
    """Photographs to be rendered in brick, grass and gravel.

    Cases are named TEXTURE/PHOTOGRAPH. There is no source and no true answer.
    """

    def names(self) -> list[str]:
        return [f"{texture}/{photo}" for texture, photo in product(_TEXTURES, _TRAINED_ON)]

    def load(self, name: str, size: int | None) -> Case:
        texture, photo = name.split("/")
        credits = {"content": CREDITS[photo], "style": CREDITS[texture]}
        case = Case(content=bundled(photo), style=bundled(texture), credits=credits)
        return resize_case(case, size)
