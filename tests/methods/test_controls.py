import numpy as np
from numpy.testing import assert_allclose, assert_array_equal
from pictures import flat, noise, photo

from stylebench import apply


def test_identity_returns_the_content():
    assert_array_equal(apply("identity", noise(5, 7), noise(3, 3, 1)), noise(5, 7))


def test_style_copy_crops_and_mirrors():
    style = noise(4, 9)
    output = apply("style-copy", noise(8, 6, 1), style)
    assert_array_equal(output, np.vstack([style, style[::-1]])[:, :6])


def test_color_transfer_matches_mean_and_covariance():
    style = photo("coffee", 64) // 2 + 64
    found = apply("color-transfer", photo("astronaut", 64), style).reshape(-1, 3)
    wanted = style.reshape(-1, 3)
    assert_allclose(found.mean(axis=0), wanted.mean(axis=0), atol=0.2)
    assert_allclose(np.cov(found.T), np.cov(wanted.T), rtol=0.01)


def test_color_transfer_takes_flat_pictures():
    assert_array_equal(apply("color-transfer", flat(4, 4, 0), flat(2, 2, 77)), flat(4, 4, 77))
