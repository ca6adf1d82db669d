"""Each step of Split and Match against plain NumPy."""

from itertools import combinations, product

import numpy as np
import PIL.Image
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose, assert_array_equal
from pictures import flat, noise, photo
from scipy.ndimage import gaussian_filter, map_coordinates
from scipy.optimize import linear_sum_assignment

from stylebench import Context
from stylebench.core.color import to_yiq
from stylebench.methods import palette
from stylebench.methods.kernels import _lookup
from stylebench.methods.kernels.blur import blurred
from stylebench.methods.kernels.median_cut import median_cut
from stylebench.methods.split_match import SplitMatch, _search
from stylebench.methods.split_match.blending import blend
from stylebench.methods.split_match.labelling import (
    Field,
    build_field,
    neighbours,
    propagate_beliefs,
)
from stylebench.methods.split_match.layers import layers_of
from stylebench.methods.split_match.quadtree import must_split, split_and_match
from stylebench.methods.split_match.search import Search, allowed_corners

ROCKET, CAT = photo("rocket", 128), photo("chelsea", 150)


def partition(content, style, **params):
    method = SplitMatch(**params)
    planes = [layers.compared for layers in layers_of(content, style, method, 1)]
    return method, *planes, split_and_match(*planes, method, Context(threads=2))


def find_matches(content, style, cells, side, method, threads, hopeless=None):
    return Search(content, style, method, threads).matches(cells, side, hopeless)


def error_map(content, style, cell):
    top, left, height, width = cell
    patch = content[top : top + height, left : left + width].astype(float)
    return ((sliding_window_view(style, patch.shape)[:, :, 0] - patch) ** 2).mean(axis=(2, 3, 4))


