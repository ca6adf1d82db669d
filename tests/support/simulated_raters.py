"""Simulated raters whose preferences are known."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, log_expit

from stylebench.reports.people.bradley_terry import Comparisons
from stylebench.study.schedule import balanced_lists


@dataclass(frozen=True)
class Population:
    """`taste`, `by_style`, `by_content` and `by_case` are the spreads of a method's strength.

    A share `lazy` of the raters do not look: half of them toss a coin, and half keep to the left.
    """

    strengths: tuple[float, ...] = (0.9, 0.3, -0.2, -1.0)
    raters: int = 20
    styles: int = 6
    contents: int = 6
    pairs: int = 40
    taste: float = 0.0
    by_style: float = 0.0
    by_content: float = 0.0
    by_case: float = 0.0
    lazy: float = 0.0

    def votes(self, rng):
        methods, cases = len(self.strengths), self.styles * self.contents
        lists = balanced_lists(methods, cases, self.pairs, rng)
        drawn = [lists[n] for n in rng.integers(len(lists), size=self.raters)]
        rows = [(rater, *turn[:3]) for rater, turns in enumerate(drawn) for turn in turns]
        rater, case, left, right = np.array(rows).T
        style, content = np.divmod(case, self.contents)
        strength = np.array(self.strengths) + sum(
            rng.normal(0, spread, (levels.max() + 1, methods))[levels]
            for spread, levels in zip(self._spreads, (rater, style, content, case), strict=True)
        )
        each = np.arange(len(rows))
        chance = expit(strength[each, left] - strength[each, right])
        habit = rng.random(self.raters)[rater]
        chance = np.select([habit < self.lazy / 2, habit < self.lazy], [1, 0.5], chance)
        won = (rng.random(len(rows)) < chance).astype(float)
        return Comparisons(left, right, won, rater, style, content, case)

    def chances(self):
        """Return how often each method beats each other, over all raters and all pictures."""
        points, weights = np.polynomial.hermite_e.hermegauss(41)
        noise = points * np.sqrt(2 * np.square(self._spreads).sum())
        gaps = np.subtract.outer(self.strengths, self.strengths)
        attentive = expit(gaps[..., None] + noise) @ weights / weights.sum()
        return (1 - self.lazy) * attentive + self.lazy / 2

    def scores(self):
        """Return the scores that endless votes would give."""
        chances = self.chances()

        def misfit(scores):
            return -(chances * log_expit(np.subtract.outer(scores, scores))).sum()

        found = minimize(misfit, np.zeros(len(chances))).x
        return found - found.mean()

    @property
    def _spreads(self):
        return self.taste, self.by_style, self.by_content, self.by_case
