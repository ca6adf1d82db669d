"""Image Analogies as a benchmark method."""

from importlib import import_module
from typing import ClassVar

import numpy as np

from stylebench.core.case import Case, Image, Pair
from stylebench.core.context import Context
from stylebench.core.contracts import Dial
from stylebench.methods.image_analogies.analogy import Analogy
from stylebench.methods.image_analogies.learning import chosen_settings
from stylebench.methods.image_analogies.parameters import Parameters


class ImageAnalogies(Parameters):
    """Learns the filter from A to A' and applies it to B, pixel by pixel (Hertzmann et al. 2001).

    Each pixel is copied from the place in A' whose multi-scale neighbourhood matches best, found
    by approximate search or by continuing a neighbour's patch. Without a source, A is made from
    A' by anisotropic diffusion. Without a content, it synthesises texture.
    """

    citation: ClassVar[str] = (
        "A. Hertzmann, C. E. Jacobs, N. Oliver, B. Curless and D. H. Salesin. "
        "Image Analogies. SIGGRAPH 2001."
    )
    strength_dial: ClassVar[Dial] = ("w", (0.1, 0.5, 1.5, 10, 100))
    uses_source: ClassVar[bool] = True
    needs_content: ClassVar[bool] = False
    packages: ClassVar[tuple[str, ...]] = (
        "stylebench.methods.image_analogies",
        "stylebench.methods.forms",
        "stylebench.methods.kernels",
        "stylebench.core",
    )

    def prepare(self) -> None:
        import_module("threadpoolctl")

    def apply(self, case: Case, context: Context) -> Image:
        params, pairs = self, [Pair(case.source, case.style), *case.training]
        content = case.content
        if content is None:
            # Texture synthesis is the analogy whose A and B are constant (section 4.2).
            changes = {"remap": False, "chroma": "style", "transfer": "pixels", "preset": None}
            params = self.model_copy(update=changes | ({} if case.guides else {"w": 0.0}))
            pairs = [Pair(np.zeros_like(style), style) for _, style in pairs]
            content = np.zeros((*case.output_shape, 3), np.uint8)
        guides = [source for source, _ in case.guides]
        analogy = Analogy(chosen_settings(params, pairs, guides, context), pairs, guides, context)
        return analogy.apply(content, [target for _, target in case.guides], context)
