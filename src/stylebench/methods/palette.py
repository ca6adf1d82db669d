"""Global colour and contrast transfer (Split and Match, section 3.5, after Frigo et al. 2014)."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stylebench.core.case import Image
from stylebench.core.color import Planes, from_yiq, luminance, to_yiq
from stylebench.core.reproducible import matmul, power, solve
from stylebench.methods.kernels._lookup import map_chroma, map_tones
from stylebench.methods.kernels.median_cut import median_cut

_COLOURS = 32
_SAMPLES = 20_000
_QUANTILES = np.linspace(0.005, 0.995, 100)
# The smooth mapping is tabulated on this grid of Y, I and Q, which holds all of RGB.
_LOW, _STEP = np.array([[0, -160, -160], [16, 20, 20]], np.float32)
_NODES = 17
# In grey levels: how far the spline may miss the palette's colours, and the spread below which a
# direction of colour says nothing about the mapping.
_SMOOTHING = 20.0
_LEAST_SPREAD = 6.0
_MOST_SATURATION = 1.6


def transfer_color_and_contrast(yiq: Planes, style: Image, threads: int) -> Planes:
    """Give Y the style's contrast by a power law, and I and Q the style's palette."""
    result = yiq.copy()
    result[..., 0] = transfer_contrast(yiq[..., 0], style, threads)
    found, wanted = _sample(result), to_yiq(_sample(style))
    colours, shares = palette(found)
    table = _spline_table(colours, shares, transport(colours, shares, *palette(wanted))[:, 1:])
    map_chroma(found, table, _LOW, _STEP, threads)
    map_chroma(result, _with_spread(table, found, wanted), _LOW, _STEP, threads)
    return result


def transfer_contrast(tones: Planes, example: Image, threads: int) -> Planes:
    """Bend luminance towards the example's histogram by a power law."""
    gain, exponent = fit_power_law(_sample(tones), luminance(_sample(example)))
    curve = 255 * gain * power(np.arange(256) / 255, exponent)
    return map_tones(tones, curve.clip(0, 255).astype(np.float32), threads)


def fit_power_law(found: NDArray[Any], wanted: NDArray[Any]) -> tuple[float, float]:
    """Fit gain × x**exponent, on 0–1, to the histogram specification curve by least squares."""
    # Quantiles of values that are in order take a third of the time.
    ordered = (np.sort(values, axis=None).astype(float) for values in (found, wanted))
    x, y = (np.quantile(values, _QUANTILES).clip(0) / 255 for values in ordered)
    if not x.any():
        return 1.0, 1.0
    # Outward from 1, so that a flat picture, which fits every exponent, keeps that one.
    exponents = power(2, np.array(sorted(range(-200, 201), key=abs)) / 100)
    curves = power(x, exponents[:, None])
    gains = (curves * y).sum(axis=1) / (curves**2).sum(axis=1)
    best = np.square(gains[:, None] * curves - y).sum(axis=1).round(10).argmin()
    return float(gains[best]), float(exponents[best])


def palette(yiq: Planes) -> tuple[NDArray[Any], NDArray[Any]]:
    """Return the main colours, by median cut, and the share of the pixels that each has."""
    labels = median_cut(from_yiq(yiq), _COLOURS)
    counts = np.bincount(labels)
    sums = np.column_stack([np.bincount(labels, channel) for channel in yiq.reshape(-1, 3).T])
    used = counts > 0
    return sums[used] / counts[used, None], counts[used] / len(labels)


def transport(
    colours: NDArray[Any], shares: NDArray[Any], targets: NDArray[Any], demands: NDArray[Any]
) -> NDArray[Any]:
    """Return the mean of the targets that optimal transport sends each colour to."""
    from scipy.optimize import linprog

    n, m = len(colours), len(targets)
    costs = np.square(colours[:, None] - targets).sum(axis=2)
    margins = np.vstack([np.kron(np.eye(n), np.ones(m)), np.kron(np.ones(n), np.eye(m))])
    # The last demand follows from the others.
    plan = linprog(costs.ravel(), A_eq=margins[:-1], b_eq=np.concatenate([shares, demands[:-1]])).x
    return np.asarray(matmul(plan.reshape(n, m), targets) / shares[:, None])


def _spline_table(
    colours: NDArray[Any], shares: NDArray[Any], matched: NDArray[Any]
) -> NDArray[Any]:
    """Tabulate a thin-plate spline from `colours` to the I and Q in `matched`."""
    # The affine part, drawn towards a plain scaling of I and Q where the palette has no spread.
    x, y = colours - matmul(shares, colours), matched - matmul(shares, matched)
    spreads = [float(matmul(shares, np.square(chroma).sum(axis=1))) for chroma in (y, x[:, 1:])]
    scale = math.sqrt(spreads[0] / spreads[1]) if spreads[0] < spreads[1] - 1e-6 else 1.0
    ridge = _LEAST_SPREAD**2 * np.eye(3)
    weighted = x.T * shares
    linear = solve(matmul(weighted, x) + ridge, matmul(weighted, y) + scale * ridge[:, 1:])
    nodes = _LOW + _STEP * np.indices((_NODES,) * 3).reshape(3, -1).T
    table = matmul(nodes, linear) + _thin_plate(colours, matched - matmul(colours, linear), nodes)
    return np.asarray(table, np.float32).reshape(_NODES, _NODES, _NODES, 2)


def _thin_plate(centres: NDArray[Any], values: NDArray[Any], points: NDArray[Any]) -> NDArray[Any]:
    """Return the smoothing spline of `values` at `points`. It has a constant term."""

    def basis(at: NDArray[Any]) -> NDArray[Any]:
        # In three dimensions the thin-plate kernel is the distance itself.
        squared = sum(np.square(at[:, axis, None] - centres[:, axis]) for axis in range(3))
        return np.column_stack([-np.sqrt(squared), np.ones(len(at))])

    count = len(centres)
    fit = basis(centres) + _SMOOTHING * np.eye(count, count + 1)
    system = np.vstack([fit, np.append(np.ones(count), 0)])
    return matmul(basis(points), solve(system, np.pad(values, ((0, 1), (0, 0)))))


def _with_spread(table: Planes, found: Planes, wanted: Planes) -> Planes:
    """Stretch a table's I and Q, which gave `found`, until they spread as widely as `wanted`'s.

    The palettes, the transport and the spline each take means of colours, which are duller.
    """
    ours, theirs = (yiq[..., 1:].reshape(-1, 2).astype(float) for yiq in (found, wanted))
    gain = math.sqrt((theirs.var(axis=0).sum() + 1) / (ours.var(axis=0).sum() + 1))
    mean = ours.mean(axis=0)
    return np.asarray(mean + min(gain, _MOST_SATURATION) * (table - mean), np.float32)


def _sample(image: NDArray[Any]) -> NDArray[Any]:
    step = math.ceil(math.sqrt(image.shape[0] * image.shape[1] / _SAMPLES))
    return image[::step, ::step].copy()
