"""Complete the matrix from coarse to fine (section 4.4)."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from stylebench.core.case import Image
from stylebench.core.color import Planes
from stylebench.core.context import Context
from stylebench.methods.style_synthesis.column_tiles import column_tiles
from stylebench.methods.style_synthesis.jobs import each
from stylebench.methods.style_synthesis.lab import from_lab
from stylebench.methods.style_synthesis.leads import Index, depth_of, indexed
from stylebench.methods.style_synthesis.parameters import Parameters
from stylebench.methods.style_synthesis.passes import (
    Limits,
    Roles,
    Tiling,
    complete_row,
    feature_weights,
    searchable,
)
from stylebench.methods.style_synthesis.planes import copy, mixture, paste, scaled
from stylebench.methods.style_synthesis.pyramids import Level, detail, doubled, pyramid
from stylebench.methods.style_synthesis.start import Start, initial_conditions


class Completion(NamedTuple):
    """The new row by style, the new column by training row, and how the input was tiled."""

    row: dict[int, Image]
    column: dict[int, Image]
    tiling: Tiling


def synthesise(
    training: Sequence[Sequence[Image]],
    image: Image,
    settings: Parameters,
    context: Context,
    input_style: int | None,
    wanted_rows: Sequence[int] = (),
) -> Completion:
    """With `column="strokes"`, the new column is left as the model's tiles make it."""
    with context.stage("pyramids"):
        start = initial_conditions(training, image, input_style, settings, context.threads)
        matrix = _Matrix(start, settings, context)
    unseen = input_style is None
    for level in reversed(range(settings.levels)):
        if unseen and level < settings.levels - 1:
            matrix.guess_column(level)
        tiling = matrix.synthesise_row(level)
        context.progress(0.25**level * (0.6 if wanted_rows else 0.95))
        # Nothing finer depends on the column of the finest level.
        if unseen and (rows := range(len(training)) if level else wanted_rows):
            if level or settings.column == "tiles":
                matrix.synthesise_column(level, rows, tiling)
            else:
                matrix.mix_column(rows, tiling)

    def row_picture(style: int, threads: int) -> Image:
        return from_lab(_result(matrix.row[0], start.row, style, threads), threads)

    def column_picture(n: int, threads: int) -> Image:
        planes = _result(matrix.training[n][0], start.training[n], start.own_style, threads)
        return from_lab(scaled(planes, start.scale, threads, start.offset, out=planes), threads)

    with context.stage("colour"):
        styles = [style for style in range(len(training[0])) if style != input_style]
        row = zip(styles, each(row_picture, styles, context.threads), strict=True)
        column = zip(wanted_rows, each(column_picture, wanted_rows, context.threads), strict=True)
        return Completion(dict(row), dict(column), tiling)


def extrapolates(rows: int, styles: int, settings: Parameters) -> bool:
    """In both special cases of section 4.4, the nearest neighbour is selected."""
    return settings.bilinear and rows > 1 and styles > 1


