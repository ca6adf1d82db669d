"""Complete a matrix: as the paper does, and with flattened pictures where it has no source."""

from collections.abc import Sequence

import numpy as np

from stylebench.core.case import Image
from stylebench.core.color import from_yiq, luminance, to_yiq
from stylebench.core.context import Context
from stylebench.core.errors import Declined
from stylebench.methods.palette import transfer_color_and_contrast
from stylebench.methods.style_synthesis.coarse_to_fine import Completion, synthesise
from stylebench.methods.style_synthesis.jobs import each
from stylebench.methods.style_synthesis.parameters import Parameters
from stylebench.methods.style_synthesis.passes import MOST_STYLES
from stylebench.methods.style_synthesis.strokes import (
    Detail,
    flattened,
    softened,
    stroke_strength,
    with_detail_of,
    with_strokes,
)

# In grey levels. Strokes that are only added to a picture need no shapes of their own, so the
# column can take stronger ones.
_LONE_CONTRAST, _COLUMN_CONTRAST = 9.0, 15.0
# δ, from the middle of the paper's range.
_CONTRAST = 0.3
# In grey levels. A narrower range of tones is a plain surface, whose grain should split nothing.
_LEAST_RANGE = 64
# Boundaries are all that a search between flattened pictures sees of the strokes, and the smoothest
# agree best. So they count for less.
_FLATTENED = {"boundary_weight": 1, "seam_limit": 35}


def complete(
    training: Sequence[Sequence[Image]],
    image: Image,
    settings: Parameters,
    context: Context,
    *,
    input_style: int | None = None,
    wanted_rows: Sequence[int] = (),
) -> Completion:
    """Return the input in every training style, and `wanted_rows` in the input's style.

    An input in a training style needs no new column: that style's pictures stand for it.
    """
    if len(training[0]) > MOST_STYLES:
        raise Declined(f"A matrix may have {MOST_STYLES} styles, not {len(training[0])}.")
    given, settings = settings, _with_defaults(settings, contrast=_CONTRAST)
    if settings.flatten and input_style is None and len(training[0]) == 1:
        done = _in_lone_style([style for (style,) in training], image, given, context)
        if wanted_rows:
            column = synthesise(
                training, image, settings, _silent(context), None, wanted_rows
            ).column
            done.column.update(column)
    else:
        done = synthesise(training, image, settings, context, input_style, wanted_rows)
    if settings.column == "strokes" and wanted_rows:
        with context.stage("strokes"):
            done.column.update(_with_strokes_of(image, done.column, settings, context.threads))
    context.progress(1)
    return done


def _in_lone_style(
    styles: Sequence[Image], image: Image, settings: Parameters, context: Context
) -> Completion:
    """The nearest tile to a smooth photograph is the one with the fewest strokes. So flattened
    copies of the style are searched, as if they were its source.
    """
    threads = context.threads
    with context.stage("colour"):
        if settings.tones == "auto":
            image = from_yiq(transfer_color_and_contrast(to_yiq(image), styles[0], threads))
        pairs = [(flattened(style, _LONE_CONTRAST, threads), style) for style in styles]
        image = softened(image, threads)
    # A muted palette narrows the input's tones, and its edges must still split tiles.
    dark, light = np.quantile(luminance(image[::4, ::4]), [0.05, 0.95]).tolist()
    contrast = _CONTRAST * max(light - dark, _LEAST_RANGE) / 255
    copying = _with_defaults(settings, contrast=contrast, color=True, **_FLATTENED)
    copying = copying.model_copy(update={"bilinear": False})
    row, _, tiling = synthesise(pairs, image, copying, context, 0)
    return Completion({0: row[1]}, {}, tiling)


def _with_strokes_of(
    image: Image, column: dict[int, Image], settings: Parameters, threads: int
) -> dict[int, Image]:
    """The model only mixes the training styles. The input's own strokes come from an analogy
    between flattened pictures.
    """
    pair = flattened(image, _COLUMN_CONTRAST, threads), image
    strength, detail = stroke_strength(image, threads), Detail.of(image, threads)
    copying = _with_defaults(settings, **_FLATTENED)
    copying = copying.model_copy(update={"tones": "same", "levels": 1})

    def painted(picture: Image, threads: int) -> Image:
        flat = flattened(picture, _COLUMN_CONTRAST, threads)
        analogy = synthesise([pair], flat, copying, Context(threads=threads), 0).row[1]
        # Matching first lets outlines grow from the picture's own edges, and not from the strokes.
        matched = with_detail_of(picture.astype(np.float32), detail, threads)
        stroked = with_strokes(matched, flat, analogy, strength, threads)
        return with_detail_of(stroked, detail, threads)

    return dict(zip(column, each(painted, list(column.values()), threads), strict=True))


def _with_defaults(settings: Parameters, **defaults: float) -> Parameters:
    """Fill in those of `defaults` that the user left open."""
    unset = {name: value for name, value in defaults.items() if getattr(settings, name) is None}
    return settings.model_copy(update=unset)


def _silent(context: Context) -> Context:
    """Return a context for a further synthesis, whose progress would start again from nothing."""
    inner = Context(threads=context.threads)
    inner.rng = context.rng
    return inner
