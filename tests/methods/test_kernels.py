import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from stylebench.methods.kernels._diffusion import diffuse
from stylebench.methods.kernels.index import build_index


def cloud(count, dims, seed, decay=0.8):
    rng = np.random.default_rng(seed)
    rotation = np.linalg.qr(np.random.default_rng(0).normal(size=(dims, dims)))[0]
    return (rng.normal(size=(count, dims)) * 1500 * decay ** np.arange(dims) @ rotation).astype(
        "i2"
    )


def distances(queries, points):
    q, p = queries.astype(float), points.astype(float)
    return np.sqrt((q * q).sum(1)[:, None] + (p * p).sum(1) - 2 * q @ p.T)


def search(points, queries, *, variance=1.0, leaves=0, epsilon=0.0, threads=2):
    index = build_index(points, np.arange(len(points), dtype=np.int32), variance, threads)
    found = index.query(queries, leaves, epsilon, threads)
    table = distances(queries, points)
    return found, table[np.arange(len(queries)), found], table.min(axis=1)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(count=st.integers(1, 700), dims=st.sampled_from([16, 48, 64, 208]), seed=st.integers(0, 99))
def test_the_exact_search_agrees_with_brute_force(vector_path, count, dims, seed):
    _, found, nearest = search(cloud(count, dims, seed), cloud(40, dims, seed + 100))
    # The rotated vectors are rounded to whole numbers.
    assert_allclose(found, nearest, atol=2)


def test_the_exact_search_survives_a_full_queue():
    _, found, nearest = search(cloud(150_000, 32, 0, decay=1), cloud(10, 32, 1, decay=1))
    assert_allclose(found, nearest, atol=2)


def test_approximations_keep_their_promises():
    points, queries = cloud(20_000, 64, 0), cloud(300, 64, 1)
    _, found, nearest = search(points, queries, epsilon=1.0)
    assert (found <= 2 * nearest + 2).all()
    for options in ({"leaves": 12}, {"variance": 0.99}):
        _, found, nearest = search(points, queries, **options)
        assert 1 < found.mean() / nearest.mean() < 1.06


def test_a_search_does_not_depend_on_the_others_in_its_batch(vector_path):
    points, queries = cloud(5000, 48, 0) // 200 * 200, cloud(70, 48, 1)
    index = build_index(points, np.arange(len(points), dtype=np.int32), 1.0, 2)
    for leaves in (1, 3, 4, 12, 0):
        alone = [index.query(query[None], leaves, 1.0, 1)[0] for query in queries]
        assert_array_equal(index.query(queries, leaves, 1.0, 2), alone)


@pytest.mark.parametrize("dims", [16, 32])
def test_a_search_finds_the_best_of_the_leaves_that_it_may_visit(vector_path, dims):
    points, queries = cloud(3000, dims, 0), cloud(50, dims, 1)
    index = build_index(points, np.arange(len(points), dtype=np.int32), 1.0, 2)
    table = distances(queries, points)
    listed = np.take_along_axis(table, index.shortlist(queries, 10**6, 2), axis=1)
    assert_allclose(listed.min(axis=1), table.min(axis=1), atol=2)
    # These are listed before the first is scanned, so no match has yet ruled one out.
    for leaves in (1, 2, 3, 4):
        found = table[np.arange(len(queries)), index.query(queries, leaves, 0, 2)]
        assert_allclose(found, listed[:, :leaves].min(axis=1), atol=2)


def test_only_members_are_found():
    points = cloud(500, 16, 0)
    index = build_index(points, np.arange(1, 500, 2, dtype=np.int32), 1.0, 1)
    found = index.query(points, 0, 0, 1)
    assert (found % 2 == 1).all()
    assert_array_equal(found[1::2], np.arange(1, 500, 2))


@pytest.mark.parametrize("shape", [(1, 1), (1, 7), (9, 1), (13, 37)])
def test_diffusion_agrees_with_numpy(vector_path, shape):
    planes = np.random.default_rng(0).uniform(0, 255, (3, *shape)).astype(np.float32)
    expected = planes.astype(float)
    for _ in range(5):
        p = np.pad(expected, ((0, 0), (1, 1), (1, 1)), mode="edge")
        gaps = (
            np.stack([p[:, :-2, 1:-1], p[:, 2:, 1:-1], p[:, 1:-1, :-2], p[:, 1:-1, 2:]]) - expected
        )
        expected += (0.2 * gaps / (1 + (gaps**2).mean(1, keepdims=True) / 30**2)).sum(0)
    assert_allclose(diffuse(planes, 5, 30, 3), expected, atol=1e-3)
