"""The reproducible maths against NumPy's and SciPy's."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage

from stylebench.core import reproducible


@pytest.mark.parametrize("kind", [np.float32, np.float64])
@pytest.mark.parametrize("name", ["exp", "log", "sin", "cos"])
def test_a_function_is_within_two_units_of_the_last_place(name, kind):
    rng = np.random.default_rng(0)
    values = rng.uniform(-1, 1, (4000, 3)) * [1e-3, 2, 80]
    values = (np.exp(values) if name == "log" else values).astype(kind).T
    found, wanted = getattr(reproducible, name)(values), getattr(np, name)(values.astype(float))
    assert found.dtype == kind
    assert (np.abs(found - wanted) <= 2 * np.abs(np.spacing(found))).all()


@pytest.mark.parametrize("name", ["exp", "log"])
def test_the_ends_of_the_range(name):
    values = [-np.inf, -800, -740, -1, 0, 5e-324, 1e-310, 1, 709.7, 800, 1e308, np.inf, np.nan]
    with np.errstate(all="ignore"):
        assert_allclose(getattr(reproducible, name)(values), getattr(np, name)(values), 1e-15)


def test_powers():
    bases, exponents = np.linspace(0, 3, 31), np.array([[0.25], [0.7], [4]])
    assert_allclose(reproducible.power(bases, exponents), bases**exponents, 1e-14)
    assert reproducible.power(2, 0) == 1


@pytest.mark.parametrize("sigma", [0, 1.5, (0.9, 3.5), (0, 2)])
@pytest.mark.parametrize("order", [(0, 0), (1, 0), (1, 2), (0, 3)])
def test_the_gaussian_filter_is_scipys(sigma, order):
    image = np.random.default_rng(0).random((9, 20, 2))
    wanted = ndimage.gaussian_filter(image, sigma, order, truncate=5, axes=(0, 1))
    assert_allclose(reproducible.gaussian_filter(image, sigma, order, 5), wanted, atol=1e-14)


@pytest.mark.parametrize("shape", [(1, 1), (2, 19), (23, 1, 3), (12, 13, 2, 2), (0, 4)])
def test_the_gaussian_filter_rounds_float32_as_scipy_does(shape):
    image = np.random.default_rng(0).random(shape, np.float32)
    wanted = ndimage.gaussian_filter(image, 2, axes=(0, 1))
    assert_array_equal(reproducible.gaussian_filter(image, 2, threads=3), wanted, strict=True)


def test_products_of_matrices_and_vectors():
    a, b = np.random.default_rng(0).integers(-9, 9, (2, 5, 7))
    for left, right in [(a, b.T), (a.T, b), (a, b[0]), (a[0], b.T), (a[0], b[0]), (a[:0], b.T)]:
        assert_array_equal(reproducible.matmul(left, right), (left @ right) * 1.0, strict=True)
    assert_array_equal(reproducible.matmul(a, b.T, a), a @ b.T @ a)
    with pytest.raises(ValueError, match="7 columns by 5 rows"):
        reproducible.matmul(a, b)


def test_equations_are_solved_whatever_the_first_pivot():
    matrix, wanted = np.random.default_rng(0).normal(size=(2, 12, 12))
    matrix[0, 0] = 0
    assert_allclose(reproducible.solve(matrix, wanted), np.linalg.solve(matrix, wanted))
    assert_allclose(reproducible.solve(matrix, wanted[0]), np.linalg.solve(matrix, wanted[0]))
    assert_allclose(reproducible.inverse(matrix), np.linalg.inv(matrix))
    with pytest.raises(ValueError, match="singular"):
        reproducible.inverse(np.ones((2, 2)))


@pytest.mark.parametrize("size", [1, 2, 3, 16, 64, 176])
@pytest.mark.parametrize("kind", ["full", "low rank", "padded", "graded", "ones", "unit", "zero"])
def test_eigenvectors_are_orthonormal_and_rebuild_the_matrix(size, kind):
    rows = np.random.default_rng(size).normal(size=(size, size))
    rows = {
        "full": rows,
        "low rank": rows[:2] * 1e6,
        "padded": rows * (np.arange(size) < size / 2),
        "graded": rows * np.geomspace(1, 1e-12, size),
        "ones": np.ones_like(rows),
        "unit": np.eye(size),
        "zero": 0 * rows,
    }[kind]
    matrix = rows.T @ rows
    values, vectors = reproducible.eigh(matrix)
    error = 1e-13 * size * np.abs(matrix).max()
    assert_allclose(values, np.linalg.eigvalsh(matrix), atol=error)
    assert_allclose(vectors.T @ vectors, np.eye(size), atol=1e-13)
    assert_allclose(vectors * values @ vectors.T, matrix, atol=error)
