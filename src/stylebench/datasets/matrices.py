"""Style × content matrices whose input is in a style that the training set lacks."""

from functools import partial
from typing import NamedTuple

from stylebench.core.case import Case, Matrix, Pair
from stylebench.core.contracts import Dataset
from stylebench.datasets.photographs import CREDITS, enlarges, filtered


class _Layout(NamedTuple):
    photos: tuple[str, str]
    styles: tuple[str, str]
    input_photo: str
    input_style: str
    own_grain: bool = False


# In these four, all pictures have the same noise, which stays because released cases keep their
# pixels.
_LAYOUTS = {
    "artistic": _Layout(
        ("astronaut", "rocket"), ("poster-edges", "impressionist"), "coffee", "watercolor"
    ),
    "painterly": _Layout(
        ("coffee", "rocket"), ("watercolor", "expressionist"), "astronaut", "impressionist"
    ),
    "sketch": _Layout(
        ("astronaut", "coffee"), ("pen-sketch", "watercolor"), "rocket", "expressionist"
    ),
    "outlined": _Layout(
        ("coffee", "astronaut"), ("watercolor", "impressionist"), "chelsea", "poster-edges"
    ),
}
# Each of them again on other photographs: the two for training, and the input.
_OTHER_PHOTOGRAPHS = {
    "artistic-2": ("temple", "hopper", "motorcycle"),
    "artistic-3": ("motorcycle", "tissue", "flower"),
    "painterly-2": ("flower", "motorcycle", "hopper"),
    "painterly-3": ("temple", "chelsea", "tissue"),
    "sketch-2": ("motorcycle", "camera", "temple"),
    "sketch-3": ("hopper", "flower", "galaxies"),
    "outlined-2": ("tissue", "temple", "retina"),
    "outlined-3": ("coins", "hopper", "camera"),
}
_LAYOUTS |= {
    name: _LAYOUTS[name.partition("-")[0]]._replace(
        photos=(first, second), input_photo=given, own_grain=True
    )
    for name, (first, second, given) in _OTHER_PHOTOGRAPHS.items()
}


class Matrices(Dataset):
    """Two photographs in two styles and a third in an unseen one, with every true answer.

    Cases are named MATRIX/PHOTOGRAPH/STYLE, one for each missing cell. In the new row, the content
    is the input, and the source is the other training style. In the new column, the style is the
    input, and the content is that photograph in the second training style.
    """

    def names(self) -> list[str]:
        names = []
        for name, (photos, styles, input_photo, input_style, _) in _LAYOUTS.items():
            names += [f"{name}/{input_photo}/{style}" for style in styles]
            names += [f"{name}/{photo}/{input_style}" for photo in photos]
        return names

    def load(self, name: str, size: int | None) -> Case:
        layout, photo, style = name.split("/")
        photos, styles, input_photo, input_style, own_grain = _LAYOUTS[layout]
        picture = partial(filtered, size=size, own_grain=own_grain)
        rows = tuple(tuple(picture(kind, row) for kind in styles) for row in photos)
        given = picture(input_style, input_photo)
        reference, enlarged = picture(style, photo), enlarges((*photos, input_photo), size)
        credits = {row: CREDITS[row] for row in (*photos, input_photo)}
        if photo != input_photo:
            matrix = Matrix(training=rows, input=given, wanted_row=photos.index(photo))
            return Case(
                content=rows[photos.index(photo)][1],
                style=given,
                matrix=matrix,
                reference=reference,
                enlarged=enlarged,
                credits=credits,
            )
        wanted = styles.index(style)
        first, second = (Pair(row[1 - wanted], row[wanted]) for row in rows)
        return Case(
            content=given,
            style=first.style,
            source=first.source,
            training=(second,),
            matrix=Matrix(training=rows, input=given, wanted_style=wanted),
            reference=reference,
            enlarged=enlarged,
            credits=credits,
        )
