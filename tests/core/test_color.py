import numpy as np
import pytest
from numpy.testing import assert_array_equal
from pictures import noise

from stylebench.core.color import mix_channels


@pytest.mark.parametrize("dtype", [np.uint8, np.int16, np.float32, np.float64])
@pytest.mark.parametrize("rows", [1, 3])
def test_mixing_rounds_as_numpy_does(dtype, rows):
    image = noise(9, 14).astype(dtype)[::-1, ::2]
    matrix = np.random.default_rng(0).normal(size=(rows, 3))
    a, b, c = np.moveaxis(image.astype(np.float32), 2, 0)
    expected = np.dstack([a * u + b * v + c * w for u, v, w in matrix.astype(np.float32)])
    assert_array_equal(mix_channels(image, matrix), expected)
