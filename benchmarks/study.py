"""How often a study's intervals cover the truth, on simulated raters: python study.py [STUDIES]"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from stylebench.reports.people.bradley_terry import fit, share

sys.path.insert(0, str(Path(__file__).parent.parent / "tests/support"))
from simulated_raters import Population

MIXED = Population(taste=0.5, by_style=0.4, by_content=0.3, by_case=0.4)
POPULATIONS = {
    "all alike": Population(),
    "tastes differ": Population(taste=0.8),
    "pictures differ": Population(by_style=0.6, by_content=0.4, by_case=0.4),
    "4 styles that differ": Population(styles=4, by_style=0.6),
    "both differ": MIXED,
    "both, 30% lazy": replace(MIXED, lazy=0.3),
    "both, 5 raters, 3 × 3 cases": replace(MIXED, raters=5, styles=3, contents=3),
    "both, 100 raters, 10 × 20 cases": replace(MIXED, raters=100, styles=10, contents=20),
    "one rarely loses, 5 raters": Population(strengths=(5, 0.3, 0, -0.3), raters=5),
}


def measure(population: Population, studies: int) -> tuple[float, float, float]:
    """Return the coverage of scores and of shares, and the width over the least that would do."""
    rng = np.random.default_rng(0)
    scores, chance = population.scores(), population.chances()[0, 1]
    errors, margins, covered = [], [], 0
    for _ in range(studies):
        votes = population.votes(rng)
        found = fit(votes)
        errors.append(np.abs(found.values - scores))
        margins.append(found.margins)
        won = np.where(votes.first == 0, votes.won, 1 - votes.won)
        direct = share(votes, np.where(votes.first + votes.second == 1, won, np.nan))
        covered += direct.low <= chance <= direct.high
    width = np.mean(np.median(margins, axis=0) / np.quantile(errors, 0.95, axis=0))
    return float(np.less_equal(errors, margins).mean()), covered / studies, float(width)


def power(raters: int, studies: int) -> float:
    """Return how often a preference of 60% is found by raters who cast 10 votes each."""
    rng, population = np.random.default_rng(0), Population((np.log(1.5), 0), raters, 5, 10, 10)
    return float(
        np.mean([fit(population.votes(rng)).p_values[0, 1] < 0.05 for _ in range(studies)])
    )


if __name__ == "__main__":
    studies = int(sys.argv[1]) if sys.argv[1:] else 1000
    print("| Simulated raters | Scores covered | Shares covered | Width |\n|---|---|---|---|")
    with threadpool_limits(1):
        for name, population in POPULATIONS.items():
            print("| {} | {:.1%} | {:.1%} | {:.2f} |".format(name, *measure(population, studies)))
        for raters in (20, 40):
            print(f"Power with {10 * raters} votes: {power(raters, studies):.0%}")
