"""Whitening and colouring as a benchmark method."""

from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self

from pydantic import Field, model_validator

from stylebench.core.case import Case, Image
from stylebench.core.context import Context
from stylebench.core.contracts import Dial
from stylebench.methods.wct.parameters import Colouring
from stylebench.networks.devices import computing, require_device
from stylebench.networks.levels import Network, all_files, family, level_count

if TYPE_CHECKING:
    from stylebench.networks.autoencoder import Autoencoder


class Wct(Colouring):
    """Gives the content's deep features the style's mean and covariance (Li 2017, Wynen 2018).

    Level by level from the deepest, the picture is encoded, whitened, coloured and decoded. The
    default update is that of Wynen et al. 2018, which returns to the content at every level.
    `form=paper` is Li et al.'s own.
    """

    citation: ClassVar[str] = (
        "Y. Li, C. Fang, J. Yang, Z. Wang, X. Lu and M.-H. Yang. Universal style transfer via "
        "feature transforms. NIPS 2017. By default with the update of D. Wynen, C. Schmid and "
        "J. Mairal. Unsupervised learning of artistic styles with archetypal style analysis. "
        "NeurIPS 2018."
    )
    strength_dial: ClassVar[Dial] = ("gamma", (0.6, 0.8, 0.9, 0.95, 1))
    max_megapixels: ClassVar[float] = 32
    packages: ClassVar[tuple[str, ...]] = (
        "stylebench.methods.wct",
        "stylebench.methods.forms",
        "stylebench.networks",
        "stylebench.core",
    )
    paper_form: ClassVar[Mapping[str, Any]] = {"update": "li", "gamma": 0.6, "clip": False}

    network: Network = Field(
        "resnet18",
        description="resnet18 with our decoders, or the published vgg19 in STYLEBENCH_WEIGHTS.",
    )
    levels: int | None = Field(
        None, description="The deepest level. By default the last: 4 of resnet18, 5 of vgg19."
    )

    @model_validator(mode="after")
    def _levels_exist(self) -> Self:
        level_count(self.network, self.levels)
        return self

    def networks(self) -> list[str]:
        return [family(self.network)]

    def files(self) -> list[Path]:
        return all_files(self.network, level_count(self.network, self.levels))

    def prepare(self) -> None:
        import_module("stylebench.methods.wct.transfer")
        self._autoencoder().load_decoders()

    def apply(self, case: Case, context: Context) -> Image:
        from stylebench.methods.wct.transfer import stylise

        assert case.content is not None
        network = self._autoencoder()
        self._note_the_network(self.network, context)
        with computing(context.threads):
            with context.stage("style statistics"):
                style = network.style_of(case.style)
            with context.stage("stylisation"):
                return stylise(network, case.content, style, self.settings(), context.progress)

    def _autoencoder(self) -> "Autoencoder":
        from stylebench.networks.autoencoder import autoencoder

        require_device(self.device)
        return autoencoder(self.network, level_count(self.network, self.levels), self.device)
