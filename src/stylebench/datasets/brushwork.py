"""Paintings that are made by rule, for a comparison over many styles with no download."""

from itertools import product

from stylebench.core.case import Case
from stylebench.core.contracts import Dataset
from stylebench.datasets.photographs import CREDITS, enlarges, filtered

# Each photograph in colour, and the filter that paints it.
_PAINTED = {
    "flower": "expressionist",
    "temple": "expressionist",
    "rocket": "expressionist",
    "retina": "expressionist",
    "galaxies": "expressionist",
    "astronaut": "expressionist",
    "coffee": "impressionist",
    "motorcycle": "impressionist",
    "hopper": "impressionist",
    "tissue": "watercolor",
    "chelsea": "watercolor",
}
_CONTENTS = (
    *("astronaut", "coffee", "rocket", "chelsea", "temple"),
    *("flower", "motorcycle", "hopper", "camera"),
)
_PREFIX = "painted-"


class Brushwork(Dataset):
    """Eleven paintings made by rule × nine photographs, which need no download.

    Cases are named painted-PHOTOGRAPH/PHOTOGRAPH, and no photograph meets its own painting. There
    is no source and no true answer.
    """

    def names(self) -> list[str]:
        pairs = product(_PAINTED, _CONTENTS)
        return [f"{_PREFIX}{painted}/{photo}" for painted, photo in pairs if painted != photo]

    def load(self, name: str, size: int | None) -> Case:
        painted, photo = name.removeprefix(_PREFIX).split("/")
        return Case(
            content=filtered(None, photo, size),
            style=filtered(_PAINTED[painted], painted, size, own_grain=True),
            enlarged=enlarges((photo, painted), size),
            credits={"content": CREDITS[photo], "style": CREDITS[painted]},
        )
