"""One picture at a time, with no store: `apply` and `apply_to_file`."""

import logging
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain
from pathlib import Path

from stylebench.core import registry, streaming
from stylebench.core.case import (
    Case,
    Image,
    Pair,
    checked_image,
    largest_shape,
    method_view,
)
from stylebench.core.context import Context
from stylebench.core.contracts import Method
from stylebench.core.cpu import thread_count
from stylebench.core.errors import StylebenchError
from stylebench.core.files import require_distinct
from stylebench.core.images import ImageLike, as_image, output_format, require_writable, save_image
from stylebench.core.limits import Limit, held_to
from stylebench.core.opening import check_headers
from stylebench.core.sizes import bicubic, parse_shape, parse_size, resize_case
from stylebench.harness.execution import call_method
from stylebench.harness.provenance import paths_in

log = logging.getLogger("stylebench")


def apply(
    method: str,
    content: ImageLike | None,
    style: ImageLike,
    *,
    source: ImageLike | None = None,
    guides: Sequence[tuple[ImageLike, ImageLike]] = (),
    training: Sequence[tuple[ImageLike | None, ImageLike]] = (),
    params: Mapping[str, object] | None = None,
    size: int | str | None = None,
    output_size: str | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> Image:
    """Stylise one picture in this process.

    Args:
        method: A name from `stylebench list methods`.
        content: B. Each picture is a path, a PIL image or an array. None asks for texture
            synthesis.
        style: A'.
        source: A, registered with the style.
        guides: Further pairs, registered with the style and with the content.
        training: Further (source, style) pairs.
        params: The method's parameters.
        size: The long side to bring every picture to. By default they stay as they are.
        output_size: The result's "WIDTHxHEIGHT", to which a content and its guides are resampled
            bicubically. By default that of the content, or without one of the style.
        seed: Seeds the method's randomness.
        threads: By default, every core.
        progress: Called now and then with the share that is done.

    Returns:
        The picture as a uint8 array of height × width × 3.

    Raises:
        StylebenchError: If a name, a parameter or a picture is wrong, or a picture is too large.
        Declined: If the method does not handle these pictures.
        Unavailable: If its weights cannot be had.

    Example:
        >>> import stylebench
        >>> from skimage import data
        >>> stylebench.apply("split-match", data.coffee(), data.brick(), size=96).shape
        (64, 96, 3)
    """
    chosen, context = set_up(method, params, seed, threads, progress)
    limit = Limit(chosen.max_megapixels, method, parse_size(size))
    case = _case(limit, as_image, content, style, source, guides, training, output_size)
    with _running(method, chosen, case, context) as seen:
        return _applied(chosen, seen, context).copy()


def apply_to_file(
    method: str,
    content: ImageLike | None,
    style: ImageLike,
    output: str | os.PathLike[str],
    *,
    source: ImageLike | None = None,
    guides: Sequence[tuple[ImageLike, ImageLike]] = (),
    training: Sequence[tuple[ImageLike | None, ImageLike]] = (),
    params: Mapping[str, object] | None = None,
    size: int | str | None = None,
    output_size: str | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> Path:
    """Stylise one picture in this process, and write it to a file.

    With a method that streams, such as `neural-patch`, no picture need fit in memory.

    Args:
        method: A name from `stylebench list methods`.
        content: As for `apply`.
        style: As for `apply`.
        output: The file, whose suffix chooses the format. It is replaced only once it is whole.
        source: As for `apply`.
        guides: As for `apply`.
        training: As for `apply`.
        params: As for `apply`.
        size: As for `apply`.
        output_size: As for `apply`.
        seed: As for `apply`.
        threads: As for `apply`.
        progress: As for `apply`.

    Returns:
        The path of `output`.

    Raises:
        StylebenchError: As `apply` does, and if `output` is an input or cannot be written.

    Example:
        >>> import stylebench
        >>> from skimage import data
        >>> stylebench.apply_to_file("color-transfer", data.coffee(), data.rocket(), "out.png").name
        'out.png'
    """
    output, inputs = Path(output), (content, style, source, *chain(*guides, *training))
    output_format(output)
    chosen, context = set_up(method, params, seed, threads, progress)
    paths = [item for item in inputs if isinstance(item, str | os.PathLike)]
    require_distinct(output, [*paths, *chosen.files(), *paths_in(dict(chosen))])
    streams = type(chosen).strips is not Method.strips

    def read(value: ImageLike, what: str) -> Image:
        if streams and isinstance(value, str | os.PathLike):
            return streaming.open_image(Path(value), what, output.parent)
        return as_image(value, what)

    limit = Limit(chosen.max_megapixels, method, parse_size(size))
    case = _case(limit, read, content, style, source, guides, training, output_size)
    require_writable(output, case.output_shape)
    with _running(method, chosen, case, context, streams=streams) as seen:
        if streams:
            streaming.check_output(output, seen.output_shape)
            strips = _checked_strips(chosen.strips(seen, context), seen.output_shape)
            streaming.write_strips(strips, seen.output_shape, output)
        else:
            save_image(_applied(chosen, seen, context), output)
    return output


def set_up(
    method: str,
    params: Mapping[str, object] | None,
    seed: int,
    threads: int | None,
    progress: Callable[[float], None] | None,
) -> tuple[Method, Context]:
    chosen = registry.create_method(method, params or {})
    if seed < 0:
        raise StylebenchError(f"seed is {seed}; it must not be negative.")
    return chosen, Context(seed=seed, threads=thread_count(threads), on_progress=progress)


def _case(
    limit: Limit,
    read: Callable[[ImageLike, str], Image],
    content: ImageLike | None,
    style: ImageLike,
    source: ImageLike | None,
    guides: Sequence[tuple[ImageLike, ImageLike]],
    training: Sequence[tuple[ImageLike | None, ImageLike]],
    output_size: str | None,
) -> Case:
    """Load the pictures at the limit's size. `read` loads the content and the style."""
    others: list[tuple[str, object]] = [("guide", picture) for picture in chain(*guides)]
    others += [("training picture", picture) for picture in chain(*training)]
    shape = None if output_size is None else parse_shape(output_size)
    if shape:
        limit._replace(size=None).check(shape, "output")
    with held_to(limit):
        check_headers([("content", content), ("style", style), ("source", source), *others])
        example = read(style, "style")
        sides = [(as_image(a, "guide"), as_image(b, "guide")) for a, b in guides]
        case = Case(
            content=None if content is None else read(content, "content"),
            style=example,
            output_shape=(sides[0][1] if sides else example).shape[:2],
            source=None if source is None else as_image(source, "source"),
            guides=tuple(sides),
            training=tuple(
                Pair(None if a is None else as_image(a, "source"), as_image(b, "style"))
                for a, b in training
            ),
        )
        sized = resize_case(case, limit.size)
    case = _with_output_shape(sized, case, shape) if shape else sized
    limit.check(largest_shape(case), "largest picture")
    if case.enlarged:
        log.warning("An input is smaller than %s px, and was enlarged.", limit.size)
    return case


def _with_output_shape(sized: Case, original: Case, shape: tuple[int, int]) -> Case:
    """Resample the content's side from the originals, so that it is resampled only once."""
    targets = [bicubic(target, shape) for _, target in original.guides]
    return replace(
        sized,
        content=None if original.content is None else bicubic(original.content, shape),
        guides=tuple(zip((source for source, _ in sized.guides), targets, strict=True)),
        output_shape=shape,
    )


@contextmanager
def _running(
    name: str, method: Method, case: Case, context: Context, *, streams: bool = False
) -> Iterator[Case]:
    """Prepare the method, and yield the case as it may see it."""
    from threadpoolctl import threadpool_limits

    if case.content is None and method.needs_content:
        raise StylebenchError(f"{name} needs a content picture; give one with --content.")
    if not method.uses_source and (case.source is not None or case.guides):
        log.warning("%s uses no source or guides, so they have no effect.", name)
    seen = method_view(case, paired=method.uses_source)
    if streams:
        method.prepare_strips(seen)
    else:
        method.prepare()
    with threadpool_limits(context.threads):
        yield seen


def _applied(method: Method, case: Case, context: Context) -> Image:
    picture = call_method(method, case, context)
    for note in picture.notes:
        log.warning("%s", note)
    return picture.pixels


def _checked_strips(strips: Iterator[Image], shape: tuple[int, int]) -> Iterator[Image]:
    rows = 0
    for strip in strips:
        strip = checked_image(strip, "method's strip")
        rows += len(strip)
        # A writer stops asking once it has all its rows, so look for more before it does.
        excess = rows > shape[0] or (rows == shape[0] and next(strips, None) is not None)
        if strip.shape[1] != shape[1] or excess:
            break
        yield strip
        if rows == shape[0]:
            return
    raise StylebenchError(f"The method's strips do not make up {shape[1]}×{shape[0]} pixels.")
