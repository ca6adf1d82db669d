"""Limits on pixels and trials, checked before the memory is taken. NumPy is not imported here."""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from stylebench.core.errors import Declined, StylebenchError

MEGAPIXELS = 180
_TRIALS = 100_000
_PIXEL_VARIABLE, _TRIAL_VARIABLE = "STYLEBENCH_MAX_MEGAPIXELS", "STYLEBENCH_MAX_TRIALS"


class TooLarge(Declined):
    """A picture is past a limit."""


class Limit(NamedTuple):
    """The most that `owner` takes in one picture, once it has the long side `size`."""

    megapixels: float = MEGAPIXELS
    owner: str = "stylebench"
    size: int | None = None

    @property
    def pixels(self) -> float:
        return _setting(_PIXEL_VARIABLE, self.megapixels) * 1e6

    def check(self, shape: tuple[int, ...], what: str) -> None:
        height, width = scaled(shape, self.size)
        if height * width > self.pixels:
            verb = "is" if (height, width) == shape[:2] else "would be"
            raise TooLarge(
                f"The {what} {verb} {width}×{height}, and the limit of {self.owner} is "
                f"{self.pixels / 1e6:g} megapixels. Make it smaller or, if you have the memory, "
                f"set {_PIXEL_VARIABLE}={math.ceil(height * width / 1e6)}."
            )


_current: ContextVar[Limit] = ContextVar("limit")


@contextmanager
def held_to(limit: Limit) -> Iterator[None]:
    """Refuse, within the block, to decode or resize a picture that would pass `limit`."""
    token = _current.set(limit)
    try:
        yield
    finally:
        _current.reset(token)


def check_decoding(shape: tuple[int, int], what: str) -> None:
    limit = _current.get(Limit())
    limit.check(shape, what)
    Limit(max(MEGAPIXELS, limit.megapixels)).check(shape, what)


def check_resizing(shape: tuple[int, ...], size: int | None) -> None:
    _current.get(Limit())._replace(size=size).check(shape, "picture")


def check_trials(count: int, what: str) -> None:
    if count > (most := _setting(_TRIAL_VARIABLE, _TRIALS)):
        raise StylebenchError(
            f"{what} makes at least {count:,} trials, and the limit is {most:,.0f}. "
            f"Narrow it, or set {_TRIAL_VARIABLE} higher."
        )


def scaled(shape: tuple[int, ...], size: int | None) -> tuple[int, int]:
    """Return the height and width with the long side at `size`."""
    scale = 1 if size is None else size / max(shape[:2])
    return max(1, round(shape[0] * scale)), max(1, round(shape[1] * scale))


def _setting(variable: str, default: float) -> float:
    text = os.environ.get(variable, "").strip()
    try:
        if (value := float(text or default)) > 0:
            return value
    except ValueError:
        pass
    raise StylebenchError(f"{variable} is {text!r}; give a number above 0.")
