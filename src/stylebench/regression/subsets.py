"""The loss on each single case and dataset, and how much of it noise could explain."""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from stylebench.regression.evidence import Subset
from stylebench.regression.groups import Groups, Numbers
from stylebench.regression.rules import SubsetKind
from stylebench.regression.sides import TrialPair
from stylebench.regression.statistics import ENOUGH, Estimate, pooled_freedom

# The loss that each group of cases may have.
Margins: TypeAlias = Callable[[SubsetKind, Groups], Numbers]


class CaseLosses(NamedTuple):
    """What each case lost on average over its seeds. A gain is a negative loss.

    Attributes:
        pairs: The trials of each that lost the most.
        scales: What the noise of each may be proportional to.
        usual: The deviation of each loss to assume, where the other cases cannot show one.
    """

    pairs: list[TrialPair]
    datasets: Groups
    losses: Numbers
    scales: Numbers
    usual: Numbers


class Subsets:
    """Gathers the subsets of some cases.

    Attributes:
        suspects: Those that lose more than their margin.
        cleared: How many of the others are noisy, and so take their share of the risk.
    """

    def __init__(self, cases: CaseLosses, margins: Margins) -> None:
        self.suspects: list[Subset] = []
        self.cleared = 0
        self._cases = cases
        self._groups: dict[SubsetKind, Groups] = {
            "case": Groups(range(len(cases.pairs))),
            "dataset": cases.datasets,
        }
        self._losses = {kind: own.means(cases.losses) for kind, own in self._groups.items()}
        self._margins = {kind: margins(kind, own) for kind, own in self._groups.items()}

    def add_between_seeds(self, variances: Numbers, freedoms: Numbers) -> None:
        """Add the subsets of cases that each know their own error.

        A few seeds may agree by chance, so no subset is taken to be quieter than the average case.
        """
        freedom = pooled_freedom(variances.tolist(), freedoms.tolist())
        for kind, groups in self._groups.items():
            errors = np.sqrt(np.maximum(variances.mean(), groups.means(variances)) / groups.sizes)
            self._add(kind, errors, freedom, np.zeros(len(groups)))

    def add_between_cases(self, *, always_noisy: bool = False) -> None:
        """Add the subsets of cases whose noise only the other cases can show.

        Those that lose more than their margin are left out of the noise, or two bad cases would
        hide each other. With `always_noisy`, as for timings, the usual deviation is a floor.
        """
        cases, datasets = self._cases, self._groups["dataset"]
        self._add_with_noise("case", self._noise_of_unsuspected("case"), always_noisy)
        if len(datasets) > 1:
            if (others := self._noise_of_unsuspected("dataset")).freedom:
                self._add_with_noise("dataset", others, always_noisy)
            # Where the other datasets gain, their changes are no measure of noise.
            residuals = cases.losses - self._losses["dataset"][datasets.of]
            if freedom := len(residuals) - len(datasets):
                noise = _Noise.of(residuals, cases.scales, freedom)
                self._add_with_noise("dataset", noise, always_noisy)

    def _noise_of_unsuspected(self, kind: SubsetKind) -> "_Noise":
        rest = (self._losses[kind] <= self._margins[kind])[self._groups[kind].of]
        return _Noise.of(self._cases.losses[rest], self._cases.scales[rest], int(rest.sum()))

    def _add_with_noise(self, kind: SubsetKind, noise: "_Noise", always_noisy: bool) -> None:
        cases, groups = self._cases, self._groups[kind]
        spreads = np.maximum(noise.absolute, noise.relative * groups.means(cases.scales))
        # Other cases that have not moved at all show that the method repeats itself.
        shown = (noise.freedom >= ENOUGH - 1) | ((noise.freedom > 0) & (spreads == 0))
        floors = np.where(shown & (not always_noisy), 0, groups.means(cases.usual))
        freedom = math.inf if len(cases.pairs) < ENOUGH else max(noise.freedom, ENOUGH - 1)
        roots = np.sqrt(groups.sizes)
        self._add(kind, spreads / roots, freedom, floors / roots)

    def _add(self, kind: SubsetKind, errors: Numbers, freedom: float, floors: Numbers) -> None:
        losses, margins = self._losses[kind], self._margins[kind]
        suspected = losses > margins
        self.cleared += int((~suspected & ((errors != 0) | (floors != 0))).sum())
        worst = self._groups[kind].highest(self._cases.losses)
        for group in np.flatnonzero(suspected):
            pair = self._cases.pairs[worst[group]]
            dataset, case = pair[0].dataset, pair[0].case
            title = f"{dataset} {case}" if kind == "case" else f"the dataset {dataset}"
            loss = Estimate(losses.item(group), errors.item(group), freedom, floors.item(group))
            self.suspects.append(Subset(title, loss, margins.item(group), pair))


class _Noise(NamedTuple):
    """The deviation of one case's loss, in the measure's units and as a share of its scale."""

    absolute: float
    relative: float
    freedom: int

    @classmethod
    def of(cls, deviations: Numbers, scales: Numbers, freedom: int) -> "_Noise":
        root = math.sqrt(max(freedom, 1))
        lengths = (math.hypot(*each.tolist()) for each in (deviations, deviations / scales))
        return cls(next(lengths) / root, next(lengths) / root, freedom)
