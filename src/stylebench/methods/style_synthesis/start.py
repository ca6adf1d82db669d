"""The initial conditions of section 4.4: a first guess at every missing picture."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stylebench.core.case import Image
from stylebench.core.color import Planes
from stylebench.methods.style_synthesis.jobs import each
from stylebench.methods.style_synthesis.lab import to_lab
from stylebench.methods.style_synthesis.parameters import Parameters
from stylebench.methods.style_synthesis.planes import mixture, scaled
from stylebench.methods.style_synthesis.pyramids import detail, halved

# In grey levels: the least colour, detail and spread of tones that are more than rounding.
_LEAST_COLOUR, _LEAST_DETAIL, _LEAST_SPREAD = 0.5, 0.5, 1.0
_MOST_GAIN = 4
# Harsher marks, such as hatching, tell tones apart, and need small tiles after all.
_MOST_STROKE_CONTRAST = 4.0


class Start(NamedTuple):
    """The whole matrix in lαβ, each row as height × width × style × channel.

    Attributes:
        training: The training rows. An unseen style is their last.
        row: The input's row, in the training styles' tones.
        own_style: The column of the input's style.
        first_v, tone_shares: The training styles' shares in that column's detail and tones.
        gains: Style × channel: how each follows a change of tone in that column.
        emphasis: Each style's weight in a search, which keeps a harsh one from ruling it.
        stroke_contrast: The usual size of detail that comes from a style, in grey levels.
        scale, offset: Take that column back to the input's tones.
    """

    training: list[Planes]
    row: Planes
    own_style: int
    first_v: NDArray[np.float64]
    tone_shares: NDArray[np.float64]
    gains: Planes
    emphasis: NDArray[np.float64]
    stroke_contrast: float
    scale: Planes
    offset: Planes


def initial_conditions(
    pictures: Sequence[Sequence[Image]],
    image: Image,
    input_style: int | None,
    settings: Parameters,
    threads: int,
) -> Start:
    rows = each(partial(_in_lab, adds_column=input_style is None), pictures, threads)
    training, details = [row.planes for row in rows], [row.detail for row in rows]
    target, styles = to_lab(image, threads), len(pictures[0])
    roughness = np.mean([row.roughness for row in rows], axis=0) + _LEAST_DETAIL
    if not settings.favour_smooth:
        roughness = np.ones(styles)
    grey = np.mean([row.colour for row in rows], axis=(0, 2)) < _LEAST_COLOUR
    grey_input = _mean_size(target[::4, ::4, 1:]).mean() < _LEAST_COLOUR

    own_style, different = input_style, settings.tones == "different"
    if own_style is None:
        own_style, alike = styles, grey == grey_input
        different |= settings.tones == "auto" and (styles == 1 or not alike.any())
        # A search against a rough style would pick the places where that style shows least.
        smoothness = 1 / np.square(np.square(roughness))
        first_v = smoothness / smoothness.sum()
        toned = alike / alike.sum() if alike.any() else np.full(styles, 1 / styles)
        each(partial(_guess_column, toned=toned, first_v=first_v), rows, threads)
        roughness = np.append(roughness, (roughness * first_v).sum())
    else:
        first_v = toned = np.eye(styles)[own_style]

    tones = np.concatenate(each(_tones, training, threads))
    means, own = tones.mean(axis=0), tones[:, own_style]
    scale, offset = np.ones(3), np.zeros(3)
    if different:
        given = _tones(target, threads)
        scale = (given.std(axis=0) + _LEAST_SPREAD) / (own.std(axis=0) + _LEAST_SPREAD)
        scale = scale.clip(1 / _MOST_GAIN, _MOST_GAIN)
        offset = given.mean(axis=0) - scale * means[own_style]
    gains = _gains(tones - means, own_style, grey)
    slopes = (gains / scale).astype(np.float32)
    intercepts = (means - gains * (means[own_style] + offset / scale)).astype(np.float32)
    row = np.empty((*target.shape[:2], *slopes.shape), np.float32)
    for style, (slope, intercept) in enumerate(zip(slopes, intercepts, strict=True)):
        scaled(target, slope, threads, intercept, out=row[:, :, style])
    if grey_input:
        scale[1:] = offset[1:] = 0
    emphasis = np.sqrt(np.minimum(1, roughness[own_style] / roughness))
    strokes = min(_stroke_contrast(details, target, input_style, threads), _MOST_STROKE_CONTRAST)
    gains32, scale32, offset32 = (values.astype(np.float32) for values in (gains, scale, offset))
    return Start(
        training,
        row,
        own_style,
        first_v,
        toned,
        gains32,
        emphasis,
        strokes,
        scale32,
        offset32,
    )


class _Row(NamedTuple):
    """A training row, the detail of its luminance, and the mean sizes of that and of α and β."""

    planes: Planes
    detail: Planes
    roughness: NDArray[np.float64]
    colour: NDArray[np.float64]


def _in_lab(cells: Sequence[Image], threads: int, adds_column: bool) -> _Row:
    planes = np.empty((*cells[0].shape[:2], len(cells) + adds_column, 3), np.float32)
    for style, cell in enumerate(cells):
        to_lab(cell, threads, out=planes[:, :, style])
    given = planes[:, :, : len(cells)]
    fine = detail(given[..., 0], 2, threads)
    return _Row(planes, fine, _mean_size(fine), _mean_size(given[::4, ::4, :, 1:]))


def _guess_column(
    row: _Row, threads: int, toned: NDArray[np.float64], first_v: NDArray[np.float64]
) -> None:
    """Make a row's last style the mean of the others, with its detail mixed in other shares."""
    column = mixture(row.planes[:, :, :-1], toned[:, None], threads, out=row.planes[:, :, -1])
    tones = column[..., :1]
    mixture(row.detail[..., None], (first_v - toned)[:, None], threads, tones, out=tones)


def _stroke_contrast(
    details: Sequence[Planes], target: Planes, input_style: int | None, threads: int
) -> float:
    """Measure the input's detail, or what the other styles add where its own style is calm.

    Medians pass over edges and outlines.
    """
    if input_style is None:
        return float(np.median(np.abs(detail(target[..., 0], 2, threads)[::2, ::2])))

    def addition(fine: Planes, threads: int) -> float:
        sizes = np.abs(fine)
        around = halved(halved(sizes[..., input_style], threads), threads)
        usual = np.median(sizes[::4, ::4][around <= np.median(around)], axis=0)
        return float(np.delete(usual, input_style).mean() - usual[input_style])

    return max(0, float(np.mean(each(addition, details, threads))))


def _gains(tones: NDArray[np.float64], own: int, grey: NDArray[np.bool_]) -> NDArray[np.float64]:
    """Regress each style's tones on those of one. Where that one is flat, expect them to follow."""
    expected = np.ones(tones.shape[1:])
    expected[np.flatnonzero(grey), 1:] = 0
    expected[own] = 1
    covariances = (tones * tones[:, own, None]).mean(axis=0) + expected * _LEAST_SPREAD**2
    return np.asarray(covariances / covariances[own])


def _tones(planes: Planes, threads: int) -> NDArray[np.float64]:
    """Return the pixels of a level on which strokes no longer count."""
    small = halved(halved(halved(planes, threads), threads), threads)
    return small.reshape(-1, *planes.shape[2:]).astype(np.float64)


def _mean_size(planes: Planes) -> NDArray[np.float64]:
    return np.asarray(np.abs(planes).mean(axis=0).mean(axis=0), np.float64)
