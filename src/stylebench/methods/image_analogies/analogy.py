"""CreateImageAnalogy (section 3.2), split into what depends on the training pairs and on B."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stylebench.core.case import Image, Pair
from stylebench.core.color import from_yiq, to_yiq
from stylebench.core.context import Context
from stylebench.core.errors import Declined
from stylebench.core.images import to_uint8
from stylebench.methods.image_analogies.chroma import fitted_chroma, is_grey
from stylebench.methods.image_analogies.features import (
    Features,
    Remapping,
    fine_detail,
    luminance_remapping,
    pyramid_depth,
    source_features,
    substitute_source,
    target_pyramid,
)
from stylebench.methods.image_analogies.parameters import Parameters
from stylebench.methods.image_analogies.synthesis import (
    Index,
    Sources,
    copied_pixels,
    index_level,
    source_map,
    synthesise,
)


class Analogy:
    """A filter that is learnt from `pairs`. `guides` are further channels of the first A.

    With `keep`, each level's index is built once and serves every later picture.
    """

    def __init__(
        self,
        params: Parameters,
        pairs: Sequence[Pair],
        guides: Sequence[Image],
        context: Context,
        *,
        keep: bool = False,
    ) -> None:
        if guides and len(pairs) > 1:
            raise Declined("Guides cover only the first training pair; give guides or more pairs.")
        self._params, self._guides, self._keep = params, guides, keep
        self._styles = [pair.style for pair in pairs]
        self._grey = is_grey(pairs[0].style, pairs[0].source)
        artistic = pairs[0].source is None and params.make_source == "diffusion" and not self._grey
        self._remaps = artistic if params.remap is None else params.remap
        with context.stage("source"):
            self._sources = [
                substitute_source(style, params, context.threads) if source is None else source
                for source, style in pairs
            ]
        self._features: dict[int, Features] = {}
        self._indexes: dict[tuple[int, bool], Index] = {}

    def apply(self, content: Image, guides: Sequence[Image], context: Context) -> Image:
        """Return B'."""
        with context.stage("features"):
            remapping = luminance_remapping(self._sources, content) if self._remaps else Remapping()
            features = self._pyramids(content.shape)
            seen = remapping.undone(content)
            seen = fine_detail(seen) if self._params.transfer == "detail" else seen
            target = target_pyramid(seen, guides, features.levels, self._params)
        index = partial(self._index, features, context)
        found = synthesise(features, target, index, self._params, context)[-1]
        context.diagnostic("sources", partial(source_map, found, self._styles))
        with context.stage("colour"):
            return self._coloured(found, content, remapping)

    def _pyramids(self, shape: tuple[int, ...]) -> Features:
        """Return the training pairs' pyramids for a B of this shape."""
        levels = self._params.levels or pyramid_depth([shape, *(s.shape for s in self._styles)])
        if levels not in self._features:
            sources: list[NDArray[Any]] = self._sources
            styles: list[NDArray[Any]] = self._styles
            if self._params.transfer == "detail":
                styles = [
                    b.astype(np.float32) - a + 128 for a, b in zip(sources, styles, strict=True)
                ]
                sources = list(map(fine_detail, sources))
            made = source_features(sources, styles, self._guides, levels, self._params)
            self._features[levels] = made
        return self._features[levels]

    def _index(self, features: Features, context: Context, level: int) -> Index:
        # A smaller B has fewer levels, and shares all but its coarsest with a larger one.
        key = features.levels - level, level == 0
        if key in self._indexes:
            return self._indexes[key]
        with context.stage("index"):
            index = index_level(features, level, self._params, context.threads)
        if self._keep:
            self._indexes[key] = index
        return index

    def _coloured(self, found: Sources, content: Image, remapping: Remapping) -> Image:
        params, (gain, offset) = self._params, remapping
        copied: NDArray[Any] = copied_pixels(self._styles, found)
        if params.transfer == "detail":
            copied = copied.astype(np.float32) - copied_pixels(self._sources, found)
            copied += remapping.undone(content)
        if params.color == "rgb":
            return to_uint8(copied * np.float32(gain) + np.float32(offset))
        yiq = to_yiq(copied)
        yiq[..., 0] = yiq[..., 0] * gain + offset
        if params.chroma == "content" or (params.chroma == "auto" and not self._grey):
            yiq[..., 1:] = to_yiq(content)[..., 1:]
        elif params.chroma == "fitted":
            yiq[..., 1:] = fitted_chroma(self._sources, self._styles, content)
        return from_yiq(yiq)
