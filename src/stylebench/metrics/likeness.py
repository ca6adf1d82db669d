"""Likeness to the content or the true answer, with no network."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from stylebench.core.case import Image
from stylebench.core.color import luminance
from stylebench.core.errors import Declined
from stylebench.metrics.base import BuiltinMetric, remembered, require_side

_PSNR_CEILING = 100.0


class _Likeness(BuiltinMetric):
    against = ("content", "reference")
    higher_is_better = True


class Ssim(_Likeness):
    """Structural similarity with Wang's 11×11 Gaussian window, averaged over R, G and B."""

    max_megapixels = 100
    citation = (
        "Z. Wang, A. C. Bovik, H. R. Sheikh and E. P. Simoncelli. Image quality assessment: "
        "from error visibility to structural similarity. IEEE TIP 2004."
    )

    def compare(self, output: Image, target: Image) -> float:
        from skimage.metrics import structural_similarity

        require_side(11, output)
        return float(
            structural_similarity(
                self._planes(output),
                self._planes(target),
                channel_axis=2,
                data_range=255,
                gaussian_weights=True,
                sigma=1.5,
                use_sample_covariance=False,
            )
        )

    def _planes(self, image: Image) -> NDArray[Any]:
        return image


class SsimY(Ssim):
    """Structural similarity of the luminance alone, as in Wang's own experiments."""

    def _planes(self, image: Image) -> NDArray[Any]:
        return luminance(image).astype(np.float64)[..., None]


class Psnr(_Likeness):
    """Peak signal-to-noise ratio over RGB in dB, capped at 100 so that equal images average."""

    def compare(self, output: Image, target: Image) -> float:
        error = float(np.square(output.astype(np.int32) - target).mean())
        return min(_PSNR_CEILING, 10 * float(np.log10(255**2 / error))) if error else _PSNR_CEILING


class Edges(_Likeness):
    """Edge agreement: the correlation of luminance gradient magnitudes at σ = 1.5 px."""

    def compare(self, output: Image, target: Image) -> float:
        found, wanted = _edge_pattern(output), _edge_pattern(target)
        if wanted is None:
            raise Declined("the target has no edges")
        return 0.0 if found is None else float((found * wanted).mean())


def _normalised_edges(image: Image) -> NDArray[Any] | None:
    from scipy.ndimage import gaussian_gradient_magnitude

    strength = gaussian_gradient_magnitude(luminance(image).astype(np.float64), 1.5)
    spread = strength.std()
    return np.asarray((strength - strength.mean()) / spread) if spread > 1e-6 else None


# These are of full size, so only an output, its content and its true answer are kept.
_edge_pattern = remembered(_normalised_edges, 3)
