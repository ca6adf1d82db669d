"""Made-up scores whose true means are known, to count how often the statistics err.

Run this file for the figures in docs/statistics.md.
"""

from itertools import product

import numpy as np

from stylebench.reports import statistics
from stylebench.reports.contests import Contest

# How far a score moves with the style, with the content, and with the single case.
ALIKE, STYLES, CONTENTS, SINGLE = (1, 1, 1), (1, 0, 0.1), (0, 1, 0.1), (0, 0, 1)


def full(styles, contents):
    return np.array(list(product(range(styles), range(contents))))


def lopsided():
    """One style has 20 contents, and five others have three each."""
    few = [(s, (3 * s + c) % 20) for s, c in product(range(1, 6), range(3))]
    return np.array([*full(1, 20), *few])


def names(cases):
    return [f"s{s}" for s in cases[:, 0]], [f"c{c}" for c in cases[:, 1]]


def noise(rng, cases, methods, spreads=ALIKE):
    """Return cases × methods. Each method has its own luck with each style and each content."""
    levels = (*cases.T, np.arange(len(cases)))
    return sum(
        rng.normal(0, spread, (own.max() + 1, methods))[own]
        for spread, own in zip(spreads, levels, strict=True)
    )


def coverage(cases, spreads, draws=2000):
    """Return how often an interval holds the true mean."""
    rng, held = np.random.default_rng(0), []
    for _ in range(draws // 100):
        found = statistics.estimate(noise(rng, cases, 100, spreads), *names(cases))
        held.append((found.lows <= 0) & (found.highs >= 0))
    return np.mean(held)


def contest(rng, cases, means, spreads=ALIKE, scales=1):
    values = np.add(means, np.multiply(scales, noise(rng, cases, len(means), spreads)))
    return Contest.of(list(range(len(means))), statistics.estimate(values, *names(cases)), 1)


def errors(cases, means, spreads=ALIKE, scales=1, draws=2000):
    """Return how often a wrong method wins, how often a split is false, and the share that are."""
    rng, counts = np.random.default_rng(1), []
    for _ in range(draws):
        found = contest(rng, cases, means, spreads, scales)
        false = sum(means[better] <= means[worse] for better, worse in found.apart)
        wrong = found.winner is not None and sum(m >= means[found.winner] for m in means) > 1
        counts.append((wrong, false > 0, false / max(found.told_apart, 1)))
    return np.mean(counts, axis=0)


def advice_followed(draws=400):
    """Return how often the advised set gives a winner, where a tie's gap was as measured."""
    rng, settled = np.random.default_rng(2), []
    while len(settled) < draws:
        tie = contest(rng, full(8, 8), [1, 0])
        if tie.more_pictures and np.prod(tie.more_pictures) < 5000:
            again = contest(rng, full(*tie.more_pictures), tie.estimates.means)
            settled.append(again.winner is not None)
    return np.mean(settled)


if __name__ == "__main__":
    for title, cases in {
        **{f"{s} × {c}": full(s, c) for s, c in ((3, 4), (7, 4), (10, 20))},
        "lopsided": lopsided(),
    }.items():
        held = (coverage(cases, spreads, 10_000) for spreads in (STYLES, CONTENTS, ALIKE, SINGLE))
        print(title, *(f"{share:.1%}" for share in held))
    for title, (means, scales) in {
        "2 equal": ([0, 0], 1),
        "20 equal": ([0] * 20, 1),
        "10 equal, one erratic": ([0] * 10, [10] + [1] * 9),
        "10 equal above 10 losers": ([0] * 10 + [*range(-3, -33, -3)], 1),
        "the same, one erratic": ([0] * 10 + [*range(-30, -330, -30)], [5] + [1] * 19),
        "10 pairs of equals": ([4 * (n // 2) for n in range(20)], 1),
    }.items():
        for shape in ((3, 4), (10, 20)):
            for spreads in (ALIKE, STYLES):
                rates = errors(full(*shape), means, spreads, scales)
                print(title, shape, spreads, *(f"{rate:.1%}" for rate in rates))
    print(f"Advice followed: {advice_followed():.0%}")
