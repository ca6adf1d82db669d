"""Reconstruction from overlapping patches (section 3.4)."""

import numpy as np
from numpy.typing import NDArray

from stylebench.core.case import Image
from stylebench.core.color import Planes
from stylebench.methods.split_match._blend import blend_boxes
from stylebench.methods.split_match.overlaps import Extension, extent
from stylebench.methods.split_match.search import Cells


def blend(
    cells: Cells, corners: NDArray[np.int32], style: Image, overlap: float, threads: int
) -> Planes:
    """Return equation 7: each pixel is a weighted mean of the extended patches that cover it."""
    extension = Extension.of(cells, style, overlap)
    shifts = extension.shifts(corners[:, None])[:, 0]
    return blend_boxes(extension.style, extension.boxes, shifts, *extent(cells), threads)
