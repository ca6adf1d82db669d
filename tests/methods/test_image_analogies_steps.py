"""Each step of Image Analogies against plain NumPy."""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pictures import noise, photo
from scipy import ndimage

from stylebench import Context, Pair
from stylebench.core.color import luminance
from stylebench.methods.image_analogies import ImageAnalogies, features
from stylebench.methods.image_analogies.neighbourhoods import neighbourhood_taps, stacked_planes
from stylebench.methods.image_analogies.settings import settings_for
from stylebench.methods.image_analogies.synthesis import copied_pixels, index_level, synthesise


def settings(**params):
    return settings_for(ImageAnalogies(**params), [Pair(noise(4, 4), noise(4, 4))], [])


def vector(planes, taps, y, x):
    """Return F at a pixel, with NaN for what lies outside the image."""
    values = []
    for dy, dx, channel, weight in taps.tolist():
        row, column = y + dy, x + dx
        inside = 0 <= row < planes.shape[0] and 0 <= column < planes.shape[1]
        values.append(planes[row, column, channel] * float(weight) / 2**15 if inside else np.nan)
    return np.floor(np.array(values) + 0.5)


def enlarged(coarse, shape):
    for axis, length in enumerate(shape):
        positions = np.arange(length)
        following = coarse.take((positions + 1) // 2, axis, mode="clip")
        coarse = (coarse.take(positions // 2, axis) + following) >> 1
    return coarse


def stack(unfiltered, filtered):
    coarse = enlarged(np.dstack([unfiltered[0], filtered[0]]), unfiltered[1].shape[:2])
    return np.dstack([unfiltered[1], coarse, filtered[1]])


def synthesised(a, a_prime, b, params):
    pyramids = features.source_features([a], [a_prime], [], params.levels, params)
    target = features.target_pyramid(b, [], params.levels, params)
    indexes = [index_level(pyramids, level, params, 2) for level in range(params.levels)]
    return (
        pyramids,
        target,
        synthesise(pyramids, target, indexes.__getitem__, params, Context(threads=2)),
    )


def test_the_coarse_level_is_interpolated_linearly():
    coarse = noise(4, 3).astype(np.int16) * 32
    where = np.indices((7, 6)) / 2
    expected = ndimage.map_coordinates(coarse[..., 1], where, order=1, mode="nearest")
    fine = np.zeros((7, 6, 1), np.int16)
    assert_array_equal(
        stacked_planes(fine, fine, (coarse, fine[::2, ::2]))[2:-2, 2:-2, 2], expected
    )


@pytest.mark.parametrize("shape", [(1, 1), (1, 4), (2, 3), (7, 1), (8, 9)])
def test_the_stack_is_mirrored_and_takes_the_margin_of_its_last_image_from_the_coarser(shape):
    a, a_prime = (noise(*shape, seed).astype(np.int16) - 99 for seed in (0, 1))
    coarser = a_prime[::2, ::2], a[::2, ::2]
    above = [enlarged(image, shape) for image in coarser]
    expected = np.pad(np.dstack([a, *above, above[1]]), ((2, 2), (2, 2), (0, 0)), mode="symmetric")
    expected[2:-2, 2:-2, -3:] = a_prime
    assert_array_equal(stacked_planes(a, a_prime, coarser, 2), expected)


@pytest.mark.parametrize("kind", [np.uint8, np.int16, np.float32])
def test_pixels_are_copied_from_their_own_pair(kind):
    images = [noise(4, 9).astype(kind), noise(6, 5, 1).astype(kind)]
    sources = np.random.default_rng(0).integers(0, (2, 4, 5), (3, 7, 3)).astype(np.int32)
    expected = [[images[pair][y, x] for pair, y, x in row] for row in sources]
    assert_array_equal(copied_pixels(images, sources, 2), np.array(expected), strict=True)


@pytest.mark.parametrize(("kappa", "color"), [(0, "luminance"), (3, "luminance"), (1, "rgb")])
def test_every_inner_pixel_is_the_papers_best_match(vector_path, kappa, color):
    params = settings(kappa=kappa, color=color, levels=3, epsilon=0, max_leaves=0)
    a, b = photo("astronaut", 44), photo("coffee", 40)
    pyramids, b_levels, (parents, found, _) = synthesised(a, a[..., ::-1] // 2, b, params)

    (unfiltered,), (filtered,) = pyramids.unfiltered, pyramids.filtered
    source = stack(unfiltered, filtered)
    made = [filtered[level][s[..., 1], s[..., 2]] for level, s in enumerate((parents, found))]
    target = stack(b_levels, made)
    taps = neighbourhood_taps(pyramids.shares, filtered[0].shape[2], True, params)
    table = {p: vector(source, taps, *p) for p in product(range(2, 20), repeat=2)}
    causal = list(product(range(-2, 3), repeat=2))[:12]
    coherent_wins = []
    for y, x in product(range(2, found.shape[0] - 2), range(2, found.shape[1] - 2)):
        query = vector(target, taps, y, x)
        cost = {p: ((row - query) ** 2).sum() for p, row in table.items()}
        continued = [tuple(found[y + dy, x + dx, 1:] - (dy, dx)) for dy, dx in causal]
        d_coherent = min((cost[p] for p in continued if p in cost), default=np.inf)
        d_nearest = min(cost.values())
        coherent = d_coherent <= d_nearest * (1 + kappa / 2)
        coherent_wins.append(coherent and d_coherent > d_nearest)
        expected = d_coherent if coherent else d_nearest
        assert cost[tuple(found[y, x, 1:])] ** 0.5 == pytest.approx(expected**0.5, abs=2)
    assert any(coherent_wins) == (kappa > 0)


def test_border_pixels_match_on_their_partial_neighbourhoods(vector_path):
    params = settings(kappa=0, levels=1)
    a, a_prime, b = noise(10, 11, 0), noise(10, 11, 1), noise(4, 6, 2)
    pyramids, b_levels, (found,) = synthesised(a, a_prime, b, params)
    filtered = pyramids.filtered[0][0]
    source = np.dstack([pyramids.unfiltered[0][0], filtered])
    source = np.pad(source, ((2, 2), (2, 2), (0, 0)), mode="symmetric")
    target = np.dstack([b_levels[0], filtered[found[..., 1], found[..., 2]]])
    taps = neighbourhood_taps([1.0], 1, False, params)
    table = np.array([vector(source, taps, y + 2, x + 2) for y, x in np.ndindex(10, 11)])
    for y, x in np.ndindex(4, 6):
        cost = np.nansum((table - vector(target, taps, y, x)) ** 2, axis=1)
        assert cost[found[y, x, 1] * 11 + found[y, x, 2]] == cost.min()


def test_the_neighbourhood_is_figure_2():
    dy, dx, channel, weight = neighbourhood_taps([1.0], 1, True, settings(w=3)).T
    parts = [channel == c for c in (0, 1, 3, 2)]
    assert [part.sum() for part in parts] == [25, 9, 12, 9]
    assert (dy[parts[2]] * 5 + dx[parts[2]] < 0).all()
    squared = (weight / 2**15) ** 2
    assert_allclose([squared[part].sum() for part in parts], np.array([3, 3, 1, 1]) / 8, atol=1e-3)
    bell = np.exp(-(dy**2 + dx**2)[parts[0]] / 2)
    assert_allclose(squared[parts[0]] / squared[parts[0]].max(), bell, atol=1e-3)


def test_the_pyramid_is_a_decimated_binomial_blur():
    image = noise(13, 10).astype(np.float32)
    kernel = np.outer([1, 4, 6, 4, 1], [1, 4, 6, 4, 1])[..., None] / 256
    coarse, _ = features.gaussian_pyramid(image, 2)
    assert_allclose(coarse, ndimage.correlate(image, kernel)[::2, ::2], atol=1e-3)


def test_remapping_gives_a_the_moments_of_b():
    a, b = noise(20, 20) // 4, photo("coffee", 40)
    remapped = luminance(features.luminance_remapping([a], b).done(a))
    assert_allclose(
        [remapped.mean(), remapped.std()], [luminance(b).mean(), luminance(b).std()], 1e-4
    )


@pytest.mark.parametrize("orientation", range(4))
def test_each_steerable_filter_prefers_its_own_direction(orientation):
    y, x = np.indices((40, 40))
    angle = orientation * np.pi / 4
    wave = np.sin(x * np.cos(angle) + y * np.sin(angle)).astype(np.float32)
    energy = features.steerable_responses(wave)[8:-8, 8:-8].std(axis=(0, 1))
    assert_allclose(np.roll(energy, -orientation) / energy.max(), [1, 0.354, 0, 0.354], atol=0.02)


def test_the_made_source_loses_texture_and_keeps_contours():
    style = noise(40, 40) // 8 + np.where(np.arange(40) < 20, 30, 190).astype(np.uint8)[:, None]
    source = features.substitute_source(style, settings(), 1)
    assert source[:, :15].std() < style[:, :15].std() / 4
    assert (source[:, 20] - source[:, 19]).mean() > 140
    assert_array_equal(features.substitute_source(style, settings(make_source="style"), 1), style)
