from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist, pdist
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.estimator_checks import check_estimator

from stylebench import ArchetypalAnalysis
from stylebench.methods.archetypal import analysis, reduction
from stylebench.methods.archetypal._simplex import solve_rows, sweep_archetypes

seeds = st.integers(0, 9999)


def nearest_by_every_face(points, target):
    best = np.inf
    for size in range(1, len(points) + 1):
        for first, *rest in combinations(points, size):
            edges = np.reshape(rest, (-1, len(target))) - first
            steps = np.linalg.lstsq(edges.T, target - first)[0]
            if (steps >= 0).all() and steps.sum() <= 1:
                best = min(best, np.sum((first + steps @ edges - target) ** 2))
    return best


def assert_optimal(codes, slopes, tolerance):
    assert (codes >= 0).all()
    assert np.allclose(codes.sum(axis=1), 1, atol=1e-12)
    excess = slopes - slopes.min(axis=1, keepdims=True)
    assert excess[codes > 0].max() <= tolerance


def planted(rng, k=5, n=200, p=12):
    corners = rng.normal(size=(k, p))
    return corners, rng.permutation(np.vstack([corners, rng.dirichlet(np.ones(k), n) @ corners]))


@given(seeds, st.integers(1, 6), st.integers(1, 7))
def test_codes_agree_with_brute_force(seed, k, p):
    rng = np.random.default_rng(seed)
    # Whole numbers make repeated and collinear points common.
    points, targets = rng.integers(-2, 3, (k, p)).astype(float), rng.normal(size=(4, p))
    errors = np.sum((analysis.encode(targets, points) @ points - targets) ** 2, axis=1)
    assert np.allclose(errors, [nearest_by_every_face(points, t) for t in targets], atol=1e-9)


@given(seeds, st.integers(1, 60), st.integers(1, 80), st.sampled_from([1e-9, 1, 1e9]))
def test_codes_satisfy_the_optimality_conditions_at_any_scale(seed, k, p, scale):
    rng = np.random.default_rng(seed)
    points, targets = (scale * (100 + rng.normal(size=(n, p))) for n in (k, 20))
    codes = analysis.encode(targets, points)
    slopes = (codes @ points - targets) @ (points - points.mean(axis=0)).T
    assert_optimal(codes, slopes, 1e-8 * scale**2)


@given(seeds, st.integers(2, 12))
def test_any_start_and_thread_count_reach_the_same_point(seed, p):
    rng = np.random.default_rng(seed)
    points, targets = rng.normal(size=(9, p)), rng.normal(size=(200, p))
    cold, warm = np.zeros((200, 9)), rng.dirichlet(np.ones(9), 200)
    threaded = warm.copy()
    for codes, threads in ((cold, 1), (warm, 1), (threaded, 3)):
        solve_rows(points @ points.T, targets @ points.T, codes, threads)
    assert np.allclose(cold @ points, warm @ points, atol=1e-7)
    assert np.array_equal(warm, threaded)


def test_a_sweep_agrees_with_numpy():
    rng = np.random.default_rng(0)
    samples, codes = rng.normal(size=(20, 30)), rng.dirichlet(np.ones(4) / 4, 20)
    gram, weights = samples @ samples.T, np.eye(4, 20)
    expected = weights.copy()
    for j, use in enumerate(codes.T):
        residual = samples - codes @ expected @ samples
        target = expected[j] @ samples + use @ residual / (use @ use)
        expected[j] = analysis.encode(target[None], samples)
    products = weights @ gram
    sweep_archetypes(gram, codes.T @ codes, codes.T @ gram, weights, products)
    assert np.allclose(weights, expected)
    assert np.allclose(products, expected @ gram)


@pytest.mark.parametrize("p", [12, 100], ids=["without the Gram matrix", "with it"])
def test_planted_archetypes_are_recovered(p):
    corners, samples = planted(np.random.default_rng(p), p=p)
    found = ArchetypalAnalysis(5, random_state=0).fit(1e-6 * samples).archetypes_ / 1e-6
    assert cdist(corners, found).min(axis=1).max() < 1e-3 * pdist(corners).min()


@given(seeds, st.integers(1, 8), st.sampled_from([2, 5, 40]))
def test_the_loss_is_equation_1_and_never_rises(seed, k, p):
    samples = np.random.default_rng(seed).exponential(size=(60, p))
    solution = analysis.analyse(samples, k, np.random.default_rng(seed), starts=1, rounds=40)
    assert np.diff(solution.losses).max() <= 1e-12
    errors = samples - solution.codes @ solution.weights @ samples
    assert solution.losses[-1] == pytest.approx(np.sum(errors**2) / 60, abs=1e-10)


@pytest.mark.parametrize("p", [6, 50])
def test_the_result_is_stationary_in_both_blocks(p):
    samples = np.random.default_rng(0).normal(size=(80, p))
    model = ArchetypalAnalysis(5, n_init=1, tol=0, max_iter=5000, random_state=0).fit(samples)
    codes = model.transform(samples)
    errors = model.inverse_transform(codes) - samples
    assert_optimal(codes, errors @ model.archetypes_.T, 1e-8)
    assert_optimal(model.weights_, codes.T @ errors @ samples.T, 1e-3)
    assert np.diff(codes.sum(axis=0)).max() <= 0


@pytest.mark.parametrize("samples", [np.ones((6, 3)), np.repeat(np.eye(2), 3, axis=0), np.eye(4)])
def test_degenerate_samples_are_fitted_exactly(samples):
    model = ArchetypalAnalysis(4, random_state=0).fit(samples)
    assert np.allclose(model.inverse_transform(model.transform(samples)), samples)


@pytest.mark.filterwarnings("ignore")
def test_it_is_a_scikit_learn_estimator():
    outcomes = check_estimator(ArchetypalAnalysis(2, n_init=1, max_iter=20), on_fail=None)
    assert len(outcomes) > 30
    assert [(o["check_name"], o["exception"]) for o in outcomes if o["status"] == "failed"] == []


def test_the_estimator_names_its_faults():
    samples = np.random.default_rng(0).normal(size=(30, 4))
    with pytest.raises(ValueError, match="n_archetypes=31 is more than n_samples=30"):
        ArchetypalAnalysis(31).fit(samples)
    with pytest.warns(ConvergenceWarning):
        ArchetypalAnalysis(3, max_iter=1, random_state=0).fit(samples)


@pytest.mark.parametrize(("count", "dimensions"), [(30, 40), (30, 6), (200, 6), (200, 100)])
def test_reduction_agrees_with_the_svd(monkeypatch, count, dimensions):
    monkeypatch.setattr(reduction, "_BLOCK_VALUES", 7 * count)
    rng = np.random.default_rng(0)
    rows = (1e-5 * (5 + rng.normal(size=(count, 90)) / np.arange(1, 91) ** 1.5)).astype(np.float32)
    found = reduction.reduce(lambda a, b: rows[:, a:b].copy(), rows.shape, rng, dimensions)
    vectors, values, _ = np.linalg.svd(rows - rows.mean(axis=0, dtype=float), full_matrices=False)
    expected = (vectors * values)[:, :dimensions]
    assert np.allclose(pdist(found.coordinates), pdist(expected), rtol=0.01, atol=0)
    assert found.variance_kept == pytest.approx(np.sum(expected**2) / np.sum(values**2), abs=1e-4)
