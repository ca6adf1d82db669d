"""Telling a picture's strokes from its shapes, and giving them to another picture."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from stylebench.core.case import Image
from stylebench.core.color import Planes, luminance
from stylebench.core.images import to_uint8
from stylebench.methods.kernels.blur import blurred
from stylebench.methods.style_synthesis._pixelwise import interpolate
from stylebench.methods.style_synthesis.planes import mixture, scaled

# In pixels: the blur that takes the finest strokes away, and the area in which shapes are sought.
_FINE_SIGMA, _AREA_SIGMA = 1.3, 3.0
# Strokes are laid at up to this strength, and at half where shapes have this contrast.
_STRENGTH, _SHAPE_CONTRAST = 0.8, 6.0
_BAND_SIGMAS = 0, 1.0, 2.2, 4.5
_QUANTILES = np.linspace(0.005, 0.995, 199)
_SAMPLES = 1 << 16


def softened(image: Image, threads: int) -> Image:
    return to_uint8(blurred(image, _FINE_SIGMA, threads))


def flattened(image: Image, contrast: float, threads: int) -> Image:
    """Smooth away what deviates by less than `contrast` grey levels, and keep stronger edges.

    This is He, Sun and Tang's guided filter, with its gain squared for a sharper choice.
    """
    soft = blurred(image, _FINE_SIGMA, threads)
    mean = blurred(soft, _AREA_SIGMA, threads)
    squares = blurred(_sum_of_squares(soft, threads), _AREA_SIGMA, threads)
    variance = (squares - _sum_of_squares(mean, threads)).clip(0) / 3
    gain = np.square(variance / (variance + contrast * contrast))
    offset = blurred(scaled(mean, 1 - gain, threads, out=mean), _AREA_SIGMA, threads)
    return to_uint8(scaled(soft, blurred(gain, _AREA_SIGMA, threads), threads, offset, out=offset))


def stroke_strength(image: Image, threads: int) -> float:
    """A picture with no fine texture has no strokes to give, and its tiles would only mottle."""
    tones = luminance(image)
    fine = float(np.median(np.abs(tones - blurred(tones, _FINE_SIGMA, threads))))
    return _STRENGTH * fine * fine / (fine * fine + 1)


def with_strokes(
    image: Image, flat: Image, painted: Image, strength: float, threads: int
) -> Planes:
    """Add what `painted` has beyond `flat`, except at the edges of shapes, which it would fray."""
    tones = luminance(flat)
    edges = blurred(np.square(tones - blurred(tones, _AREA_SIGMA, threads)), _AREA_SIGMA, threads)
    shares = strength / (1 + edges / (_SHAPE_CONTRAST * _SHAPE_CONTRAST))
    strokes = np.subtract(painted, flat, dtype=np.float32)
    return scaled(strokes, shares[..., None], threads, image, out=strokes)


class Detail(NamedTuple):
    """The quantiles of a picture's two finest bands of luminance, and the mean size of a third."""

    quantiles: list[Planes]
    shapes: float

    @classmethod
    def of(cls, image: Image, threads: int) -> "Detail":
        return _detail(_bands(image, threads))


def with_detail_of(planes: Planes, example: Detail, threads: int) -> Image:
    """Give the two finest bands of luminance the example's histograms, as Heeger and Bergen do.

    The third band tells how busy each picture is, and half of that difference is kept.
    """
    bands = _bands(planes, threads)
    own = _detail(bands)
    scale = math.sqrt((own.shapes + 0.1) / (example.shapes + 0.1))
    finest, next_finest = (
        interpolate(band, found, scale * wanted - found, threads)
        for band, found, wanted in zip(bands[:2], own.quantiles, example.quantiles, strict=True)
    )
    return to_uint8(scaled(planes, 1, threads, (finest + next_finest)[..., None]))


def _detail(bands: list[Planes]) -> Detail:
    *fine, shapes = bands
    # One sort is quicker than NumPy's selection of so many quantiles.
    samples = [np.sort(band.ravel()[:: 1 + band.size // _SAMPLES]) for band in fine]
    ranks = np.arange(len(samples[0]))
    quantiles = [np.interp(_QUANTILES * ranks[-1], ranks, sample) for sample in samples]
    return Detail([q.astype(np.float32) for q in quantiles], float(np.abs(shapes).mean()))


def _sum_of_squares(planes: Planes, threads: int) -> Planes:
    return mixture(planes[..., None], planes[..., None], threads)


def _bands(image: Image | Planes, threads: int) -> list[Planes]:
    tones = luminance(image)
    return [a - b for a, b in pairwise(blurred(tones, sigma, threads) for sigma in _BAND_SIGMAS)]
