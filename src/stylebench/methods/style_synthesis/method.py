"""Style synthesis as a benchmark method: one cell of the matrix that a case gives."""

from importlib import import_module
from typing import ClassVar

from stylebench.core.case import Case, Image, Matrix
from stylebench.core.context import Context
from stylebench.core.contracts import Dial
from stylebench.core.errors import Declined
from stylebench.methods.style_synthesis.coarse_to_fine import extrapolates
from stylebench.methods.style_synthesis.diagnostics import draw_tiles
from stylebench.methods.style_synthesis.parameters import Parameters
from stylebench.methods.style_synthesis.synthesis import complete


class StyleSynthesis(Parameters):
    """Completes a style × content matrix by local bilinear models (Drori et al. 2003).

    The input is split into overlapping tiles. For each, the nearest tiles of every training content
    are factored into style and content, and recombined in the other styles. With one content or
    one style to learn from, the nearest tile is copied instead.
    """

    citation: ClassVar[str] = (
        "I. Drori, D. Cohen-Or and H. Yeshurun. Example-based style synthesis. CVPR 2003."
    )
    strength_dial: ClassVar[Dial] = ("contrast", (0.02, 0.15, 0.3, 0.5, 1))
    uses_source: ClassVar[bool] = True
    max_megapixels: ClassVar[float] = 64
    packages: ClassVar[tuple[str, ...]] = (
        "stylebench.methods.style_synthesis",
        "stylebench.methods.forms",
        "stylebench.methods.kernels",
        "stylebench.methods.palette",
        "stylebench.core",
    )

    def prepare(self) -> None:
        for module in ("scipy.optimize", "threadpoolctl"):
            import_module(module)

    def apply(self, case: Case, context: Context) -> Image:
        matrix = case.matrix or _matrix_of_pairs(case)
        self.record_mode(len(matrix.training), len(matrix.training[0]), context)
        done = complete(
            matrix.training,
            matrix.input,
            self,
            context,
            input_style=matrix.input_style,
            wanted_rows=[] if matrix.wanted_row is None else [matrix.wanted_row],
        )
        context.diagnostic("tiles", lambda: draw_tiles(matrix.input, done.tiling, self.min_tile))
        if matrix.wanted_row is not None:
            return done.column[matrix.wanted_row]
        assert matrix.wanted_style is not None
        return done.row[matrix.wanted_style]

    def record_mode(self, rows: int, styles: int, context: Context) -> None:
        if extrapolates(rows, styles, self):
            context.ran_as("full matrix")
            return
        mode = "one content row" if rows == 1 else "nearest tile"
        context.ran_as(
            "one style column" if styles == 1 else mode,
            caveat="The bilinear model does not run; the nearest tile is copied.",
        )


def _matrix_of_pairs(case: Case) -> Matrix:
    """Sources make a second column, which the content is in. Without them there is only one."""
    assert case.content is not None
    if case.guides:
        raise Declined("Style synthesis takes no guides.")
    pairs = [(case.source, case.style), *case.training]
    rows = tuple((source, style) for source, style in pairs if source is not None)
    if not rows:
        column = tuple((style,) for _, style in pairs)
        return Matrix(training=column, input=case.content, wanted_style=0)
    if len(rows) < len(pairs):
        raise Declined("Style synthesis needs a source for every style picture, or for none.")
    return Matrix(training=rows, input=case.content, input_style=0, wanted_style=1)
