import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from pictures import flat, noise, photo
from scipy.ndimage import gaussian_gradient_magnitude
from skimage.metrics import structural_similarity

from stylebench.core import cpu
from stylebench.metrics._bins import inverse_quadratic
from stylebench.metrics._filters import edge_strength, mean_ssim
from stylebench.metrics._nearest import describe
from stylebench.metrics.likeness import Ssim
from stylebench.metrics.patches import PatchCoherence, PatchCompleteness

PATHS = range(len(cpu.vector_paths()))
WANG = {"data_range": 255, "gaussian_weights": True, "sigma": 1.5, "use_sample_covariance": False}


@given(st.integers(11, 150), st.integers(11, 150), st.booleans())
def test_ssim_is_scikit_images_on_every_path_and_thread_count(height, width, grey):
    a = photo("astronaut", 150)[:height, :width].copy()
    b = a // 2 + noise(height, width) // 4
    if grey:
        a, b = (image.mean(axis=2, keepdims=True, dtype=np.float32) for image in (a, b))
    (found,) = {mean_ssim(a, b, path, threads) for path in PATHS for threads in (1, 3)}
    wanted = structural_similarity(a.astype(float), b.astype(float), channel_axis=2, **WANG)
    assert found == pytest.approx(wanted, abs=1e-10)


def test_ssim_takes_views_and_refuses_other_shapes():
    a, b = noise(40, 30), noise(40, 30, 1)
    assert Ssim().compare(a[::-1], b[::-1]) == pytest.approx(Ssim().compare(a, b))
    assert Ssim().compare(a, a) == 1
    with pytest.raises(ValueError, match="one shape"):
        Ssim().compare(a, b[:20])


@given(st.integers(1, 40), st.integers(1, 40))
def test_edge_strength_is_scipys(height, width):
    plane = noise(height, width)[..., 0].astype(float)
    for path in PATHS:
        found = edge_strength(plane, path, 3)
        np.testing.assert_allclose(found, gaussian_gradient_magnitude(plane, 1.5), atol=1e-10)


def patches_of(image):
    return sliding_window_view(image, (5, 5, 3)).reshape(-1, 75).astype(float)


def squared_distances(a, b):
    return np.square(a).sum(axis=1)[:, None] + np.square(b).sum(axis=1) - 2 * a @ b.T


def brute_force(sampled, searched):
    least = squared_distances(patches_of(sampled), patches_of(searched)).min(axis=1)
    return np.sqrt(least / 75).mean()


@given(st.integers(0, 99), st.sampled_from([1, 64, 255]))
def test_descriptors_keep_lengths_and_never_overstate_a_distance(seed, step):
    image = noise(9, 14, seed) // step * step
    descriptors, patches = describe(image, 2)[0].reshape(-1, 8).astype(float), patches_of(image)
    lengths = np.linalg.norm(descriptors, axis=1)
    np.testing.assert_allclose(lengths, np.linalg.norm(patches, axis=1), atol=1e-3)
    bounds = np.linalg.norm(descriptors[:, None] - descriptors, axis=2)
    assert (bounds <= np.sqrt(squared_distances(patches, patches)) + 1e-3).all()


@pytest.mark.parametrize(
    ("most", "searched"),
    [
        (1 << 18, photo("coffee", 150)),
        (1 << 18, photo("astronaut", 100) // 128 * 255),
        (1 << 18, noise(90, 70, 1)),
        (1 << 18, flat(5, 5, 255)),
        (1500, photo("coffee", 70)),
        (30, photo("coffee", 40)),
    ],
)
def test_patch_distances_agree_with_brute_force(vector_path, monkeypatch, most, searched):
    monkeypatch.setattr("stylebench.metrics.patches.MOST_PATCHES", most)
    for sampled in (noise(12, 16), photo("astronaut", 24), photo("coffee", 30), flat(5, 6, 0)):
        expected = brute_force(sampled, searched)
        assert PatchCoherence().compare(sampled, searched) == pytest.approx(expected, abs=1e-12)
    assert PatchCompleteness().compare(searched, sampled) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("few", [0, 1024])
def test_queries_that_the_index_gives_up_on_are_finished(monkeypatch, few):
    monkeypatch.setattr("stylebench.metrics.patches._FEW", few)
    # Black and white give the largest sums.
    sampled, searched = (noise(*shape) // 128 * 255 for shape in ((14, 14), (130, 120, 1)))
    expected = brute_force(sampled, searched)
    assert PatchCoherence().compare(sampled, searched) == pytest.approx(expected, abs=1e-12)


@given(st.integers(5, 30), st.integers(5, 30), st.integers(1, 4), st.integers(0, 99))
def test_patches_that_barely_differ_are_told_apart(height, width, levels, seed):
    sampled, searched = (noise(height, width, seed + k) % (levels + 1) + 250 for k in (0, 1))
    expected = brute_force(sampled, searched)
    assert PatchCoherence().compare(sampled, searched) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("bins", [1, 7, 64])
def test_the_weights_of_bins_are_numpys(bins):
    rng = np.random.default_rng(bins)
    values, centres, heights = (rng.normal(0, 50, s).astype("f") for s in ((3, 11), bins, 11))
    wanted = heights[:, None] / (np.square(values[..., None] - centres) + 1)
    assert np.array_equal(inverse_quadratic(values, centres, heights), wanted)
