from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose, assert_array_equal
from pictures import flat, noise
from scipy import ndimage

from stylebench.core import cpu
from stylebench.methods.style_synthesis import StyleSynthesis
from stylebench.methods.style_synthesis._bilinear import Model
from stylebench.methods.style_synthesis._cuts import cheapest_cut
from stylebench.methods.style_synthesis._features import enlarge, halve
from stylebench.methods.style_synthesis._leads import describe
from stylebench.methods.style_synthesis._matching import Rows, Search
from stylebench.methods.style_synthesis._pixelwise import interpolate
from stylebench.methods.style_synthesis.column_tiles import column_tiles
from stylebench.methods.style_synthesis.jobs import each
from stylebench.methods.style_synthesis.lab import from_lab, to_lab
from stylebench.methods.style_synthesis.leads import (
    depth_of,
    indexed,
    leads_maker,
    orientation_matrix,
)
from stylebench.methods.style_synthesis.order import schedule
from stylebench.methods.style_synthesis.passes import Limits, Tiling, feature_weights, searchable
from stylebench.methods.style_synthesis.planes import copy, mixture, paste, scaled
from stylebench.methods.style_synthesis.pyramids import Level, pyramid
from stylebench.methods.style_synthesis.strokes import Detail, flattened, with_detail_of

SETTINGS = StyleSynthesis()
MARGIN = SETTINGS.min_tile // 2
seeds = st.integers(0, 2**32 - 1)


def planes(seed, *shape):
    return np.random.default_rng(seed).integers(-100, 100, shape).astype(np.float32)


def upright(square, orientation):
    """Read a square of a picture as a tile in this orientation does."""
    square = square[:: -1 if orientation & 2 else 1, :: -1 if orientation & 1 else 1]
    return square.swapaxes(0, 1) if orientation & 4 else square


def laid(square, orientation):
    square = square.swapaxes(0, 1) if orientation & 4 else square
    return square[:: -1 if orientation & 2 else 1, :: -1 if orientation & 1 else 1]


def model(contents, pixels, first_v, ridge=0, keep_contrast=False, rounds=1000, centred=True):
    first_v = np.array(first_v, float)
    fit = keep_contrast, centred, rounds, cpu.vector_path()
    return Model(contents, pixels, first_v, ridge, ridge, *fit)


def search(example, row, weights, tone_limit=255):
    levels = [
        searchable(pyramid(pictures, 4, SETTINGS, 1), SETTINGS, 1) for pictures in (example, row)
    ]
    tones = [{depth: own[depth].tones([0], [1], 1) for depth in (1, 2, 3)} for own in levels]
    rows = Rows(levels, tones, MARGIN)
    return Search(rows, weights, 32, tone_limit, cpu.vector_path()), levels, tones


def test_lab_round_trips_and_leaves_greys_colourless():
    image = noise(40, 40)
    assert_array_equal(from_lab(to_lab(image)), image)
    assert_allclose(to_lab(flat(1, 1, 255)), [[[127.5, 0, 0]]], atol=1e-3)
    assert_allclose(to_lab(flat(1, 1, 0)), [[[-127.5, 0, 0]]], atol=1e-3)


def test_lab_is_reinhards_with_an_offset():
    image = noise(30, 300)
    lms = np.array([[0.3811, 0.5783, 0.0402], [0.1967, 0.7244, 0.0782], [0.0241, 0.1288, 0.8444]])
    logs = np.log1p(image @ (lms.T / lms.sum(axis=1)) / 128) / np.log1p(255 / 128) - 0.5
    axes = np.array([[1, 1, 1], [1, 1, -2], [1, -1, 0]]) / np.sqrt([[9], [18], [6]])
    assert_allclose(to_lab(image, 2), 255 * logs @ axes.T, atol=1e-3)


def test_tones_beyond_any_picture_are_clipped():
    tones = np.array([[[1e9, 0, 0], [140, 0, 0], [-140, 0, 0], [-1e9, 0, 0], [np.nan, 0, 0]]], "f")
    assert_array_equal(from_lab(tones)[0].T, [[255, 255, 0, 0, 0]] * 3)


