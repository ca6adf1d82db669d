"""Colour for a result that was synthesised in luminance (sections 3.3 and 6)."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stylebench.core.case import Image
from stylebench.core.color import to_yiq
from stylebench.core.reproducible import gaussian_filter, matmul, solve

_SCALES = (0, 1, 2, 4)


def is_grey(style: Image, source: Image | None) -> bool:
    """Tell whether the style has next to no colour, or has lost most of its source's."""

    def colourfulness(image: Image) -> float:
        step = max(1, max(image.shape) // 128)
        return float(np.linalg.norm(to_yiq(image[::step, ::step])[..., 1:], axis=2).mean())

    return colourfulness(style) < max(2.0, 0 if source is None else colourfulness(source) / 3)


def fitted_chroma(
    sources: Sequence[NDArray[Any]], styles: Sequence[Image], content: Image, threads: int
) -> NDArray[Any]:
    """Return the I and Q of B under the linear map that best takes those of A to those of A'.

    Section 6 proposes this map. Fitting it over several blurs lets it smooth colours too.
    """
    inputs = np.concatenate([_blurred_chroma(source, threads) for source in sources])
    wanted = np.concatenate([to_yiq(style)[..., 1:].reshape(-1, 2) for style in styles])
    # The ridge keeps a grey A solvable.
    normal = matmul(inputs.T, inputs) + 0.01 * len(inputs) * np.eye(inputs.shape[1])
    matrix = solve(normal, matmul(inputs.T, wanted))
    fitted = matmul(_blurred_chroma(content, threads), matrix)
    return np.reshape(fitted, (*content.shape[:2], 2))


def _blurred_chroma(image: NDArray[Any], threads: int) -> NDArray[Any]:
    chroma = to_yiq(image)[..., 1:]
    blurs = [gaussian_filter(chroma, sigma, threads=threads) for sigma in _SCALES]
    return np.dstack([*blurs, np.ones(image.shape[:2])]).reshape(-1, 2 * len(_SCALES) + 1)
