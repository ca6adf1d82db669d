"""Synthesis from files to a file, with ebsynth's handling of channels."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import PIL.Image

from stylebench.core.errors import StylebenchError
from stylebench.core.files import atomic
from stylebench.core.opening import opened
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
    paths = [style, *(path for guide in guides for path in guide[:2])]
    with ThreadPoolExecutor(threads) as pool:
        pictures = dict(zip(paths, pool.map(_read, paths), strict=True))
    pairs = []
    for source, target, weight in guides:
        for path, partner in ((source, style), (target, guides[0][1])):
            if pictures[path].size != pictures[partner].size:
                found, wanted = ("×".join(map(str, pictures[p].size)) for p in (path, partner))
                raise StylebenchError(
                    f"The guide {path} is {found} but {partner} is {wanted}; "
                    "they must be the same size and aligned."
                )
        modes = pictures[source].mode + pictures[target].mode
        mode = ("RGB" if "RGB" in modes else "L") + "A" * ("A" in modes)
        pairs.append(Guide(_bytes(pictures[source], mode), _bytes(pictures[target], mode), weight))
    mode = pictures[style].mode
    image: Any = synthesise(_bytes(pictures[style], mode), pairs, settings, seed, threads).image
    with atomic(output) as partial:
        result = PIL.Image.frombytes(mode, pictures[guides[0][1]].size, image.cast("B"))
        result.save(partial, "PNG", compress_level=1)


def _read(path: Path) -> PIL.Image.Image:
    """Return the stored values in as few channels as they need. Guides are data, not colours."""
    with opened(path, "picture") as stored:
        stored.load()
        picture: PIL.Image.Image = stored
    if picture.mode.startswith("I"):
        picture = picture.convert("I").point(lambda value: value / 256).convert("L")
    if picture.has_transparency_data:
        picture = picture.convert("RGBA")
    alpha = picture.mode == "RGBA" and picture.getchannel("A").getextrema()[0] != 255
    if picture.mode not in ("L", "RGB", "RGBA"):
        picture = picture.convert("RGB")
    # A small sample shows most coloured pictures for what they are.
    grey = _is_grey(picture.resize((16, 16), PIL.Image.Resampling.NEAREST)) and _is_grey(picture)
    mode = ("L" if grey else "RGB") + "A" * alpha
    return picture if picture.mode == mode else picture.convert(mode)


def _is_grey(picture: PIL.Image.Image) -> bool:
    return len({band.tobytes() for band in picture.split()[:3]}) == 1


def _bytes(picture: PIL.Image.Image, mode: str) -> Array:
    view: Any = memoryview((picture if picture.mode == mode else picture.convert(mode)).tobytes())
    array: Array = view.cast("B", (picture.height, picture.width, len(mode)))
    return array