@given(seeds, st.integers(1, 5), st.integers(1, 300), st.integers(1, 4), st.sampled_from([1, 3]))
def test_arithmetic_on_planes_matches_numpy(seed, height, width, styles, channels):
    row = planes(seed, height, width, styles + 1, 3)
    given_planes, column = row[:, :, :-1, :channels], row[:, :, -1, :channels]
    shares, cover = planes(seed + 1, height, width, styles, 1), planes(seed + 2, height, width)
    assert_array_equal(copy(given_planes, 2), given_planes)
    assert_array_equal(mixture(given_planes, 0.5, 2), given_planes.sum(axis=2) / 2)
    assert_array_equal(scaled(column, cover[..., None], 2, 7), column * cover[..., None] + 7)
    expected = column + (given_planes * shares).sum(axis=2)
    mixture(given_planes, shares, 2, column, out=column)
    assert_array_equal(column, expected)
    paste(given_planes[:, :, 0], cover > 0, 2, out=column)
    assert_array_equal(column, np.where(cover[..., None] > 0, given_planes[:, :, 0], expected))


@given(seeds, st.integers(1, 199))
def test_interpolation_matches_numpy_even_between_equal_points(seed, count):
    values = planes(seed, 3, 150) * np.float32(0.75)
    points, heights = np.sort(planes(seed + 1, count) // 2), planes(seed + 2, count)
    expected = np.interp(values, points, heights)
    assert_allclose(interpolate(values, points, heights, 2), expected, atol=1e-4)


@given(seeds, st.integers(1, 40), st.integers(1, 40))
def test_features_are_colours_a_laplacian_and_four_gradients(seed, height, width):
    pictures = planes(seed, height, width, 2, 3)
    level = Level(pictures * np.float32([[1], [0]]), SETTINGS, 2)
    level.filter_changes(2)
    assert (level.features[:, :, 1] == 128).all()
    level.pictures[:] = pictures
    level.refresh([1])
    level.filter_changes(2)
    padding = [(MARGIN, MARGIN + -side % 32) for side in (height, width)]
    assert_array_equal(level.planes, np.pad(pictures, [*padding, (0, 0), (0, 0)], "symmetric"))
    along_x = np.array([[-1, 0, 1], [-2, 0, 2], [-1, 0, 1]])
    diagonal = np.array([[-2, -1, 0], [-1, 0, 1], [0, 1, 2]])
    kernels = [[[1, 1, 1], [1, -8, 1], [1, 1, 1]], along_x, along_x.T, diagonal, diagonal[::-1]]
    for style in range(2):
        colours = level.planes[:, :, style]
        filtered = [ndimage.correlate(colours[..., 0], k, mode="nearest") / 8 for k in kernels]
        expected = np.dstack([colours, *filtered]).clip(-127, 127)
        assert np.abs(level.features[:, :, style] - 128.0 - expected).max() <= 0.5


def test_tones_are_the_means_of_four_by_four_pixels():
    level = Level(planes(0, 20, 37, 3, 1), SETTINGS, 2)
    level.filter_changes(2)
    mixed = level.features[:, :, ::2, 0] @ [0.25, 0.75]
    expected = sliding_window_view(mixed, (4, 4)).mean(axis=(2, 3)).astype(np.uint8)
    assert_array_equal(level.tones([0, 2], [0.25, 0.75], 2)[:-3, :-3], expected)


def test_jobs_keep_their_order_and_the_last_few_take_every_thread():
    assert each(lambda *job: job, "abcd", 3) == [("a", 1), ("b", 1), ("c", 1), ("d", 3)]
    with pytest.raises(ZeroDivisionError):
        each(lambda item, _: 1 / item, [1, 0, 2, 3], 2)


@given(seeds, st.integers(1, 20), st.integers(1, 20))
def test_pyramid_steps_match_numpy(seed, height, width):
    given_planes = smooth = planes(seed, height, width, 2)
    for axis in (0, 1):
        smooth = ndimage.correlate1d(smooth, [1, 3, 3, 1], axis, mode="nearest", origin=-1) / 8
    half = halve(given_planes, 2)
    assert_allclose(half, smooth[::2, ::2], atol=1e-4)
    y, x, c = np.indices(given_planes.shape)
    expected = ndimage.map_coordinates(
        half, [y / 2 - 0.25, x / 2 - 0.25, c], order=1, mode="nearest"
    )
    assert_allclose(enlarge(half, height, width, 2), expected, atol=1e-4)


def test_the_eight_orientations_are_the_symmetries_of_a_square():
    steps = np.dstack(np.indices((3, 3))) - 1
    assert len({upright(steps, n).tobytes() for n in range(8)}) == 8
    for n in range(8):
        assert_array_equal(upright(laid(steps, n), n), steps)
        assert_array_equal(upright(steps, n), steps @ orientation_matrix(n).T)


def test_a_descriptor_is_the_same_in_every_orientation():
    square = planes(1, 4, 4)
    seen = set()
    for n in range(8):
        turned = laid(square, n).copy()
        (point,), (turn,) = describe(turned, 1, 1, 1, True, 1)
        assert_array_equal(point.reshape(4, 4), 4 * upright(turned, turn))
        seen.add(point.tobytes())
    assert len(seen) == 1


@pytest.mark.parametrize("tone_limit", [255, 1])
@pytest.mark.parametrize("tile", [(0, 0, 4), (8, 0, 8), (0, 16, 16), (32, 32, 32)])
def test_the_distance_is_equation_1(vector_path, tile, tone_limit):
    rng = np.random.default_rng(0)
    weights = rng.integers(0, 20, (3, 3 * 8)).astype(np.int16)
    pictures = planes(1, 60, 60, 3, 3) + 9, planes(2, 64, 64, 3, 3)
    found, (example, row), tones = search(*pictures, weights, tone_limit)
    places = np.column_stack([rng.integers(2, 26, (5, 2)), np.zeros(5)]).astype(np.int32)
    y, x, side = tile

    def window(levels, depth, y, x):
        top, left = ((at >> depth) - (MARGIN >> depth) + MARGIN for at in (y, x))
        span = (side >> depth) + 2 * (MARGIN >> depth)
        return levels[depth].features[top : top + span, left : left + span].astype(int)

    def tone(which, y, x):
        depth = depth_of(side)
        inset = ((side >> depth) - 4) // 2 + MARGIN
        return int(tones[which][depth][(y >> depth) + inset, (x >> depth) + inset])

    r, c = np.indices((side + 2 * MARGIN,) * 2)
    boundary = (r < 2 * MARGIN * (y > 0)) | (c < 2 * MARGIN * (x > 0))
    expected = []
    for py, px, _ in places.tolist():
        lift = tone(1, y, x) - tone(0, py, px)
        lift = (lift - np.clip(lift, -tone_limit, tone_limit)) * (np.arange(8) == 0)
        fine, coarse = (window(row, d, y, x) - window(example, d, py, px) - lift for d in (0, 1))
        total = (fine**2 * weights[boundary.astype(int)].reshape(fine.shape)).sum()
        expected.append(total + (coarse**2 * weights[2].reshape(3, 8)).sum())
    assert_array_equal(found.costs(tile, 0, places), expected)


@pytest.mark.parametrize("orientation", range(8))
def test_the_distance_to_a_turned_example_is_the_same(vector_path, orientation):
    """The boundaries, with their own weights, must turn with the tile."""
    weights = np.random.default_rng(0).integers(0, 20, (3, 3, 8)).astype(np.int16)
    weights[..., 4:] = weights[..., 4:5]
    example, row = planes(1, 64, 64, 3, 3), planes(2, 64, 64, 3, 3)
    plain, *_ = search(example, row, weights.reshape(3, -1))
    turned, *_ = search(laid(example, orientation), row, weights.reshape(3, -1))
    for tile in [(0, 0, 4), (8, 0, 8), (0, 16, 16), (32, 32, 32)]:
        mark = np.zeros((64, 64))
        mark[8 : 8 + tile[2], 16 : 16 + tile[2]] = 1
        place = [*np.argwhere(laid(mark, orientation))[0], orientation]
        expected = plain.costs(tile, 0, np.array([[8, 16, 0]], np.int32))
        assert turned.costs(tile, 0, np.array([place], np.int32)) == expected


@pytest.mark.parametrize("orientation", range(8))
def test_the_search_finds_a_turned_copy(vector_path, orientation):
    row = ndimage.gaussian_filter(planes(3, 64, 64, 2, 1), (1.5, 1.5, 0, 0)).round() * 4
    weights = feature_weights([0], np.ones(2), 0, SETTINGS)
    found, (example, own), _ = search(laid(row, orientation), row, weights)
    leads = leads_maker(own, [indexed(example, [0], SETTINGS, 1)], [0], SETTINGS, 1)()
    leads = leads.places((16, 32, 16), 0)
    mark = np.zeros((64, 64))
    mark[16:32, 32:48] = 1
    y, x = np.argwhere(laid(mark, orientation))[0]
    best, *others = found.nearest((16, 32, 16), 0, leads, 3)
    assert best == (y, x, orientation, 0)
    places = np.array([other[:3] for other in others], np.int32)
    assert_array_equal([other[3] for other in others], found.costs((16, 32, 16), 0, places))


def test_the_heaviest_weights_cannot_overflow(vector_path):
    settings = StyleSynthesis(color=True, color_weight=1, gradient_weight=1, boundary_weight=1)
    weights = feature_weights(range(20), np.ones(21), 20**-1, settings)
    dark = np.full((64, 64, 21, 3), -127, np.float32)
    found, *_ = search(dark, -dark, weights)
    colours = weights.reshape(3, 21, 8)[:, :, :3].sum(axis=(1, 2))
    expected = 254**2 * (36**2 * colours[0] + 18**2 * colours[2])
    assert found.costs((0, 0, 32), 0, np.array([[4, 4, 0]], np.int32)) == expected


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("centred", [True, False])
def test_data_from_an_exact_bilinear_model_is_completed(vector_path, seed, centred):
    rng = np.random.default_rng(seed)
    mixing = rng.normal(0, 10, (64, 4, 3))
    # Alternating least squares is a local method: it needs styles with something in common.
    contents, styles = rng.normal(size=(5, 4)), rng.normal(1, 0.7, (3, 3))
    new_style = np.array([0.7, 0.5, -0.2]) @ styles
    matrix = np.einsum("kab,ia,jb->ijk", mixing, contents, [*styles, new_style])
    training = np.ascontiguousarray(matrix[:4, :3])
    _, v, error, row = model(4, 64, [1 / 3] * 3, rounds=50_000, centred=centred).fit(
        training, matrix[4, 3].copy(), 0
    )
    assert error < 1e-4
    assert_allclose(row, matrix[4, :3], atol=1e-4)
    assert_allclose(np.einsum("ijk,j->ik", training, v), matrix[:4, 3], atol=1e-6)


@given(seeds, st.integers(1, 6), st.integers(2, 4))
def test_a_round_of_the_fit_is_regularised_least_squares(seed, contents, styles):
    tiles, wanted = planes(seed, contents, styles, 32), planes(seed + 1, 32)
    tiles, wanted, first_v = tiles.astype(float), wanted.astype(float), np.full(styles, 1 / styles)
    u, v, error, row = model(contents, 32, first_v, ridge=0.3, rounds=1).fit(tiles, wanted, 0)
    a, b = tiles - tiles.mean(axis=2, keepdims=True), wanted - wanted.mean()
    root = np.sqrt(0.3 * (np.sum((b - first_v @ a[0]) ** 2) + 32))
    lines = np.vstack([(first_v @ a).T, root * np.eye(contents), root * np.ones(contents)])
    assert_allclose(u, np.linalg.lstsq(lines, np.r_[b, root * np.eye(contents)[0], root])[0])
    lines = np.vstack([np.tensordot(u, a, 1).T, root * np.eye(styles), 1e7 * np.ones(styles)])
    assert_allclose(v, np.linalg.lstsq(lines, np.r_[b, root * first_v, 1e7])[0], atol=1e-5)
    assert error == pytest.approx(np.std(b - v @ np.tensordot(u, a, 1)))
    assert_allclose(row, np.tensordot(u, tiles, 1), atol=1e-4)


def test_the_published_fit_counts_a_tiles_mean():
    tiles, wanted = np.array([[np.full(16, 10.0), np.full(16, -5.0)]]), np.full(16, 30.0)
    rows = [
        model(1, 16, [1, 0], 1e-9, rounds=1, centred=on).fit(tiles, wanted, 0)[3]
        for on in (False, True)
    ]
    assert_allclose(np.array(rows)[..., 0], [[30, -15], [10, -5]], atol=1e-3)


@pytest.mark.parametrize("orientation", range(8))
def test_a_column_tile_lies_on_its_match(orientation):
    """One tile of 8 px at (8, 16), matched at (5, 11), and one of 4 px whose extension meets it."""
    tiling = Tiling(
        np.zeros((6, 8, 1, 3), np.int32), np.zeros((6, 8, 3), np.int32), np.zeros((6, 8, 2, 1), "f")
    )
    for (y, x, side), place, v in [((8, 16, 8), (5, 11), (1, 0)), ((0, 0, 4), (7, 21), (0, 1))]:
        cells = np.s_[y // 4 : (y + side) // 4, x // 4 : (x + side) // 4]
        centre = orientation_matrix(orientation) @ (2 * np.array([y, x]) + side)
        tiling.field[cells] = *(2 * np.array(place) + side - centre), orientation
        tiling.leaves[cells], tiling.styles[cells] = (side, 0, 2), np.array(v)[:, None]
    shares, cover = column_tiles(tiling, 0, (20, 26), 4, 3)
    expected = np.zeros((20, 26))
    expected[3:15, 9:21] = expected[5:13, 19:27] = 0.5
    expected[5:13, 11:19] = expected[7:11, 21:25] = 1
    assert_array_equal(cover, expected)
    assert_array_equal(shares.sum(axis=2)[..., 0], expected > 0)
    assert (shares[3:15, 9:19, 0] == 1).all()
    assert (shares[5:13, 21:, 1] == 1).all()


def test_limits_that_are_given_stay_absolute():
    given = StyleSynthesis(match_limit=8, fit_limit=0, seam_limit=14)
    assert Limits.of(given, 0)[:3] == Limits.of(given, 4)[:3] == (8, 0, 14)
    assert (np.array(Limits.of(SETTINGS, 4)[:2]) > Limits.of(SETTINGS, 0)[:2]).all()


def test_flattening_takes_strokes_away_and_keeps_shapes():
    shapes = np.hstack([flat(48, 32, 50), flat(48, 32, 200)])
    stripes = (np.arange(48) // 3 % 2 * 16).astype(np.uint8)[:, None, None]
    result = flattened(shapes + stripes, 9, 1).astype(float)
    assert result[8:-8, :16].std() < 1
    assert (result[:, 35] - result[:, 28]).min() > 120


def test_detail_moves_towards_the_examples_and_tones_stay():
    grain = planes(0, 64, 64, 1).repeat(3, axis=2)
    made = with_detail_of(100 + grain / 50, Detail.of((180 + grain / 5).astype(np.uint8), 1), 1)
    assert made.mean() == pytest.approx(100, abs=0.5)
    assert 2 < made.std() / (grain / 50).std() < 10


@pytest.mark.parametrize("ridge", [0, 0.1])
def test_flat_tiles_stay_finite(ridge):
    tiles = np.ones((3, 2, 16)) * [[10], [-20]]
    for wanted in (np.zeros(16), planes(0, 16).astype(float)):
        *_, row = model(3, 16, [0.5, 0.5], ridge, keep_contrast=True).fit(tiles, wanted, 1)
        assert_allclose(row, tiles[0], atol=1e-3)


def test_contrast_that_cancels_in_a_sum_is_made_up():
    tiles = planes(0, 4, 2, 256).astype(float)
    spreads = [
        model(4, 256, [1, 0], 0, keep, 3).fit(tiles, tiles[:, 0].mean(axis=0), 0)[3][1].std()
        for keep in (False, True)
    ]
    assert_allclose(np.divide(spreads, tiles.std()), [0.5, 1], atol=0.06)


@given(seeds, st.integers(1, 6), st.integers(1, 4))
def test_the_cut_is_the_cheapest_of_all_paths(seed, length, width):
    errors = np.abs(planes(seed, length, width)) // 10
    paths = [
        path
        for path in product(range(width), repeat=length)
        if all(abs(a - b) <= 1 for a, b in pairwise(path))
    ]
    costs = {path: errors[range(length), path].sum() for path in paths}
    assert costs[tuple(cheapest_cut(errors))] == min(costs.values())


def test_a_root_waits_for_exactly_its_neighbours_that_come_earlier_in_morton_order():
    def code(y, x):
        return sum((2 * (y >> n & 1) + (x >> n & 1)) << 2 * n for n in range(3))

    roots, awaited = schedule(5, 7)
    assert sorted(map(tuple, roots)) == list(product(range(5), range(7)))
    for place, (root, waits) in enumerate(zip(roots, awaited, strict=True)):
        near = np.abs(roots - root).max(axis=1) == 1
        earlier = np.flatnonzero(near & (code(*roots.T) < code(*root)))
        assert sorted(waits[waits >= 0]) == list(earlier)
        assert (earlier < place).all()
