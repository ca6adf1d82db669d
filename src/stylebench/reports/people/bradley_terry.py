"""Bradley–Terry scores, with intervals that resample raters and pictures. All here is pure.

A method whose score is higher by d wins with the probability 1 / (1 + exp(−d)).
"""

from dataclasses import dataclass, fields
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from stylebench.reports.statistics import CONFIDENCE, Floats, Integers

# Fewer raters, styles or contents are conditions rather than a sample, and are held fixed.
FEWEST_LEVELS = 3
# Where a method never lost or never won, each method gets this many made-up draws in all.
_PRIOR_DRAWS = 1.0
_MOST_FREEDOM = 1e6


@dataclass(frozen=True)
class Comparisons:
    """One entry for each vote. `won` is 1 if the `first` method won, 0.5 for a tie, and else 0."""

    first: Integers
    second: Integers
    won: Floats
    raters: Integers
    styles: Integers
    contents: Integers
    cases: Integers

    def where(self, kept: NDArray[np.bool_]) -> Self:
        return type(self)(*(getattr(self, field.name)[kept] for field in fields(self)))

    def scored(self, won: Floats) -> Self:
        """Return them as a contest of two sides, without those in which `won` is NaN."""
        sides = np.zeros_like(self.first), np.ones_like(self.first)
        whole = type(self)(*sides, won, self.raters, self.styles, self.contents, self.cases)
        return whole.where(~np.isnan(won))


class Scores(NamedTuple):
    """The scores of `methods`, which average 0, and for each two the p-value of their difference.

    `shrunk` says that the votes alone would put some score at infinity.
    """

    methods: Integers
    values: Floats
    margins: Floats
    gap_margins: Floats
    p_values: Floats
    shrunk: bool


class Share(NamedTuple):
    value: float
    low: float
    high: float
    votes: int


def connected_groups(votes: Comparisons) -> list[Comparisons]:
    """Split the votes into groups of methods that never met each other, the largest first."""
    size = int(max(votes.first.max(), votes.second.max())) + 1
    groups = _components(votes.first, votes.second, size, "weak")
    parts = [votes.where(groups[votes.first] == group) for group in np.unique(groups[votes.first])]
    return sorted(parts, key=lambda part: (-len({*part.first, *part.second}), -len(part.won)))


def fit(votes: Comparisons) -> Scores:
    """Fit one connected group by maximum likelihood."""
    from scipy.special import stdtr, stdtrit

    model = _Model(votes)
    variance, freedom = _variance(model, votes)
    margins = stdtrit(freedom, (1 + CONFIDENCE) / 2) * np.sqrt(variance)
    gaps, errors = np.abs(model.scores[:, None] - model.scores), np.sqrt(variance[:-1, :-1])
    statistic = np.divide(gaps, errors, out=np.zeros_like(gaps), where=errors > 0)
    p_values = 2 * stdtr(freedom[:-1, :-1], -statistic)
    return Scores(
        model.methods, model.scores, margins[:-1, -1], margins[:-1, :-1], p_values, model.shrunk
    )


def share(votes: Comparisons, won: Floats) -> Share:
    """Return the mean of `won` where it is not NaN, with the interval of its log-odds."""
    from scipy.special import expit

    contest = votes.scored(won)
    if not len(contest.won):
        return Share(np.nan, np.nan, np.nan, 0)
    found, value = fit(contest), float(contest.won.mean())
    gap, margin = found.values[0] - found.values[1], found.gap_margins[0, 1]
    low, high = float(expit(gap - margin)), float(expit(gap + margin))
    return Share(value, min(low, value), max(high, value), len(contest.won))


