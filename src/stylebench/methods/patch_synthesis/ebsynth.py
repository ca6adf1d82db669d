"""Synthesis from files to a file, with ebsynth's handling of channels."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from stylebench.core._threads import side_by_side
from stylebench.core.errors import StylebenchError
from stylebench.core.files import atomic
from stylebench.methods.patch_synthesis import png
from stylebench.methods.patch_synthesis._planes import channels_used, with_channels
from stylebench.methods.patch_synthesis.arrays import Array
from stylebench.methods.patch_synthesis.synthesis import Guide, Settings, synthesise


def run(
    style: Path,
    guides: Sequence[tuple[Path, Path, float]],
    output: Path,
    settings: Settings,
    seed: int,
    threads: int,
) -> None:
    """Write a PNG with the style's channels. Each guide is a source, a target and a weight."""
    paths = list(dict.fromkeys([style, *(path for guide in guides for path in guide[:2])]))
    pictures = dict(zip(paths, side_by_side(_read, paths, threads), strict=True))
    pairs = []
    for source, target, weight in guides:
        for path, partner in ((source, style), (target, guides[0][1])):
            if (found := _size(pictures[path])) != (wanted := _size(pictures[partner])):
                raise StylebenchError(
                    f"The guide {path} is {found} but {partner} is {wanted}; "
                    "they must be the same size and aligned."
                )
        source_guide, target_guide = _in_fewest_channels(pictures[source], pictures[target])
        pairs.append(Guide(source_guide, target_guide, weight))
    (example,) = _in_fewest_channels(pictures[style])
    image = synthesise(example, pairs, settings, seed, threads).image
    with atomic(output) as partial:
        png.write(image, partial, threads)


def _size(picture: Array) -> str:
    return f"{picture.shape[1]}×{picture.shape[0]}"


def _in_fewest_channels(*pictures: Array) -> list[Array]:
    """Keep colours only if some picture is not grey, and alpha only if some is not opaque."""
    colours, alpha = map(any, zip(*map(channels_used, pictures), strict=True))
    channels = (3 if colours else 1) + alpha
    return [p if p.shape[2] == channels else with_channels(p, channels) for p in pictures]


def _read(path: Path) -> Array:
    """Return the stored values in 1 to 4 channels. Guides are data, not colours."""
    if (plain := png.read_plain(path)) is not None:
        return plain
    from stylebench.core.opening import opened

    with opened(path, "picture") as picture:
        picture.load()
    if picture.mode.startswith("I"):
        picture = picture.convert("I").point(lambda value: value / 256).convert("L")
    if picture.has_transparency_data:
        picture = picture.convert("RGBA")
    elif picture.mode not in ("L", "RGB"):
        picture = picture.convert("RGB")
    view: Any = memoryview(picture.tobytes())
    array: Array = view.cast("B", (picture.height, picture.width, len(picture.mode)))
    return array
