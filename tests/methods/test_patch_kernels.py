import ctypes
import mmap

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from pictures import photo
from scipy import ndimage

from stylebench.core import cpu
from stylebench.methods.patch_synthesis import _planes
from stylebench.methods.patch_synthesis._lookalikes import Lookalikes
from stylebench.methods.patch_synthesis._patchmatch import Search, random_field
from stylebench.methods.patch_synthesis._vote import vote
from stylebench.methods.patch_synthesis.plan import Plan, plan_level
from stylebench.methods.patch_synthesis.synthesis import integer_scales, stacked

seeds, patches = st.integers(0, 9999), st.sampled_from([1, 3, 5, 7, 11])
sides = st.integers(1, 70)
on_each_path = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])


def pixels(rng, *shape):
    return rng.integers(0, 256, shape, np.uint8)


def windows(image, patch):
    """Return each whole patch, as rows × columns × channels × patch × patch."""
    return sliding_window_view(np.asarray(image).astype(np.int64), (patch, patch), axis=(0, 1))


def searching(source, target, patch, scales, crowding=0.0, threads=1, **plan):
    margin = [(patch // 2,) * 2] * 2 + [(0, 0)]
    padded = stacked([np.pad(target, margin, mode="edge")], 1, 1)
    field = np.asarray(random_field(*target.shape[:2], *source.shape[:2], patch, 0))
    arguments = (
        stacked([source], 1, 1),
        padded,
        field,
        Lookalikes(source, patch, 0, source.shape[2] - 1, cpu.vector_path()),
        scales,
        patch,
        crowding,
        Plan(1.5, 8, 1, 70, 16, 0, False)._replace(**plan),
    )
    search = Search(*arguments, cpu.vector_path(), threads)
    return search, field, windows(padded, patch)


def gaps(source, wanted, field, patch):
    corners = field.astype(int) - patch // 2
    assert corners.min() >= 0
    return np.abs(wanted - windows(source, patch)[corners[..., 1], corners[..., 0]])


def plain_usage(field, shape, patch):
    counts, box = np.zeros(shape[:2], int), np.ones((patch, patch), int)
    np.add.at(counts, (field[..., 1], field[..., 0]), 1)
    covering = ndimage.convolve(counts, box, mode="constant")
    return ndimage.convolve(covering, box, mode="constant")


def plain_vote(style, field, weights, patch):
    r, (height, width) = patch // 2, field.shape[:2]
    sums = np.zeros((height + 2 * r, width + 2 * r, style.shape[2] + 1), np.int64)
    counted = np.dstack([style, np.ones(style.shape[:2], int)])
    for dy, dx in np.ndindex(patch, patch):
        said = counted[field[..., 1].astype(int) + dy - r, field[..., 0].astype(int) + dx - r]
        sums[dy : dy + height, dx : dx + width] += said * weights[..., None]
    sums = sums[r : r + height, r : r + width]
    return (sums[..., :-1] + sums[..., -1:] // 2) // sums[..., -1:]


@on_each_path
@given(seeds, patches, st.integers(1, 15), sides, sides)
def test_distances_equal_numpy(vector_path, seed, patch, channels, height, width):
    rng = np.random.default_rng(seed)
    source, target = (
        pixels(rng, patch + 9, patch + 4, channels),
        pixels(rng, height, width, channels),
    )
    scales = np.array(integer_scales(rng.random(channels) ** 3, patch)[0])
    search, field, wanted = searching(source, target, patch, scales, crowding=50.0, threads=2)
    for sweep in range(3):
        search.sweep(None, sweep == 0, sweep)
        expected = (gaps(source, wanted, field, patch) * scales[:, None, None] >> 8) ** 2
        assert np.array_equal(search.errors, expected.sum(axis=(2, 3, 4)))


@pytest.mark.parametrize("channels", [6, 12, 24])
@pytest.mark.parametrize("patch", [1, 5, 21])
def test_the_integer_distance_is_equation_1_and_cannot_overflow(vector_path, patch, channels):
    rng = np.random.default_rng(0)
    weights = np.geomspace(0.02, 2, channels)
    scales, unit = integer_scales(weights, patch)
    black = np.zeros((patch, patch, channels), np.uint8)
    for source, target in ((black, black + 255), pixels(rng, 2, 25, 25, channels)):
        search, field, wanted = searching(source, target, patch, scales)
        search.sweep(None, True, 0)
        expected = gaps(source, wanted, field, patch) ** 2 * weights[:, None, None]
        assert np.allclose(
            np.asarray(search.errors) / unit, expected.sum(axis=(2, 3, 4)), rtol=0.03
        )


@on_each_path
@given(seeds, patches, sides, st.integers(1, 130), st.integers(1, 3), st.booleans())
def test_usage_stays_that_of_the_field(vector_path, seed, patch, height, width, threads, shared):
    source = photo("coffee", 150)
    target = source[:height, :width]
    search, field, _ = searching(source, target, patch, [256] * 3, 0.5, threads, shared=shared)
    active = (np.random.default_rng(seed).random((height, width)) < 0.95).astype(np.uint8)
    before = field.copy()
    for sweep in range(3):
        search.sweep(active, True, seed + sweep)
    assert np.array_equal(field[active == 0], before[active == 0])
    assert np.all(np.asarray(search.usage.sums) == plain_usage(field, source.shape, patch))


@pytest.mark.parametrize(("source_side", "target_side"), [(300, 20), (20, 100)])
@pytest.mark.parametrize("shared", [False, True])
def test_usage_is_right_after_few_moves_and_after_many(
    vector_path, source_side, target_side, shared
):
    source, target = photo("coffee", source_side), photo("chelsea", target_side)
    search, field, _ = searching(source, target, 5, [256] * 3, 0.5, 2, shared=shared)
    search.sweep(None, True, 0)
    assert np.all(np.asarray(search.usage.sums) == plain_usage(field, source.shape, 5))


def test_the_field_is_the_same_whether_threads_share_the_usage_or_not():
    source, target = photo("coffee", 90), photo("chelsea", 120)
    fields = []
    for threads, shared in ((1, False), (3, False), (3, True)):
        search, field, _ = searching(source, target, 5, [256] * 3, 9.0, threads, shared=shared)
        search.sweep(None, True, 0)
        fields.append(field)
    assert np.array_equal(fields[0], fields[1])
    assert np.array_equal(fields[0], fields[2])


@pytest.mark.parametrize("patch", [1, 5, 99])
def test_the_highest_effort_leaves_nothing_of_patchmatch_out(patch):
    plan = plan_level((512, 512), (400, 600), patch, 1000, 0, 2)
    assert (plan.guesses, 2 ** (plan.radii - 1), plan.doubt, plan.reach) == (10, 512, 1, 600)


@on_each_path
@given(seeds, st.sampled_from([3, 5, 9]))
def test_lookalikes_are_bucketed_as_numpy_does(vector_path, seed, patch):
    source, r = pixels(np.random.default_rng(seed), 20, 30, 4) // (1 + seed % 6), patch // 2
    style, guide = np.moveaxis(windows(source[..., [1, 3]], patch), 2, 0)
    keys = 0
    for plane, tones, edges in ((style, 8, [-39, -7, 8, 40]), (guide, 16, [-11, 12])):
        keys = keys * tones + plane[..., r, r] * tones // 256
        for dy, dx in ((0, 1), (1, 0)):
            slope = plane[..., r + dy, r + dx] - plane[..., r - dy, r - dx]
            keys = keys * (len(edges) + 1) + np.digitize(slope, edges)
    buckets = Lookalikes(source, patch, 1, 3, cpu.vector_path())
    x, y = np.asarray(buckets.members).view(np.uint16).reshape(-1, 2).T.astype(int) - r
    assert np.array_equal(y * keys.shape[1] + x, np.argsort(keys, axis=None, kind="stable"))
    starts = np.asarray(buckets.starts)[:-1]
    assert np.array_equal(np.diff(starts), np.bincount(keys.ravel(), minlength=len(starts) - 1))


@pytest.mark.parametrize("doubt", [1, 4])
def test_the_search_comes_within_5_percent_of_brute_force(doubt):
    source, target = photo("coffee", 90), photo("chelsea", 60)
    search, _, wanted = searching(source, target, 5, [256] * 3, guesses=8, doubt=doubt)
    for sweep in range(12):
        cost, gain = search.sweep(None, sweep == 0, 1000 * sweep)
        total = np.sum(search.errors, dtype=int)
        assert cost - total == gain >= 0
    a, b = (w.reshape(-1, 75).astype(float) for w in (wanted, windows(source, 5)))
    best = ((a**2).sum(1)[:, None] - 2 * a @ b.T + (b**2).sum(1)).min(axis=1).sum()
    assert best <= total <= 1.05 * best


@on_each_path
@given(seeds, patches, st.integers(1, 5), sides, sides, st.booleans())
def test_votes_equal_numpy(vector_path, seed, patch, channels, height, width, weighted):
    rng = np.random.default_rng(seed)
    style = pixels(rng, patch + 3, patch + 6, channels)
    field = np.asarray(random_field(height, width, *style.shape[:2], patch, seed))
    weights = rng.integers(1, 2**15 if weighted else 2, (height, width), np.int32)
    first = height // 3
    given_weights = weights if weighted else None
    found = vote(style, field, given_weights, patch, first, height - first, cpu.vector_path(), 2)
    assert np.array_equal(found, plain_vote(style, field, weights, patch)[first:])


@pytest.mark.parametrize(("patch", "channels"), [(1, 1), (3, 3), (3, 4), (5, 3), (15, 1)])
def test_plain_votes_with_small_patches_equal_numpy(vector_path, patch, channels):
    rng = np.random.default_rng(patch)
    for style in (pixels(rng, 40, 50, channels), np.full((40, 50, channels), 255, np.uint8)):
        field = np.asarray(random_field(30, 45, 40, 50, patch, 0))
        found = vote(style, field, None, patch, 0, 30, cpu.vector_path(), 2)
        assert np.array_equal(found, plain_vote(style, field, np.ones((30, 45), int), patch))


@pytest.mark.parametrize(("patch", "channels"), [(1, 1), (3, 3), (3, 4), (5, 3)])
def test_a_vote_reads_nothing_past_the_style(vector_path, patch, channels):
    pages = mmap.mmap(-1, 2 * mmap.PAGESIZE)
    style = np.ndarray((9, 20, channels), np.uint8, pages, mmap.PAGESIZE - 180 * channels)
    style[:] = 7
    end = ctypes.c_void_p(style.ctypes.data + style.size)
    assert ctypes.CDLL(None).mprotect(end, mmap.PAGESIZE, 0) == 0
    for x in range(patch // 2, 20 - patch // 2):
        field = np.full((6, 6, 2), (x, 8 - patch // 2), np.uint16)
        assert np.all(np.asarray(vote(style, field, None, patch, 0, 6, cpu.vector_path(), 1)) == 7)


@pytest.mark.parametrize("patch", [1, 17, 99])
def test_vote_weights_follow_the_error_and_cannot_overflow(vector_path, patch):
    errors = np.zeros((patch, patch + 2), np.int32)
    errors[0, -2:] = 30, 2**31 - 1
    weights = np.asarray(_planes.vote_weights(errors, 10, patch))
    assert list(weights[0, -2:]) == [np.ceil(weights[0, 0] / 4), 1]
    white = np.full((patch, patch, 3), 255, np.uint8)
    field = random_field(*errors.shape, patch, patch, patch, 0)
    assert np.min(vote(white, field, weights, patch, 0, patch, cpu.vector_path(), 1)) == 255


@given(seeds, st.integers(1, 11), sides, sides)
def test_upscaling_is_equation_2(seed, beta, height, width):
    coarse = np.asarray(random_field(-(-height // beta), -(-width // beta), 20, 30, 5, seed))
    first = height // 2
    found = _planes.upscale(coarse, beta, first, height - first, width, 20 * beta, 30 * beta, 5, 2)
    y, x = np.mgrid[first:height, :width]
    assert np.array_equal(found, coarse[y // beta, x // beta] * beta + np.dstack([x, y]) % beta)


@given(seeds, patches, st.integers(1, 4), st.integers(2, 40), st.integers(2, 40))
def test_copying_and_marking_equal_numpy(seed, patch, channels, height, width):
    rng, r = np.random.default_rng(seed), patch // 2
    old = pixels(rng, height, width, channels) // 2 + 8
    out = np.zeros((height + 2 * r, width + 2 * r, channels + 2), np.uint8)
    _planes.place(old, out, 1, r, 2)
    assert np.array_equal(
        out, np.pad(np.pad(old, [(r, r), (r, r), (0, 0)], "edge"), [(0, 0)] * 2 + [(1, 1)])
    )
    assert np.array_equal(_planes.halve(old), old[:-1:2, :-1:2])
    change = rng.integers(-6, 7, old.shape) * (rng.random(old.shape) < 0.02)
    expected = ndimage.maximum_filter(np.abs(change).max(axis=2) >= 5, patch, mode="constant")
    assert np.array_equal(_planes.unsettled(old, np.uint8(old + change), 5, patch, 2), expected)
