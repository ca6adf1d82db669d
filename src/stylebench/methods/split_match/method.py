"""The four steps of section 3.1, from a case to a picture."""

from importlib import import_module
from typing import ClassVar

from stylebench.core.case import Case, Image
from stylebench.core.color import from_yiq, luminance, to_yiq
from stylebench.core.context import Context
from stylebench.core.contracts import Dial
from stylebench.core.errors import Declined
from stylebench.methods.palette import transfer_color_and_contrast, transfer_contrast
from stylebench.methods.split_match.blending import blend
from stylebench.methods.split_match.diagnostics import draw_partition, draw_sources
from stylebench.methods.split_match.labelling import choose_patches
from stylebench.methods.split_match.layers import layers_of
from stylebench.methods.split_match.parameters import Parameters
from stylebench.methods.split_match.quadtree import split_and_match
from stylebench.methods.split_match.search import is_exact

# The search packs a coordinate into 16 bits.
_LONGEST_STYLE = 65000


class SplitMatch(Parameters):
    """Tiles the content with style patches whose size adapts to both (Frigo et al. 2016).

    A quadtree splits the content until the style has a good match for each cell. Belief
    propagation picks patches that agree with their neighbours, the overlaps are blended, and the
    style's palette and contrast are transferred globally.
    """

    citation: ClassVar[str] = (
        "O. Frigo, N. Sabater, J. Delon and P. Hellier. Split and Match: example-based adaptive "
        "patch sampling for unsupervised style transfer. CVPR 2016."
    )
    strength_dial: ClassVar[Dial] = ("min_patch", (2, 4, 8, 16, 32))
    packages: ClassVar[tuple[str, ...]] = (
        "stylebench.methods.split_match",
        "stylebench.methods.forms",
        "stylebench.methods.kernels",
        "stylebench.methods.palette",
        "stylebench.core",
    )

    def prepare(self) -> None:
        for module in ("scipy.optimize", "threadpoolctl"):
            import_module(module)

    def apply(self, case: Case, context: Context) -> Image:
        original = case.content
        assert original is not None
        height, width = case.output_shape
        if max(case.style.shape) > _LONGEST_STYLE:
            raise Declined(f"The style's sides must be at most {_LONGEST_STYLE} px.")

        with context.stage("color"):
            ours, theirs = layers_of(original, case.style, self, context.threads)
        content, style = ours.compared, theirs.compared
        context.ran_as("exact search" if is_exact(content, style, self) else "approximate search")
        with context.stage("split and match"):
            leaves = split_and_match(content, style, self, context)
        with context.stage("belief propagation"):
            corners = choose_patches(leaves, style, self, context.threads)
        context.progress(0.8)
        with context.stage("blending"):
            texture = blend(
                leaves.cells, corners, ours.copied, theirs.copied, self, context.threads
            )
            texture = (texture + ours.shading)[:height, :width].clip(0, 255)
        context.diagnostic("partition", lambda: draw_partition(original, leaves.cells))
        context.diagnostic(
            "sources", lambda: draw_sources(leaves.cells, corners, style.shape)[:height, :width]
        )

        with context.stage("color"):
            if self.match == "rgb" and self.transfer_color:
                yiq = to_yiq(texture)
            else:
                yiq = to_yiq(original)
                yiq[..., 0] = luminance(texture) if self.match == "rgb" else texture[..., 0]
            if self.transfer_color:
                yiq = transfer_color_and_contrast(yiq, case.style, context.threads)
            elif self.align_tones:
                yiq[..., 0] = transfer_contrast(yiq[..., 0], original, context.threads)
            return from_yiq(yiq)
