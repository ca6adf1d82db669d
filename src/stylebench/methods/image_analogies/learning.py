"""preset=learnt: the settings that best predict a held-out third of a training pair."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from stylebench.core.case import Image, Pair
from stylebench.core.color import luminance
from stylebench.core.context import Context
from stylebench.core.reproducible import gaussian_filter
from stylebench.methods.image_analogies.analogy import Analogy
from stylebench.methods.image_analogies.chroma import fitted_chroma
from stylebench.methods.image_analogies.examples import scaled
from stylebench.methods.image_analogies.parameters import Parameters
from stylebench.methods.image_analogies.settings import Settings, settings_for
from stylebench.methods.kernels.blas import one_blas_thread

Change: TypeAlias = dict[str, Any]
Window: TypeAlias = tuple[slice, slice]

# With w this high, the errors of B' hardly feed back.
_FROM_A: Change = {"kappa": 0.0, "w": 300.0}
_ONE_LEVEL = _FROM_A | {"levels": 1, "borders": "index"}
_ON_DETAIL = _ONE_LEVEL | {"sigma": 0.6, "match": "detail"}
# Each needs a search of its own, and its comment names the filters that it suits. A held-out part
# has the pair's own tones, which B may not, so those that depend less on them come first.
_SEARCHES: tuple[Change, ...] = (
    {},  # brushwork
    {"kappa": 0.0, "w": 30.0},  # blurs
    {"kappa": 1.0, "w": 10.0, "steerable": 4.0},  # hatching
    _ON_DETAIL | {"sigma": 0.8, "transfer": "detail"},  # sharpening
    _ON_DETAIL | {"color": "channels"},  # edge detectors
    _ON_DETAIL,  # the same, in grey
    _ONE_LEVEL | {"sigma": 0.45, "color": "channels"},  # curves
    _ONE_LEVEL | {"sigma": 0.6},  # small kernels
    _FROM_A | {"sigma": 0.6},  # outlines
    _ONE_LEVEL | {"sigma": 0.35, "color": "rgb"},  # maps of colour
)
# These only change how the matches are drawn.
_CHROMAS: tuple[Change, ...] = ({"chroma": "content"}, {"chroma": "fitted"}, {"chroma": "style"})
_ADDED_TO_B: Change = {"transfer": "strokes", "tone_blur": 0.0}
_UNPUBLISHED = {("chroma", "fitted"), ("color", "channels")}
# Strokes that fall at random cannot be predicted, and SSIM gains a little from leaving them out. So
# a later search must remove this share of the error that is left, and a later drawing this much.
_LEAST_SHARE, _LEAST_GAIN = 0.07, 0.003
# Under this SSIM the texture is mostly random, and only searches that copy patches are considered.
_PREDICTABLE = 0.3
# The search reads a window of a pair, so its time does not grow with the pictures.
_LEAST_SIDE, _MOST_SIDE = 36, 288


class _Trial(NamedTuple):
    change: Change
    score: float
    copies_patches: bool


def chosen_settings(
    params: Parameters, pairs: Sequence[Pair], guides: Sequence[Image], context: Context
) -> Settings:
    """Return the settings for these examples, and record what `preset=learnt` made of them."""
    defaults = settings_for(params, pairs, guides)
    if params.preset != "learnt":
        return defaults
    known = [pair for pair in pairs[: 1 if guides else None] if pair.source is not None]
    if not known:
        context.ran_as("defaults: no source to learn from")
        return defaults
    largest = max(known, key=lambda pair: pair.style.size)
    pictures = [scaled(picture, defaults) for picture in (*largest, *guides) if picture is not None]
    if min(pictures[0].shape[:2]) < _LEAST_SIDE:
        context.ran_as("defaults: too small to hold a part out")
        return defaults
    with context.stage("learning"):
        change = _best_change(params, defaults, pictures, context.threads)
    context.ran_as(_summary(change))
    return replace(defaults, **change)


def _best_change(
    params: Parameters, defaults: Settings, pictures: Sequence[Image], threads: int
) -> Change:
    """`pictures` are A, A' and the guides."""
    window = _busiest(pictures[1], list(_windows(pictures[1].shape)))
    pictures = [picture[window] for picture in pictures]
    parts = list(_thirds(pictures[1].shape))
    held = _busiest(pictures[1], [third for third, _ in parts])
    rest = next(rest for third, rest in parts if third == held)
    source, style, *guides = (picture[rest] for picture in pictures)
    content, answer, *targets = (picture[held] for picture in pictures)
    base = replace(defaults, style_scale=1.0, style_margin=0.0)

    def allowed(change: Change) -> Change:
        if params.form == "paper" and any(item in _UNPUBLISHED for item in change.items()):
            return {}
        return {name: v for name, v in change.items() if getattr(params, name) in (None, "auto")}

    searches: dict[Settings, Change] = {}
    for search in map(allowed, _SEARCHES):
        searches.setdefault(replace(base, **search), search)
    fitted = fitted_chroma([source], [style], content, threads)
    # The pictures are too small to share one search among threads.
    workers = min(threads, len(searches))

    def trial(settings: Settings) -> _Trial:
        # The choice depends on the pair alone, and not on the caller's seed.
        context = Context(threads=threads // workers)
        analogy = Analogy(settings, [Pair(source, style)], guides, context)
        matches = analogy.match(content, targets, context)
        drawing: Change = {}
        highest = -np.inf
        for change in _drawings(settings, allowed):
            drawn = analogy.render(matches, replace(settings, **change), context.threads, fitted)
            if (score := similarity(drawn, answer)) > highest + _LEAST_GAIN:
                drawing, highest = change, score
        return _Trial(searches[settings] | drawing, highest, settings.kappa > 0)

    # Each index limits BLAS and then restores what it found, which must not be another's limit.
    with one_blas_thread(), ThreadPoolExecutor(workers) as pool:
        return _winner(list(pool.map(trial, searches))).change


def _winner(trials: Sequence[_Trial]) -> _Trial:
    if all(trial.score < _PREDICTABLE for trial in trials):
        return max(trials, key=lambda trial: (trial.copies_patches, trial.score))
    best = trials[0]
    for trial in trials[1:]:
        if trial.score > best.score + _LEAST_SHARE * (1 - best.score):
            best = trial
    return best


def _drawings(settings: Settings, allowed: Callable[[Change], Change]) -> list[Change]:
    """Return the ways to draw one set of matches."""
    transfers: list[Change] = [{}]
    # Where patches run on, B gives only its tones: its detail would show through the strokes.
    added = allowed({"transfer": "strokes"} if settings.kappa else _ADDED_TO_B)
    if "transfer" in added and (settings.match, settings.transfer) == ("tones", "pixels"):
        transfers.append(added)
    chromas: list[Change] = [{}]
    if settings.color == "luminance":
        chromas += [c for c in map(allowed, _CHROMAS) if c and c["chroma"] != settings.chroma]
    return [transfer | chroma for transfer, chroma in product(transfers, chromas)]


def similarity(first: Image, second: Image) -> float:
    """Return SSIM (Wang et al. 2004) over R, G and B, with the same bits on every processor."""
    a, b = first.astype(np.float32), second.astype(np.float32)
    mean_a, mean_b, squares, products = (
        gaussian_filter(planes, 1.5, truncate=3.5) for planes in (a, b, a * a + b * b, a * b)
    )
    both, each = mean_a * mean_b, mean_a * mean_a + mean_b * mean_b
    tone_floor, contrast_floor = 2.55 * 2.55, 7.65 * 7.65
    tones = (2 * both + tone_floor) / (each + tone_floor)
    structure = (2 * (products - both) + contrast_floor) / (squares - each + contrast_floor)
    # Nearer the border than this, the window is not whole.
    return float((tones * structure)[5:-5, 5:-5].mean(dtype=np.float64))


def _windows(shape: tuple[int, ...]) -> Iterator[Window]:
    starts = [sorted({max(0, side - _MOST_SIDE) * n // 4 for n in range(5)}) for side in shape[:2]]
    for top, left in product(*starts):
        yield slice(top, top + _MOST_SIDE), slice(left, left + _MOST_SIDE)


def _thirds(shape: tuple[int, ...]) -> Iterator[tuple[Window, Window]]:
    """Yield each outer third, with the rest."""
    whole = slice(None)
    for axis, side in enumerate(shape[:2]):
        third = side // 3
        for parts in (slice(third), slice(third, None)), (slice(-third, None), slice(-third)):
            held, rest = ((whole, part) if axis else (part, whole) for part in parts)
            yield held, rest


def _busiest(picture: Image, windows: Sequence[Window]) -> Window:
    """Every candidate predicts a flat part well, so that would tell none apart."""

    def contrast(window: Window) -> float:
        tones = luminance(picture[window])
        return float(sum(np.abs(np.diff(tones, axis=axis)).mean() for axis in (0, 1)))

    return max(windows, key=contrast)


def _summary(change: Change) -> str:
    """A mode has 64 characters, so a choice among words mostly gives only its value."""
    parts = []
    for name, value in change.items():
        if not isinstance(value, str):
            parts.append(f"{name}={value:g}")
        elif name != "borders":
            parts.append(f"{name}={value}" if name == "match" else value)
    return " ".join(parts) or "defaults"
