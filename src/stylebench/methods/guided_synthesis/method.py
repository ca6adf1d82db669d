"""Guided synthesis as a benchmark method."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field

from stylebench.core._threads import side_by_side
from stylebench.core.case import Case, Image
from stylebench.core.color import luminance
from stylebench.core.context import Context
from stylebench.core.contracts import Dial
from stylebench.core.errors import StylebenchError
from stylebench.core.images import to_uint8
from stylebench.methods.forms import PaperMethod
from stylebench.methods.guided_synthesis.parameters import Synthesising
from stylebench.methods.guided_synthesis.pictures import blurred, draw_field
from stylebench.methods.patch_synthesis.synthesis import Guide, synthesise


class GuidedSynthesis(Synthesising, PaperMethod):
    """Rearranges the style's patches to follow guides, as StyLit and ebsynth do.

    From coarse to fine, PatchMatch finds for each pixel a style patch that suits both the picture
    so far and the guides, and overlapping patches vote. The guide is the source, or without one
    the blurred grey style and content.
    """

    citation: ClassVar[str] = (
        "J. Fišer et al. StyLit: illumination-guided example-based stylization of 3D renderings. "
        "SIGGRAPH 2016; with the cost function of O. Texler et al. 2019."
    )
    strength_dial: ClassVar[Dial] = ("guide_weight", (0.5, 2, 8, 64))
    uses_source: ClassVar[bool] = True
    packages: ClassVar[tuple[str, ...]] = (
        "stylebench.methods.guided_synthesis",
        "stylebench.methods.forms",
        "stylebench.methods.patch_synthesis",
        "stylebench.core",
    )
    # At this effort a search makes all of PatchMatch's guesses and all its sweeps.
    paper_form: ClassVar[Mapping[str, Any]] = {
        "guide_weight": 1,
        "effort": 1000,
        "stop_threshold": 0,
        "align_tones": False,
    }

    guide_weight: float | None = Field(  # type: ignore[assignment]
        None,
        ge=0,
        le=1e6,
        description="The weight of the guides against the style's own (λg). "
        "By default 4 with a source, and 1 without.",
    )
    guide_weights: list[Annotated[float, Field(ge=0, le=1e6)]] | None = Field(
        None,
        min_length=1,
        description="Factors on guide_weight: one for the content, then one for each further "
        "guide. By default they share it equally.",
    )
    blur: float = Field(
        2, ge=0, le=100, description="The blur of the grey guides, without a source (σ, in px)."
    )
    align_tones: bool = Field(
        True, description="Give the content's grey guide the mean and contrast of the style's."
    )

    def apply(self, case: Case, context: Context) -> Image:
        assert case.content is not None
        with context.stage("guides"):
            if case.source is None:
                pairs = [self._grey_guides(case.style, case.content, context.threads), *case.guides]
            else:
                pairs = [(case.source, case.content), *case.guides]
            factors = self.guide_weights or [1 / len(pairs)] * len(pairs)
            if len(factors) != len(pairs):
                raise StylebenchError(
                    f"guide_weights needs a length of {len(pairs)}, not {len(factors)}: "
                    "one for the content, and one for each further guide."
                )
            weight = self.guide_weight
            if weight is None:
                weight = 1 if case.source is None else 4
            guides = [
                Guide(*pair, weight * factor) for pair, factor in zip(pairs, factors, strict=True)
            ]
        with context.stage("synthesis"):
            seed = int(context.rng.integers(2**32))
            result = synthesise(
                case.style, guides, self.settings(), seed, context.threads, context.progress
            )
        context.diagnostic("field", lambda: draw_field(result.field, case.style.shape))
        return np.asarray(result.image)

    def _grey_guides(self, style: Image, content: Image, threads: int) -> tuple[Image, Image]:
        """Figure 2, left."""
        source, target = side_by_side(
            lambda image: blurred(to_uint8(luminance(image)), self.blur), (style, content), threads
        )
        if self.align_tones:
            gain = source.std() / max(float(target.std()), 1)
            target = to_uint8((target - target.mean()) * gain + source.mean())
        return source[..., None], target[..., None]