def extended(style, cell, corner, shape):
    """Return the patch, grown by half, where it lies in the content; NaN elsewhere."""
    top, left, height, width = cell
    rows = np.arange(-height // 2, height + height // 2)[:, None]
    columns = np.arange(-width // 2, width + width // 2)
    canvas = np.full((shape[0] + 128, shape[1] + 128, style.shape[2]), np.nan)
    mirrored = np.pad(style, ((64, 64), (64, 64), (0, 0)), mode="symmetric")
    canvas[64 + top + rows, 64 + left + columns] = mirrored[
        64 + corner[0] + rows, 64 + corner[1] + columns
    ]
    return canvas


def assert_as_brute_force(content, style, cells, side, method):
    cells, apart = np.array(cells, np.int32), max(1, int(side * method.spacing))
    limits = allowed_corners(cells, content.shape, style.shape, method.overlap)
    found = find_matches(content, style, cells, side, method, 2)
    for cell, (top, left, bottom, right), corners, errors in zip(
        cells, limits, *found, strict=True
    ):
        table = error_map(content, style, cell)[top : bottom + 1, left : right + 1]
        ys, xs = np.unravel_index(table.argsort(axis=None, kind="stable"), table.shape)
        bests = np.sort(np.unique(ys // apart * 1000 + xs // apart, return_index=True)[1])
        expected = []
        for y, x in zip(ys[bests].tolist(), xs[bests].tolist(), strict=True):
            if all(max(abs(y - b), abs(x - a)) >= apart for b, a in expected):
                expected.append((y, x))
                if len(expected) == method.candidates:
                    break
        assert_array_equal(corners[np.isfinite(errors)] - (top, left), expected)
        assert_allclose(errors[: len(expected)], [table[place] for place in expected])


@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize("cell", [(0, 0, 8, 8), (24, 32, 8, 8), (16, 16, 16, 16), (48, 0, 6, 16)])
@pytest.mark.parametrize("spacing", [0, 0.5])
def test_the_exact_search_agrees_with_brute_force(vector_path, channels, cell, spacing):
    content, style = (np.ascontiguousarray(image[..., :channels]) for image in (ROCKET, CAT))
    method = SplitMatch(search="exact", spacing=spacing)
    assert_as_brute_force(content, style, [cell], max(cell[2:]), method)


# Bounds are useless on noise, tight on smooth and on blocky pictures, and tie on the last two.
PICTURES = {
    "photograph": photo("coffee", 150),
    "noise": noise(100, 100),
    "smooth": gaussian_filter(noise(100, 100), (4, 4, 0)),
    "blocky": (noise(25, 25) // 128 * 255).repeat(4, axis=0).repeat(4, axis=1),
    "flat": flat(100, 100, 255),
}


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=40)
@given(
    names=st.tuples(*[st.sampled_from(list(PICTURES))] * 2),
    side=st.sampled_from([2, 4, 6, 8, 12, 16, 32, 48, 64]),
    spacing=st.sampled_from([0, 0.2, 0.5, 1]),
    overlap=st.sampled_from([0, 0.3, 0.5]),
    candidates=st.sampled_from([1, 3, 10, 64]),
    seed=st.integers(0, 999),
)
def test_the_exact_search_is_exact_on_any_picture_and_shape(
    vector_path, names, side, spacing, overlap, candidates, seed
):
    rng = np.random.default_rng(seed)
    channels = rng.choice([1, 3]) if side < 48 else 1
    content, style = (PICTURES[name][..., :channels] for name in names)
    height, width = side + rng.integers(0, 36, 2)
    shapes = [(side, side), (side, side), 2 * rng.integers(1, side // 2 + 1, 2)]
    cells = [(*rng.integers(0, 30, 2), *shape) for shape in shapes]
    method = SplitMatch(search="exact", spacing=spacing, overlap=overlap, candidates=candidates)
    assert_as_brute_force(content.copy(), style[:height, :width].copy(), cells, side, method)


def test_the_exact_search_reaches_past_its_first_run_of_tiles(vector_path):
    style = np.tile(CAT[:20, :, :1], (1, 4, 1)) // 2 + noise(20, 600)[..., :1] // 8
    cells = [(4, left, 8, 8) for left in range(0, 592, 16)]
    assert_as_brute_force(style[::-1].copy(), style, cells, 8, SplitMatch(search="exact"))


@pytest.mark.parametrize("channels", [1, 3])
def test_only_hopeless_cells_go_without_candidates(vector_path, channels):
    content, style = (np.ascontiguousarray(image[..., :channels]) for image in (ROCKET, CAT))
    cells = np.array([(y, x, 8, 8) for y in (0, 24, 40) for x in range(0, 64, 8)], np.int32)
    corners, errors = find_matches(content, style, cells, 8, SplitMatch(), 2)
    beyond = np.arange(len(cells)) % 2 == 1
    hopeless = errors[:, 0] + np.where(beyond, -0.02, 0.02)
    found = find_matches(content, style, cells, 8, SplitMatch(), 2, hopeless)
    assert np.isinf(found[1][beyond]).all()
    assert_array_equal(found[0][~beyond], corners[~beyond])


@pytest.mark.parametrize(("side", "channels"), [(256, 1), (128, 3)])
@pytest.mark.parametrize("search", ["exact", "approximate"])
def test_the_largest_error_does_not_overflow(vector_path, side, channels, search):
    content, style = (flat(side, side, level)[..., :channels].copy() for level in (0, 255))
    cells = np.array([[0, 0, side, side]], np.int32)
    _, errors = find_matches(
        content, style, cells, side, SplitMatch(search=search, candidates=2), 1
    )
    assert errors.tolist() == [[255**2, np.inf]]


def test_the_approximate_search_gives_true_errors_close_to_the_best():
    _, content, style, leaves = partition(ROCKET, CAT, search="approximate")
    found, best, exact = [], [], Search(content, style, SplitMatch(), 1)
    for cell, corners, errors in zip(leaves.cells, leaves.corners, leaves.errors, strict=True):
        corners, errors = corners[np.isfinite(errors)], errors[np.isfinite(errors)]
        assert_allclose(errors, error_map(content, style, cell)[tuple(corners.T)])
        side = int(cell[2:].max())
        assert all(np.abs(a - b).max() >= side // 2 for a, b in combinations(corners, 2))
        found.append(errors[0])
        best.append(exact.matches(cell[None], side)[1][0, 0])
    assert 1 <= np.sqrt(found).mean() / np.sqrt(best).mean() < 1.1


def test_variances_and_descriptors_agree_with_numpy():
    image = noise(20, 24)
    patch = image[2:18, 5:21].astype(float)
    variance = _search.variances(image, np.array([[2, 5, 16, 16]], np.int32), 1)
    assert variance[0] == pytest.approx(patch.var(axis=(0, 1)).mean())
    table = np.empty((1, 64), np.int16)
    _search.describe(image, np.array([[2, 5]], np.int32), 16, 4, table, 1)
    blocks = patch.reshape(4, 4, 4, 4, 3)
    means = blocks.mean(axis=(1, 3)).ravel() / np.sqrt(48)
    expected = 64 * np.concatenate([[np.sqrt(blocks.var(axis=(1, 3)).mean())], means, np.zeros(15)])
    assert_allclose(table[0], expected, atol=0.51)


def test_split_rules():
    variance, error = np.array([100.0, 100, 400]), np.array([30.0, 900, 0])
    assert must_split(variance, error, SplitMatch()).tolist() == [False, True, False]
    assert must_split(variance, error + 4, SplitMatch(split_rule="printed")).tolist() == [
        True,
        True,
        False,
    ]
    assert must_split(variance, error, SplitMatch(partition="variance")).tolist() == [
        False,
        False,
        True,
    ]


@given(
    sides=st.tuples(*[st.integers(1, 90)] * 4),
    min_patch=st.sampled_from([2, 6, 8]),
    overlap=st.sampled_from([0, 0.5, 1]),
)
def test_leaves_cover_every_pixel_once_and_blend_weights_sum_to_one(sides, min_patch, overlap):
    content = photo("rocket", 140)[: sides[0], : sides[1]]
    method, content, style, leaves = partition(
        content, CAT[: sides[2], : sides[3]], min_patch=min_patch, overlap=overlap
    )
    covered = np.zeros(content.shape[:2], int)
    for top, left, height, width in leaves.cells:
        covered[top : top + height, left : left + width] += 1
    assert (covered == 1).all()
    assert leaves.cells[:, 2:].prod(axis=1).sum() == covered.size
    ones = np.ones(style.shape, np.float32)
    assert_allclose(blend(leaves.cells, leaves.corners[:, 0], content, ones, method, 2), 1, 1e-5)


def test_neighbours_share_part_of_a_side():
    cells = partition(ROCKET, CAT)[3].cells
    low, high = cells[:, :2], cells[:, :2] + cells[:, 2:]
    common = np.sort(np.minimum(high[:, None], high) - np.maximum(low[:, None], low), axis=2)
    expected = np.argwhere(np.triu((common[..., 0] == 0) & (common[..., 1] > 0)))
    assert sorted(map(sorted, neighbours(cells, 8).tolist())) == expected.tolist()


@pytest.mark.parametrize(("match", "term"), [("luminance", "bounded"), ("rgb", "printed")])
def test_the_field_is_equations_5_and_6(vector_path, match, term):
    method, content, style, leaves = partition(
        ROCKET, CAT, match=match, candidates=3, repetition=term
    )
    field = build_field(leaves, style, method, 2)
    assert_allclose(field.unary, 2 * leaves.errors, rtol=1e-6)
    cells, corners, kinds = leaves.cells, leaves.corners, set()
    for (i, j), costs in list(zip(field.edges, field.pairwise, strict=True))[::5]:
        for a, b in np.ndindex(3, 3):
            p, q = (
                extended(style, cells[n], corners[n, k], content.shape) for n, k in ((i, a), (j, b))
            )
            halves = (cells[i, 2:] - cells[j, 2:]) / 2
            apart = ((corners[i, a] - corners[j, b] + halves) ** 2).sum()
            repetition = max(0, 1 - apart / ((cells[i, :2] - cells[j, :2] + halves) ** 2).sum())
            cost = 2 * np.nanmean((p - q) ** 2) + (
                -apart if term == "printed" else 1000 * repetition
            )
            assert costs[a, b] == pytest.approx(cost, 1e-5, 1e-2)
            kinds.add((halves.any(), repetition > 0))
    assert len(kinds) == 4


@given(nodes=st.integers(1, 7), labels=st.integers(1, 3), seed=st.integers(0, 1000))
def test_belief_propagation_finds_the_optimum_on_trees(nodes, labels, seed):
    rng = np.random.default_rng(seed)
    edges = np.array([(rng.integers(n), n) for n in range(1, nodes)], np.int32).reshape(-1, 2)
    field = Field(
        rng.random((nodes, labels), "f"), edges, rng.random((nodes - 1, labels, labels), "f")
    )
    optimum = min(field.energy(np.array(choice)) for choice in product(range(labels), repeat=nodes))
    assert field.energy(propagate_beliefs(field, 60, 2)) == pytest.approx(optimum)


@pytest.mark.parametrize("name", ["rocket", "astronaut", "coffee"])
def test_belief_propagation_beats_the_nearest_candidates(name):
    method, _, style, leaves = partition(photo(name, 128), CAT)
    field = build_field(leaves, style, method, 2)
    nearest, believed = (field.energy(propagate_beliefs(field, n, 2)) for n in (0, method.rounds))
    assert believed < 0.8 * nearest


@pytest.mark.parametrize("weigh_fit", [False, True])
def test_blending_is_equations_7_and_8(weigh_fit):
    method, content, style, leaves = partition(
        ROCKET, CAT, match="rgb", weigh_fit=weigh_fit, keep_texture=False
    )
    wanted, offered = (gaussian_filter(p.mean(axis=2), 2.5, radius=8) for p in (content, style))
    sums = weights = 0
    y, x = np.indices((content.shape[0] + 128, content.shape[1] + 128)) - 63.5
    for cell, corner in zip(leaves.cells, leaves.corners[:, 0], strict=True):
        top, left, height, width = cell
        depth = np.minimum(
            1 - abs(y - top - height / 2) / height, 1 - abs(x - left - width / 2) / width
        )
        patch = np.nan_to_num(extended(np.dstack([style, offered]), cell, corner, content.shape))
        gap = patch[..., 3] - np.pad(wanted, 64)
        weight = (depth.clip(0) ** 2 / (1 + weigh_fit * (gap / 6) ** 2))[..., None]
        sums, weights = sums + weight * patch[..., :3], weights + weight
    expected = sums[64:-64, 64:-64] / weights[64:-64, 64:-64]
    made = blend(leaves.cells, leaves.corners[:, 0], content, style.astype("f"), method, 3)
    assert_allclose(made, expected, atol=1e-2)


def test_texture_that_cancels_in_overlaps_is_made_up():
    style = noise(64, 64)[..., :1].astype(np.float32)
    cells = np.array([(y, x, 8, 8) for y in range(0, 64, 8) for x in range(0, 64, 8)], np.int32)
    corners = np.random.default_rng(0).integers(4, 52, (len(cells), 2), np.int32)
    plain, kept = (
        blend(cells, corners, style, style, SplitMatch(weigh_fit=False, keep_texture=on), 1).std()
        for on in (False, True)
    )
    assert plain < 0.8 * style.std()
    assert kept == pytest.approx(style.std(), rel=0.1)


@given(st.integers(1, 30), st.integers(1, 30), st.integers(1, 3), st.sampled_from([0, 0.8, 8]))
def test_the_blur_is_scipys(height, width, channels, sigma):
    planes = noise(height, width)[..., :channels].astype(float)
    expected = gaussian_filter(planes, sigma, axes=(0, 1), truncate=3)
    assert_allclose(blurred(planes, sigma, 3), expected, atol=1e-3)


@pytest.mark.parametrize("picture", [CAT, ROCKET, noise(40, 40), noise(9, 9) // 128, flat(3, 3, 7)])
def test_the_median_cut_is_pillows(picture):
    expected = np.ravel(PIL.Image.fromarray(picture).quantize(32))
    # Boxes of one size may be cut in either order.
    assert (median_cut(picture, 32) == expected).mean() > 0.99


def test_colours_spread_as_widely_as_the_styles():
    style = photo("astronaut", 64)
    made = palette.transfer_color_and_contrast(to_yiq(ROCKET), style, 1)
    ours, theirs = (yiq[..., 1:].var(axis=(0, 1)).sum() for yiq in (made, to_yiq(style)))
    assert ours == pytest.approx(theirs, rel=0.02)


def test_the_power_law_is_recovered():
    tones = np.random.default_rng(0).uniform(0, 255, 5000)
    fitted = palette.fit_power_law(tones, 255 * 0.8 * (tones / 255) ** 1.7)
    assert fitted == pytest.approx((0.8, 1.7), rel=0.01)


def test_transport_between_equal_shares_is_the_best_assignment():
    colours, targets = np.random.default_rng(0).uniform(0, 255, (2, 9, 3))
    _, order = linear_sum_assignment(((colours[:, None] - targets) ** 2).sum(axis=2))
    shares = np.full(9, 1 / 9)
    assert_allclose(palette.transport(colours, shares, targets, shares), targets[order])


def test_the_colour_mapping_is_smooth():
    yiq = to_yiq(np.linspace((200, 40, 20), (20, 120, 240), 400)[None].repeat(4, axis=0))
    mapped = palette.transfer_color_and_contrast(yiq, photo("astronaut", 64), 2)
    assert np.abs(mapped - yiq)[..., 1:].mean() > 10
    assert np.abs(np.diff(mapped, axis=1)).max() < 2


def test_table_lookups_interpolate_linearly():
    rng = np.random.default_rng(0)
    pixels, table = rng.random((4, 5, 3), "f") * 8, rng.random((5, 5, 5, 2), "f")
    curve = rng.random(9, "f")
    tones = _lookup.map_tones(pixels[..., 0], curve, 2)
    assert_allclose(tones, np.interp(pixels[..., 0], range(9), curve), atol=1e-6)
    expected = [map_coordinates(table[..., c], pixels.T / 2, order=1).T for c in (0, 1)]
    _lookup.map_chroma(pixels, table, np.zeros(3, "f"), np.full(3, 2, "f"), 2)
    assert_allclose(pixels[..., 1:], np.dstack(expected), atol=1e-6)
