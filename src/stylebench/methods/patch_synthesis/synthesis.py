"""Coarse-to-fine search and vote on equation 1 of Texler et al., as in StyLit and ebsynth."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import count
from typing import NamedTuple

from stylebench.core.cpu import vector_path
from stylebench.core.errors import Declined
from stylebench.methods.patch_synthesis._lookalikes import Lookalikes
from stylebench.methods.patch_synthesis._patchmatch import Search, random_field
from stylebench.methods.patch_synthesis._planes import (
    halve,
    place,
    unsettled,
    upscale,
    vote_weights,
)
from stylebench.methods.patch_synthesis._vote import vote
from stylebench.methods.patch_synthesis.arrays import Array, zeros
from stylebench.methods.patch_synthesis.plan import plan_level

# A field holds a coordinate in 16 bits.
LONGEST_SIDE = 65535
LARGEST_PATCH = 99
# Here usage already outweighs any distance, and costs still fit their integers.
_MOST_CROWDING = 2**24


class Guide(NamedTuple):
    source: Array
    target: Array
    weight: float


class Settings(NamedTuple):
    """The defaults are ebsynth's. `sweeps` is an upper bound."""

    style_weight: float = 1
    uniformity: float = 3500
    patch_size: int = 5
    levels: int | None = None
    rounds: int = 6
    sweeps: int = 4
    stop_threshold: int = 5
    extra_pass: bool = False
    weighted: bool = False
    effort: float = 1


class Synthesis(NamedTuple):
    """The last vote, and the field, patch size and weights that it was made with."""

    image: Array
    field: Array
    patch_size: int
    weights: Array | None


class _Level(NamedTuple):
    """`source` holds the style's channels and then its guides'; `guides` the target's."""

    depth: int
    style: Array
    source: Array
    guides: Array


def synthesise(
    style: Array,
    guides: Sequence[Guide],
    settings: Settings,
    seed: int,
    threads: int,
    progress: Callable[[float], None] = lambda _: None,
) -> Synthesis:
    """Return the style rearranged to follow the target guides, which set the size.

    Pictures are contiguous bytes, height × width × any number of channels.
    """
    require_sides(style, guides[0].target)
    patch, seeds = settings.patch_size, (hash((seed, n)) % 2**32 for n in count())
    parts = [(style, settings.style_weight), *((guide.source, guide.weight) for guide in guides)]
    weights = [weight / part.shape[2] for part, weight in parts for _ in range(part.shape[2])]
    finest = _Level(
        0,
        stacked([style], patch, threads),
        stacked([part for part, _ in parts], patch, threads),
        stacked([guide.target for guide in guides], 1, threads),
    )
    result = None
    for level in reversed(_pyramid(finest, settings)):
        (height, width, _), (source_height, source_width, _) = level.guides.shape, level.style.shape
        sizes = (height, width, source_height, source_width, patch)
        if result is None:
            field = random_field(*sizes, next(seeds))
        else:
            field = upscale(result.field, 2, 0, *sizes, threads)

        def tell(share: float, depth: int = level.depth) -> None:
            progress(0.4**depth * (0.4 + 0.6 * share))

        result = _refine(level, field, weights, settings, seeds, threads, tell)
    assert result is not None
    if settings.extra_pass:
        last = settings._replace(patch_size=min(3, patch), uniformity=0)
        return _refine(finest, result.field, weights, last, seeds, threads, lambda _: None)
    return result


def require_sides(*pictures: Array) -> None:
    if max(side for picture in pictures for side in picture.shape[:2]) > LONGEST_SIDE:
        raise Declined(f"Patch synthesis takes sides of at most {LONGEST_SIDE} px.")


def integer_scales(weights: Sequence[float], patch: int) -> tuple[list[int], float]:
    """Return the finest roots of the weights that cannot overflow, and what a cost of 1 becomes."""
    total = max(sum(weights), 1e-12)
    unit = min((2**31 - 1) / (255 * patch) ** 2, (2**15 / 256 - 1) ** 2) / total
    return [int(256 * math.sqrt(unit * weight)) for weight in weights], unit


def stacked(pictures: Sequence[Array], least_side: int, threads: int) -> Array:
    """Interleave the pictures' channels, and repeat their last pixels out to `least_side`."""
    height, width = (max(side, least_side) for side in pictures[0].shape[:2])
    stack, channel = zeros("B", height, width, sum(p.shape[2] for p in pictures)), 0
    for picture in pictures:
        place(picture, stack, channel, 0, threads)
        channel += picture.shape[2]
    return stack


def _pyramid(finest: _Level, settings: Settings) -> list[_Level]:
    """Return the levels from the finest, as long as every side stays above two patches.

    As in ebsynth they are not smoothed, so hatching stays apart from grey at every level.
    """
    levels = [finest]
    while len(levels) != settings.levels and all(
        min(picture.shape[:2]) // 2 > 2 * settings.patch_size for picture in levels[-1][1:]
    ):
        levels.append(_Level(len(levels), *map(halve, levels[-1][1:])))
    return levels


def _refine(
    level: _Level,
    field: Array,
    weights: Sequence[float],
    settings: Settings,
    seeds: Iterator[int],
    threads: int,
    progress: Callable[[float], None],
) -> Synthesis:
    """Alternate search and vote on one level."""
    patch, path, (height, width) = settings.patch_size, vector_path(), field.shape[:2]
    threads, channels = min(threads, 1 + height * width // 2048), level.style.shape[2]
    target = zeros("B", height + patch - 1, width + patch - 1, level.source.shape[2])
    place(level.guides, target, channels, patch // 2, threads)
    scales, unit = integer_scales(weights, patch)
    # The term is uniformity × mean(Ω) / ω*, where ω* is what Ω would be if use were even.
    even_usage = patch**2 * height * width / math.prod(level.style.shape[:2])
    crowding = min(unit * settings.uniformity / (patch**2 * even_usage), _MOST_CROWDING)
    # Green, where there are colours, of the style and of the first guide.
    telling = channels // 3, channels + min(1, level.guides.shape[2] - 1)
    lookalikes = Lookalikes(level.source, patch, *telling, path)
    plan = plan_level(level.style.shape, field.shape, patch, settings.effort, level.depth, threads)
    search = Search(
        level.source, target, field, lookalikes, scales, patch, crowding, plan, path, threads
    )
    threshold = settings.stop_threshold >> level.depth

    active = shares = None
    image = vote(level.style, field, None, patch, 0, height, path, threads)
    for done in range(1, settings.rounds + 1):
        place(image, target, 0, patch // 2, threads)
        _search(search, active, settings.sweeps, plan.least_gain, seeds)
        if settings.weighted:
            shares = vote_weights(search.errors, unit * patch**2 * channels, patch)
        previous, image = image, vote(level.style, field, shares, patch, 0, height, path, threads)
        # Early on, a patch that hardly changes may only have been unlucky in its guesses.
        if settings.rounds / 2 < done < settings.rounds and threshold:
            active = unsettled(previous, image, threshold, patch, threads)
        progress(done / settings.rounds)
    return Synthesis(image, field, patch, shares)


def _search(
    search: Search, active: Array | None, sweeps: int, least_gain: float, seeds: Iterator[int]
) -> None:
    """Sweep over a changed target until a sweep gains too small a share of the first cost."""
    costs: list[int] = []
    while len(costs) < sweeps:
        cost, gain = search.sweep(active, not costs, next(seeds))
        costs.append(cost)
        if gain <= least_gain * costs[0]:
            return