class _Model:
    """The fit, on the votes summed over each pair of methods."""

    def __init__(self, votes: Comparisons) -> None:
        from scipy.special import expit

        self.methods, numbers = np.unique([votes.first, votes.second], return_inverse=True)
        first, second = numbers.reshape(2, -1)
        size = len(self.methods)
        won = np.where(first < second, votes.won, 1 - votes.won)
        codes = np.minimum(first, second) * size + np.maximum(first, second)
        pairs, self._pair = np.unique(codes, return_inverse=True)
        ends = np.array(np.divmod(pairs, size))
        self._design = np.eye(size)[ends[0]] - np.eye(size)[ends[1]]
        counts, wins = self._by_pair(np.ones_like(won)), self._by_pair(won)

        # The maximum exists only if a chain of wins leads from each method to each other.
        beat = np.column_stack([ends[:, wins > 0], ends[::-1, wins < counts]])
        self.shrunk = bool(_components(beat[0], beat[1], size, "strong").any())
        if self.shrunk:
            draws = _PRIOR_DRAWS / np.bincount(ends.ravel())[ends].min(axis=0)
            counts, wins = counts + draws, wins + draws / 2
        self.scores = _maximum_likelihood(self._design, wins, counts - wins)
        chances = expit(self._design @ self.scores)
        self._residuals = won - chances[self._pair]
        self._spreads, self._counts = chances * (1 - chances), counts

    def expected_covariance(self) -> Floats:
        """Return that of independent votes which follow the model."""
        return _inverse(self._information(self._counts * self._spreads))

    def vote_covariance(self) -> Floats:
        """Return that from leaving out one vote at a time, to first order."""
        inverse = self.expected_covariance()
        return np.asarray(inverse @ self._information(self._by_pair(self._residuals**2)) @ inverse)

    def jackknife_covariance(self, groups: Integers) -> Floats:
        """Leave out each group in turn, and refit by one step of Newton's method."""
        shape = int(groups.max()) + 1, len(self._design)
        cells = groups * shape[1] + self._pair
        counts, residuals = (
            np.bincount(cells, weights, shape[0] * shape[1]).reshape(shape)
            for weights in (None, self._residuals)
        )
        inverses = _inverse(self._information((self._counts - counts) * self._spreads))
        steps = np.einsum("gij,gj->gi", inverses, residuals @ self._design)
        steps -= steps.mean(axis=0)
        return np.asarray(steps.T @ steps * (shape[0] - 1) / shape[0])

    def _by_pair(self, values: Floats) -> Floats:
        return np.bincount(self._pair, values).astype(np.float64)

    def _information(self, weights: Floats) -> Floats:
        outer = self._design[:, :, None] * self._design[:, None, :]
        return np.tensordot(weights, outer, axes=1)


def _maximum_likelihood(design: Floats, wins: Floats, losses: Floats) -> Floats:
    """The model is a logistic regression with no intercept, and one score held at 0."""
    from sklearn.linear_model import LogisticRegression

    regression = LogisticRegression(fit_intercept=False, solver="newton-cholesky", tol=1e-9)
    # Next to no penalty, whose parameter is alpha from scikit-learn 1.10 on.
    penalty = {"alpha": 1e-12} if "alpha" in regression.get_params() else {"C": 1e12}
    regression.set_params(**penalty)
    outcomes = np.repeat([1, 0], len(design))
    regression.fit(np.tile(design[:, 1:], (2, 1)), outcomes, np.concatenate([wins, losses]))
    scores = np.concatenate([[0], regression.coef_[0]])
    return np.asarray(scores - scores.mean())


def _variance(model: _Model, votes: Comparisons) -> tuple[Floats, Floats]:
    """Return the variances of the differences, and Satterthwaite's degrees of freedom.

    Each factor's jackknife also holds the noise of what is nested in it. Their plain sum, like a
    bootstrap of all factors at once, would count the votes' own noise three times, so only each
    factor's excess is added. Styles and contents come last, since cases are nested in them.
    """
    single = _of_differences(model.vote_covariance())
    variance, noise, nested = single.copy(), np.zeros_like(single), single
    for name in ("raters", "cases", "styles", "contents"):
        levels, groups = np.unique(getattr(votes, name), return_inverse=True)
        if len(levels) >= FEWEST_LEVELS:
            own = _of_differences(model.jackknife_covariance(groups))
            excess = np.maximum(own - nested, 0)
            variance += excess
            noise += np.where(excess > 0, own**2 / (len(levels) - 1), 0)
            nested = nested + excess if name == "cases" else nested
    # Votes that all agree have no spread to resample, and are still only so many.
    variance = np.maximum(variance, _of_differences(model.expected_covariance()))
    freedom = np.divide(variance**2, noise, out=np.full_like(single, np.inf), where=noise > 0)
    return variance, np.minimum(freedom, _MOST_FREEDOM)


def _of_differences(covariance: Floats) -> Floats:
    """Return the variance of each difference. Those from a last score of 0 are the scores' own."""
    padded = np.pad(covariance, (0, 1))
    own = np.diag(padded)
    return np.asarray(np.maximum(own[:, None] + own - 2 * padded, 0))


def _inverse(information: Floats) -> Floats:
    """Invert among scores that average 0. What no vote informs on does not move."""
    return np.asarray(np.linalg.pinv(information, rtol=1e-10, hermitian=True), np.float64)


def _components(starts: Integers, ends: Integers, size: int, connection: str) -> Integers:
    from scipy.sparse.csgraph import connected_components

    graph = np.zeros((size, size))
    graph[starts, ends] = 1
    return np.asarray(connected_components(graph, connection=connection)[1])
