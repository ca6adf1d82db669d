"""Sums and means over groups of positions, such as the seeds of each case."""

from collections.abc import Hashable, Iterable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Numbers: TypeAlias = NDArray[np.float64]
Positions: TypeAlias = NDArray[np.intp]


class Groups:
    """Positions with equal keys. The groups are numbered in the order in which they first appear.

    Attributes:
        of: The group of each position.
        sizes: The number of positions in each group.
    """

    def __init__(self, keys: Iterable[Hashable]) -> None:
        numbers: dict[Hashable, int] = {}
        self.of = np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.intp)
        self.sizes = np.bincount(self.of)

    def __len__(self) -> int:
        return len(self.sizes)

    def sums(self, values: ArrayLike) -> Numbers:
        return np.asarray(np.bincount(self.of, np.asarray(values, float)), float)

    def means(self, values: ArrayLike) -> Numbers:
        return np.asarray(self.sums(values) / self.sizes)

    def squares(self, values: Numbers) -> Numbers:
        """Return each group's sum of squares about its own mean."""
        return self.sums(np.square(values - self.means(values)[self.of]))

    def highest(self, values: Numbers) -> Positions:
        """Return the position of each group's highest value, or the first of equal ones."""
        return np.asarray(np.lexsort((-values, self.of))[np.cumsum(self.sizes) - self.sizes])

    def vary(self, values: Numbers) -> bool:
        """Return whether any group holds two different values."""
        return bool((values != values[self.highest(values)][self.of]).any())
