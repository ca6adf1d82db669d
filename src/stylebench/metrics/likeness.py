"""Likeness to the content or the true answer, with no network."""

from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from stylebench.core.case import Image
from stylebench.core.color import luminance
from stylebench.core.cpu import vector_path
from stylebench.core.errors import Declined
from stylebench.metrics._filters import edge_strength, mean_ssim
from stylebench.metrics.base import BuiltinMetric, require_side
from stylebench.metrics.memory import Remembered
from stylebench.metrics.threads import scoring_threads

_PSNR_CEILING = 100.0


class _Likeness(BuiltinMetric):
    against = ("content", "reference")
    higher_is_better = True
    bounds: ClassVar[tuple[float | None, float | None] | None] = (-1, 1)


class Ssim(_Likeness):
    """Structural similarity with Wang's 11×11 Gaussian window, averaged over R, G and B."""

    max_megapixels = 100
    citation = (
        "Z. Wang, A. C. Bovik, H. R. Sheikh and E. P. Simoncelli. Image quality assessment: "
        "from error visibility to structural similarity. IEEE TIP 2004."
    )

    def compare(self, output: Image, target: Image) -> float:
        require_side(11, output)
        found, wanted = (np.ascontiguousarray(self._planes(image)) for image in (output, target))
        return mean_ssim(found, wanted, vector_path(), scoring_threads())

    def _planes(self, image: Image) -> NDArray[Any]:
        return image


class SsimY(Ssim):
    """Structural similarity of the luminance alone, as in Wang's own experiments."""

    def _planes(self, image: Image) -> NDArray[Any]:
        return luminance(image)[..., None]


class Psnr(_Likeness):
    """Peak signal-to-noise ratio over RGB in dB, capped at 100 so that equal images average."""

    bounds = (0, _PSNR_CEILING)

    def compare(self, output: Image, target: Image) -> float:
        error = float(np.square(output.astype(np.int32) - target).mean())
        return min(_PSNR_CEILING, 10 * float(np.log10(255**2 / error))) if error else _PSNR_CEILING


class Edges(_Likeness):
    """Edge agreement: the correlation of luminance gradient magnitudes at σ = 1.5 px."""

    def compare(self, output: Image, target: Image) -> float:
        found, wanted = _edge_pattern.briefly(output), _edge_pattern.of_target(target)
        if wanted is None:
            raise Declined("the target has no edges")
        return 0.0 if found is None else float((found * wanted).mean())


@Remembered
def _edge_pattern(image: Image) -> NDArray[Any] | None:
    strength = edge_strength(luminance(image), vector_path(), scoring_threads())
    spread = strength.std()
    return np.asarray((strength - strength.mean()) / spread) if spread > 1e-6 else None
