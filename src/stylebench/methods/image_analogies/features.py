"""The feature pyramids of A, A' and B (sections 3.3, 3.4 and 4.5)."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from stylebench.core.case import Image
from stylebench.core.color import Planes, luminance
from stylebench.core.reproducible import cos, gaussian_filter, sin
from stylebench.core.sizes import resampled
from stylebench.methods.image_analogies.settings import Settings
from stylebench.methods.kernels._diffusion import diffuse

Fixed: TypeAlias = NDArray[np.int16]

# Features are grey levels in units of 1/32, clipped to a span that keeps distances within int32.
UNIT = 32
_LOWEST, _HIGHEST = -256, 511
_COARSEST_SIDE = 24
_LEAST_GAIN = 1e-3
_ORIENTATIONS = 4
# Gives the filters unit energy, so that they answer white noise as strongly as luminance does.
_STEERABLE_GAIN = math.sqrt(32 * math.pi / 15)


@dataclass(frozen=True)
class Features:
    """Pyramids from the coarsest level to the finest, each level height × width × channels.

    `unfiltered` (A) and `filtered` (A') have one pyramid a training pair. `shares` gives the
    weight of each channel of A and B, where the colour channels together have 1.
    """

    unfiltered: list[list[Fixed]]
    filtered: list[list[Fixed]]
    shares: list[float]

    @property
    def levels(self) -> int:
        return len(self.filtered[0])


class Remapping(NamedTuple):
    """The linear map of section 3.4, from the luminance of A to that of B."""

    gain: float = 1.0
    offset: float = 0.0
    keeps_chroma: bool = False

    def done(self, image: NDArray[Any]) -> Planes:
        return self._mapped(image, lambda tones: tones * self.gain + self.offset)

    def undone(self, image: Image) -> Planes:
        """Take B to A instead. That keeps the order of the matches, and so the index."""
        return self._mapped(
            image, lambda tones: (tones - self.offset) / max(self.gain, _LEAST_GAIN)
        )

    def _mapped(self, image: NDArray[Any], line: Callable[[Planes], Planes]) -> Planes:
        planes = image.astype(np.float32)
        if not self.keeps_chroma:
            return line(planes)
        # Adding one amount to R, G and B leaves I and Q as they are.
        tones = luminance(planes)[..., None]
        return planes + (line(tones) - tones)


def pyramid_depth(shapes: Sequence[tuple[int, ...]]) -> int:
    shortest = min(max(shape[:2]) for shape in shapes)
    return max(1, shortest // _COARSEST_SIDE).bit_length()


def source_features(
    sources: Sequence[NDArray[Any]],
    styles: Sequence[NDArray[Any]],
    guides: Sequence[Image],
    levels: int,
    settings: Settings,
) -> Features:
    colours = 3 if settings.color == "rgb" else 1
    shares = [1 / colours] * colours + [1 / 3] * (3 * len(guides))
    if settings.steerable:
        shares += [settings.steerable / _ORIENTATIONS] * _ORIENTATIONS
    return Features(
        [target_pyramid(source, guides, levels, settings) for source in sources],
        [
            list(map(fixed, gaussian_pyramid(_channels(style, settings), levels)))
            for style in styles
        ],
        shares,
    )


def target_pyramid(
    image: NDArray[Any],
    guides: Sequence[Image],
    levels: int,
    settings: Settings,
) -> list[Fixed]:
    """Return the features of B, or of A."""
    stack = []
    for level in gaussian_pyramid(np.dstack([_channels(image, settings), *guides]), levels):
        if settings.steerable:
            grey = luminance(level) if settings.color == "rgb" else level[..., 0]
            level = np.dstack([level, steerable_responses(grey)])
        stack.append(fixed(level))
    return stack


def _channels(image: NDArray[Any], settings: Settings) -> Planes:
    return image.astype(np.float32) if settings.color == "rgb" else luminance(image)[..., None]


def gaussian_pyramid(image: Planes, levels: int) -> list[Planes]:
    """Return `levels` images, coarsest first, each a binomial blur of the next at half its size."""
    pyramid = [image]
    while len(pyramid) < levels:
        p = np.pad(pyramid[0], ((2, 2), (2, 2), (0, 0)), mode="symmetric")
        for _ in range(2):
            p = (p[:-4:2] + p[4::2] + 4 * (p[1:-3:2] + p[3:-1:2]) + 6 * p[2:-2:2]) / 16
            p = p.swapaxes(0, 1)
        pyramid.insert(0, p)
    return pyramid


def luminance_remapping(
    sources: Sequence[NDArray[Any]], content: Image, keeps_chroma: bool = False
) -> Remapping:
    """Return the gain and offset that give A the mean and deviation of B (section 3.4)."""
    a = np.concatenate([luminance(source).ravel() for source in sources])
    b = luminance(content)
    # A flat A has no contrast to stretch, only rounding noise.
    gain = float(b.std() / deviation) if (deviation := a.std()) > 0.5 else 1.0
    return Remapping(gain, float(b.mean() - gain * a.mean()), keeps_chroma)


def steerable_responses(grey: Planes) -> Planes:
    """Return third derivatives of a Gaussian along 0°, 45°, 90° and 135° (section 3.3)."""
    basis = [gaussian_filter(grey, 1.0, order=(n, 3 - n), truncate=5) for n in range(4)]
    responses = []
    for angle in np.arange(_ORIENTATIONS) * math.pi / _ORIENTATIONS:
        c, s = float(cos(angle)), float(sin(angle))
        shares = c * c * c, 3 * c * c * s, 3 * c * s * s, s * s * s
        responses.append(sum(share * plane for share, plane in zip(shares, basis, strict=True)))
    return np.asarray(_STEERABLE_GAIN * np.dstack(responses), np.float32)


def substitute_source(style: Image, settings: Settings, threads: int) -> NDArray[Any]:
    """Make A from A' by removing its texture but not its contours (sections 4.3 to 4.5)."""
    if settings.make_source == "style":
        return style
    if settings.make_source == "resample":
        return resampled(style, settings.factor)
    if settings.source_blur:
        style = gaussian_filter(style.astype(np.float32), settings.source_blur, threads=threads)
    planes = np.ascontiguousarray(style.transpose(2, 0, 1), np.float32)
    smooth = diffuse(planes, settings.diffusion_steps, settings.diffusion_contrast, threads)
    return np.stack(list(smooth), axis=2)


def fine_detail(image: NDArray[Any]) -> Planes:
    """Return what a blur removes, about mid-grey. An edge then matches at any brightness."""
    planes = image.astype(np.float32)
    return np.asarray(128 + 2 * (planes - gaussian_filter(planes, 1.5)), np.float32)


def fixed(planes: Planes) -> Fixed:
    units = np.clip(planes, _LOWEST, _HIGHEST)
    units *= UNIT
    return np.ascontiguousarray(np.rint(units, out=units), dtype=np.int16)
