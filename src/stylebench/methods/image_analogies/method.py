"""CreateImageAnalogy (section 3.2), from a case to a picture."""

from importlib import import_module
from typing import ClassVar

import numpy as np

from stylebench.core.case import Case, Image, Pair
from stylebench.core.color import from_yiq, to_yiq
from stylebench.core.context import Context
from stylebench.core.errors import Declined
from stylebench.core.images import to_uint8
from stylebench.methods.image_analogies.chroma import fitted_chroma, is_grey
from stylebench.methods.image_analogies.features import (
    analogy_features,
    luminance_remapping,
    substitute_source,
)
from stylebench.methods.image_analogies.parameters import Parameters
from stylebench.methods.image_analogies.synthesis import copied_pixels, source_map, synthesise


class ImageAnalogies(Parameters):
    """Learns the filter from A to A' and applies it to B, pixel by pixel (Hertzmann et al. 2001).

    Each pixel is copied from the place in A' whose multi-scale neighbourhood matches best, found
    by approximate search or by continuing a neighbour's patch. Without a source, A is made from
    A' by anisotropic diffusion.
    """

    citation: ClassVar[str] = (
        "A. Hertzmann, C. E. Jacobs, N. Oliver, B. Curless and D. H. Salesin. "
        "Image Analogies. SIGGRAPH 2001."
    )
    uses_source: ClassVar[bool] = True
    max_megapixels: ClassVar[float] = 40
    packages: ClassVar[tuple[str, ...]] = (
        "stylebench.methods.image_analogies",
        "stylebench.methods.kernels",
        "stylebench.core",
    )

    def prepare(self) -> None:
        import_module("scipy.ndimage")
        import_module("threadpoolctl")

    def apply(self, case: Case, context: Context) -> Image:
        assert case.content is not None
        if case.guides and case.training:
            raise Declined("Guides cover only the first training pair; give guides or more pairs.")
        pairs = [Pair(case.source, case.style), *case.training]
        styles = [pair.style for pair in pairs]
        grey = is_grey(case.style, case.source)

        with context.stage("source"):
            sources = [
                substitute_source(style, self, context.threads) if source is None else source
                for source, style in pairs
            ]
        with context.stage("features"):
            artistic = case.source is None and self.make_source == "diffusion" and not grey
            gain, offset = 1.0, 0.0
            if artistic if self.remap is None else self.remap:
                gain, offset = luminance_remapping(sources, case.content)
            features = analogy_features(
                sources, styles, case.content, case.guides, gain, offset, self
            )

        found = synthesise(features, self, context)

        context.diagnostic("sources", lambda: source_map(found, styles))
        with context.stage("colour"):
            copied = copied_pixels(styles, found)
            if self.color == "rgb":
                return to_uint8(copied * np.float32(gain) + np.float32(offset))
            yiq = to_yiq(copied)
            yiq[..., 0] = yiq[..., 0] * gain + offset
            if self.chroma == "content" or (self.chroma == "auto" and not grey):
                yiq[..., 1:] = to_yiq(case.content)[..., 1:]
            elif self.chroma == "fitted":
                yiq[..., 1:] = fitted_chroma(sources, styles, case.content)
            return from_yiq(yiq)
