"""The control that the `sanity` suite runs."""

from importlib import import_module
from typing import ClassVar, Literal

from pydantic import Field

from stylebench.core.case import Case, Image
from stylebench.core.context import Context
from stylebench.core.contracts import Method

# Each pair has like hues, so a metric must tell the marks apart.
_PAIRS = {"emboss": "pen-sketch", "poster-edges": "impressionist", "watercolor": "expressionist"}
_WRONG_STYLE = _PAIRS | {second: first for first, second in _PAIRS.items()}


class Degrade(Method):
    """Control: a named filter's picture of the content, with known damage.

    It ignores the style. Told the filter behind a case of `filters`, it makes the true answer
    anew from the content, and so needs no sight of the reference.
    """

    control: ClassVar[bool] = True
    opt_in: ClassVar[bool] = True
    max_megapixels: ClassVar[float] = 16
    packages: ClassVar[tuple[str, ...]] = (
        "stylebench.sanity",
        "stylebench.datasets",
        "stylebench.core",
    )

    filter: Literal[
        "emboss", "poster-edges", "pen-sketch", "watercolor", "impressionist", "expressionist"
    ] = Field("watercolor", description="The filter that makes the right picture.")
    damage: Literal["none", "blur", "noise", "color", "fade", "tile", "wrong-style", "move"] = (
        Field("none", description="What is done to that picture.")
    )
    strength: float = Field(1, ge=0, le=1, description="How much of the damage is done.")

    def prepare(self) -> None:
        import_module("stylebench.datasets.filters")
        import_module("stylebench.sanity.damages")

    def apply(self, case: Case, context: Context) -> Image:
        from stylebench.datasets.embedded import grain_for
        from stylebench.datasets.filters import FILTERS
        from stylebench.sanity import damages

        assert case.content is not None
        grain = grain_for(case.content)
        right = FILTERS[self.filter](case.content, grain)
        match self.damage:
            case "none":
                return right
            case "blur":
                return damages.blurred(right, self.strength)
            case "noise":
                return damages.noisy(right, self.strength, context.rng)
            case "color":
                return damages.tinted(right, self.strength)
            case "fade":
                return damages.faded(right, case.content, self.strength)
            case "tile":
                return damages.covered(right, damages.tiled(right), self.strength)
            case "wrong-style":
                wrong = FILTERS[_WRONG_STYLE[self.filter]](case.content, grain)
                return damages.covered(right, wrong, self.strength)
            case "move":
                return damages.moved(right, self.strength)