class _Matrix:
    """Every row's pyramid. Above the levels that are synthesised, it holds the first guesses."""

    def __init__(self, start: Start, settings: Parameters, context: Context) -> None:
        self._settings, self._context, self._own = settings, context, start.own_style
        self._threads = context.threads
        channels, count = 3 if settings.color else 1, settings.levels + depth_of(settings.max_tile)
        *self.training, self.row = each(
            lambda row, threads: pyramid(row[..., :channels], count, settings, threads),
            [*start.training, start.row],
            context.threads,
        )
        styles = len(start.first_v)
        self._first_v, gains = start.first_v, np.ascontiguousarray(start.gains[:, :channels])
        bilinear = extrapolates(len(self.training), styles, settings)
        weights = feature_weights([self._own], start.emphasis, 0, settings)
        limits = Limits.of(settings, start.stroke_contrast)
        first_v = start.first_v if bilinear else None
        self._forward = Roles([self._own], np.ones(1, np.float32), gains, weights, first_v, limits)
        self._tilings: dict[int | None, Tiling] = {}
        if self._own == styles:
            known = list(range(styles))
            weights = feature_weights(known, start.emphasis, settings.estimate_weight, settings)
            shares = start.tone_shares.astype(np.float32)
            self._reverse = Roles(known, shares, np.ones_like(gains), weights, None, limits)
            self._first_columns = [
                [copy(level.pictures[:, :, styles], self._threads) for level in row[1:]]
                for row in self.training
            ]
            if settings.column_start == "samples":
                self._scatter_input()

    def guess_column(self, level: int) -> None:
        """The coarser level is the guess for the new column, with the detail of the first guess."""

        def guess(n: int, threads: int) -> None:
            fine, coarse = (own.pictures[:, :, self._own] for own in self.training[n][level:][:2])
            change = doubled(coarse - self._first_columns[n][level], fine.shape, threads)
            scaled(change, 1, threads, fine, out=fine)
            self.training[n][level].refresh([self._own])

        each(guess, range(len(self.training)), self._threads)

    def synthesise_row(self, level: int) -> Tiling:
        row, examples = self.row[level:], [example[level:] for example in self.training]
        with self._context.stage("leads"):
            indexes = each(partial(self._indexed, roles=self._forward), examples, self._threads)
        with self._context.stage("new row"):
            return self._pass(None, row, examples, indexes, self._forward, self._threads)

    def synthesise_column(self, level: int, rows: Sequence[int], tiling: Tiling) -> None:
        """Paste the model's tiles, and fill the gaps by an analogy with the roles reversed: each
        training row is the input, and the new row the only example.
        """
        example = self.row[level:]
        with self._context.stage("leads"):
            index = self._indexed(example, self._threads, self._reverse)

        def fill(n: int, threads: int) -> None:
            row = self.training[n][level:]
            column = row[0].pictures[:, :, self._own]
            tiles, cover = self._model_tiles(row[0], n, tiling, threads)
            # The tiles go in first, so that the search can continue them, and they stay.
            paste(tiles, cover, threads, out=column)
            row[0].refresh([self._own])
            self._pass(n, row, [example], [index], self._reverse, threads)
            paste(tiles, cover, threads, out=column)
            row[0].refresh([self._own])

        with self._context.stage("new column"):
            each(fill, rows, self._threads)

    def mix_column(self, rows: Sequence[int], tiling: Tiling) -> None:
        """Paste the model's tiles over the mean of each row's styles, on the finest level."""

        def mix(n: int, threads: int) -> None:
            level = self.training[n][0]
            styles, column = level.pictures[:, :, : self._own], level.pictures[:, :, self._own]
            mixture(styles, self._reverse.shares[:, None], threads, out=column)
            paste(*self._model_tiles(level, n, tiling, threads), threads, out=column)

        each(mix, rows, self._threads)

    def _model_tiles(
        self, level: Level, n: int, tiling: Tiling, threads: int
    ) -> tuple[Planes, Planes]:
        """Return x_i M_k v over a training row, and how far tiles cover each pixel."""
        styles, guess = level.pictures[:, :, : self._own], level.pictures[:, :, self._own]
        if self._forward.first_v is None:
            return guess, np.zeros((1, 1), np.float32)
        place = tiling, n, guess.shape, self._settings.min_tile
        if not self._settings.adjust_tones:
            shares, cover = column_tiles(*place, threads)
            return mixture(styles, shares, threads), cover
        # Tiles were fitted less their means, so v speaks only of their detail.
        change, cover = column_tiles(*place, threads, origin=self._first_v[:, None])
        return mixture(detail(styles, 2, threads), change, threads, guess), cover

    def _scatter_input(self) -> None:
        for level in range(self._settings.levels - 1, len(self.row)):
            pixels = self.row[level].pictures[:, :, self._own]
            pixels = pixels.reshape(-1, pixels.shape[2])
            for row in self.training:
                shape = row[level].height, row[level].width
                row[level].pictures[:, :, self._own] = self._context.rng.choice(pixels, shape)
                row[level].refresh([self._own])

    def _indexed(self, example: Sequence[Level], threads: int, roles: Roles) -> dict[int, Index]:
        """After this, passes only read the example, and so several may share it."""
        levels = searchable(example, self._settings, threads)
        return indexed(levels, roles.known, self._settings, threads)

    def _pass(
        self,
        training_row: int | None,
        row: Sequence[Level],
        examples: Sequence[Sequence[Level]],
        indexes: Sequence[Mapping[int, Index]],
        roles: Roles,
        threads: int,
    ) -> Tiling:
        coarser = self._tilings.get(training_row)
        tiling = complete_row(row, examples, indexes, roles, coarser, self._settings, threads)
        self._tilings[training_row] = tiling
        return tiling


def _result(level: Level, first_guess: Planes, style: int, threads: int) -> Planes:
    """Write a style over its first guess, which stays in the channels that were not synthesised."""
    planes = first_guess[:, :, style]
    copy(level.pictures[:, :, style], threads, out=planes[..., : level.planes.shape[3]])
    return planes
