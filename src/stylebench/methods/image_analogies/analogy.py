"""CreateImageAnalogy (section 3.2), split into what depends on the training pairs and on B."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stylebench.core.case import Image, Pair
from stylebench.core.color import from_yiq, to_yiq
from stylebench.core.context import Context
from stylebench.core.errors import Declined
from stylebench.core.images import to_uint8
from stylebench.core.reproducible import gaussian_filter
from stylebench.methods.image_analogies.channels import (
    joined_channels,
    split_pairs,
    stacked,
    stacked_channels,
)
from stylebench.methods.image_analogies.chroma import fitted_chroma
from stylebench.methods.image_analogies.examples import scaled, scaled_pairs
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
from stylebench.methods.image_analogies.settings import Settings
from stylebench.methods.image_analogies.synthesis import (
    Index,
    Sources,
    copied_pixels,
    index_level,
    source_map,
    synthesise,
)


class Matches(NamedTuple):
    """B, its s(q), and the remapping under which that was found."""

    content: Image
    sources: Sources
    remapping: Remapping


class Analogy:
    """A filter that is learnt from `pairs`. `guides` are further channels of the first A.

    With `keep`, each level's index is built once and serves every later picture.
    """

    def __init__(
        self,
        settings: Settings,
        pairs: Sequence[Pair],
        guides: Sequence[Image],
        context: Context,
        *,
        keep: bool = False,
    ) -> None:
        if guides and len(pairs) > 1:
            raise Declined("Guides cover only the first training pair; give guides or more pairs.")
        self._settings, self._keep = settings, keep
        with context.stage("source"):
            pairs = scaled_pairs(pairs, settings)
            pairs = split_pairs(pairs) if settings.color == "channels" else pairs
            self._guides = [scaled(guide, settings) for guide in guides]
            self._styles = [pair.style for pair in pairs]
            self._sources = [
                substitute_source(style, settings, context.threads) if source is None else source
                for source, style in pairs
            ]
        self._features: dict[int, Features] = {}
        self._indexes: dict[tuple[int, bool], Index] = {}

    def apply(self, content: Image, guides: Sequence[Image], context: Context) -> Image:
        """Return B'."""
        matches = self.match(content, guides, context)
        context.diagnostic("sources", partial(source_map, matches.sources, self._styles))
        with context.stage("colour"):
            return self.render(matches, self._settings, context.threads)

    def match(self, content: Image, guides: Sequence[Image], context: Context) -> Matches:
        settings = self._settings
        with context.stage("features"):
            features, remapping = self._pyramids(content.shape), Remapping()
            if settings.color == "channels":
                content, guides = stacked_channels(content), [stacked([g] * 3) for g in guides]
            if settings.remap:
                # Luminance mode reads only Y, which the plainer map of all channels moves alike.
                keeps_chroma = settings.color == "rgb" and settings.revision > 1
                remapping = luminance_remapping(self._sources, content, keeps_chroma)
            seen = remapping.undone(content)
            seen = fine_detail(seen) if settings.match == "detail" else seen
            target = target_pyramid(seen, guides, features.levels, settings)
        index = partial(self._index, features, context)
        found = synthesise(features, target, index, settings, context)[-1]
        return Matches(content, found, remapping)

    def render(
        self, matches: Matches, settings: Settings, threads: int, fitted: NDArray[Any] | None = None
    ) -> Image:
        """Return B' from its matches. `settings` may differ in what the search does not read.

        `fitted` is the content's `fitted_chroma`, where the caller has it already.
        """
        content, found, remapping = matches
        copied: NDArray[Any] = copied_pixels(self._styles, found, threads)
        if settings.transfer != "pixels":
            under = copied_pixels(self._sources, found, threads)
            copied = copied.astype(np.float32) - under
            if settings.transfer == "detail":
                copied += remapping.undone(content)
            else:
                # Only A is remapped, so the strokes keep the contrast that they were painted with.
                under, remapping = remapping.done(under), Remapping()
                copied += under + gaussian_filter(
                    content - under, settings.tone_blur, threads=threads
                )
        if settings.color == "rgb":
            return to_uint8(remapping.done(copied))
        if settings.color == "channels":
            return joined_channels(to_uint8(remapping.done(copied)))
        yiq = to_yiq(copied)
        yiq[..., 0] = yiq[..., 0] * remapping.gain + remapping.offset
        if settings.chroma == "content":
            yiq[..., 1:] = to_yiq(content)[..., 1:]
        elif settings.chroma == "fitted":
            if fitted is None:
                fitted = fitted_chroma(self._sources, self._styles, content, threads)
            yiq[..., 1:] = fitted
        elif settings.transfer == "strokes":
            yiq[..., 1:] = to_yiq(copied_pixels(self._styles, found, threads))[..., 1:]
        return from_yiq(yiq)

    def _pyramids(self, shape: tuple[int, ...]) -> Features:
        """Return the training pairs' pyramids for a B of this shape."""
        levels = self._settings.levels or pyramid_depth([shape, *(s.shape for s in self._styles)])
        if levels not in self._features:
            sources: list[NDArray[Any]] = self._sources
            styles: list[NDArray[Any]] = self._styles
            if self._settings.transfer == "detail":
                styles = [
                    b.astype(np.float32) - a + 128 for a, b in zip(sources, styles, strict=True)
                ]
            if self._settings.match == "detail":
                sources = list(map(fine_detail, sources))
            made = source_features(sources, styles, self._guides, levels, self._settings)
            self._features[levels] = made
        return self._features[levels]

    def _index(self, features: Features, context: Context, level: int) -> Index:
        # A smaller B has fewer levels, and shares all but its coarsest with a larger one.
        key = features.levels - level, level == 0
        if key in self._indexes:
            return self._indexes[key]
        with context.stage("index"):
            index = index_level(features, level, self._settings, context.threads)
        if self._keep:
            self._indexes[key] = index
        return index
