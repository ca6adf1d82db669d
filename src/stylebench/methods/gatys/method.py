"""Gram-matrix optimisation as a benchmark method."""

from pathlib import Path
from typing import TYPE_CHECKING, ClassVar, Literal

from pydantic import Field, PrivateAttr

from stylebench.core.case import Case, Image
from stylebench.core.context import Context
from stylebench.core.contracts import Dial, Method
from stylebench.networks.devices import Device, computing, require_device
from stylebench.networks.levels import family
from stylebench.networks.weights import weights_path

if TYPE_CHECKING:
    from stylebench.methods.gatys.optimisation import Taps


class Gatys(Method):
    """Optimises the pixels to match the style's Gram matrices (Gatys et al. 2016).

    L-BFGS lowers a sum of two distances: from the content's features at one deep layer, and from
    the style's feature correlations at every level.
    """

    citation: ClassVar[str] = (
        "L. A. Gatys, A. S. Ecker and M. Bethge. Image style transfer using convolutional "
        "neural networks. CVPR 2016."
    )
    strength_dial: ClassVar[Dial] = ("style_weight", (3, 10, 30, 100, 1000))
    max_megapixels: ClassVar[float] = 12
    packages: ClassVar[tuple[str, ...]] = (
        "stylebench.methods.gatys",
        "stylebench.networks",
        "stylebench.core",
    )

    network: Literal["resnet18", "vgg16", "vgg19"] = Field(
        "resnet18", description="The ImageNet network. The paper uses VGG-19."
    )
    steps: int = Field(100, ge=0, le=100_000, description="Iterations of L-BFGS.")
    style_weight: float = Field(
        100, ge=0, le=1e6, description="The weight of the style against the content (β/α)."
    )
    smoothness: float = Field(
        0.2, ge=0, le=1e6, description="The weight of total variation, as a share of the style's."
    )
    pooling: Literal["average", "max"] | None = Field(
        None, description="By default average on VGG, as in the paper, and max on resnet18."
    )
    start: Literal["content", "noise"] = Field("content", description="The first picture.")
    device: Device = "cpu"
    _taps: "Taps | None" = PrivateAttr(None)

    def networks(self) -> list[str]:
        return [family(self.network)]

    def files(self) -> list[Path]:
        return [weights_path(self.network)]

    def prepare(self) -> None:
        from stylebench.methods.gatys.optimisation import Taps

        require_device(self.device)
        pooling = self.pooling or ("max" if self.network == "resnet18" else "average")
        self._taps = self._taps or Taps(self.network, pooling, self.device)

    def apply(self, case: Case, context: Context) -> Image:
        from stylebench.methods.gatys.optimisation import Settings, optimise

        self.prepare()
        assert case.content is not None and self._taps is not None
        settings = Settings(self.steps, self.style_weight, self.smoothness, self.start)
        with computing(context.threads):
            return optimise(self._taps, case.content, case.style, settings, context)
