"""Archetypal style manipulation (section 3) as a benchmark method."""

from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import Any, ClassVar, Literal, Self

from pydantic import Field, PrivateAttr, model_validator

from stylebench.core.case import Case, Image
from stylebench.core.context import Context
from stylebench.core.contracts import Dial
from stylebench.methods.archetypal.model import Model, default_path, read_header
from stylebench.methods.wct.parameters import Colouring
from stylebench.networks.devices import computing
from stylebench.networks.levels import all_files, family


class Archetypal(Colouring):
    """Stylises with the mixture of learnt archetypes nearest the style (Wynen et al. 2018).

    The style's feature statistics are replaced by their nearest convex combination of the model's
    archetypes, and the content is whitened and coloured with that. By default the first level,
    which sets the colours, keeps the style's own. `stylebench archetypes` learns and explores
    models.
    """

    citation: ClassVar[str] = (
        "D. Wynen, C. Schmid and J. Mairal. Unsupervised learning of artistic styles with "
        "archetypal style analysis. NeurIPS 2018."
    )
    strength_dial: ClassVar[Dial] = ("gamma", (0.6, 0.8, 0.9, 0.95, 1))
    max_megapixels: ClassVar[float] = 32
    packages: ClassVar[tuple[str, ...]] = (
        "stylebench.methods.archetypal",
        "stylebench.methods.wct",
        "stylebench.methods.kernels",
        "stylebench.methods.forms",
        "stylebench.networks",
        "stylebench.core",
    )
    paper_form: ClassVar[Mapping[str, Any]] = {"palette": "archetypes", "ridge": 1, "clip": False}

    model: Path | None = Field(
        None, description="A file from `stylebench archetypes fit`. By default, the built-in one."
    )
    palette: Literal["style", "archetypes"] = Field(
        "style",
        description="Whose statistics the first level takes, if the model has deeper ones. "
        "A mixture of archetypes has the hues of all its paintings.",
    )
    _loaded: Model | None = PrivateAttr(None)

    @model_validator(mode="after")
    def _model_is_readable(self) -> Self:
        if self.model:
            read_header(self.model)
        return self

    def networks(self) -> list[str]:
        return [family(read_header(self.model or default_path()).network)]

    def files(self) -> list[Path]:
        header = read_header(self.model or default_path())
        return all_files(header.network, header.levels)

    def prepare(self) -> None:
        for module in ("stylebench.methods.wct.transfer", "threadpoolctl"):
            import_module(module)
        self._archetypes().autoencoder(self.device).load_decoders()

    def apply(self, case: Case, context: Context) -> Image:
        from stylebench.methods.wct.transfer import stylise

        assert case.content is not None
        archetypes = self._archetypes()
        network = archetypes.autoencoder(self.device)
        self._note_the_network(archetypes.header.network, context)
        with computing(context.threads):
            with context.stage("style statistics"):
                own = network.style_of(case.style)
            with context.stage("encoding"):
                style = archetypes.mix(archetypes.encode(own))
            if self.palette == "style" and len(style) > 1:
                style[0] = own[0]
            with context.stage("stylisation"):
                return stylise(network, case.content, style, self.settings(), context.progress)

    def _archetypes(self) -> Model:
        if self._loaded is None:
            self._loaded = Model.load(self.model or default_path())
        return self._loaded
