"""What counts as a change."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import numpy as np

from stylebench.core.errors import StylebenchError, require_known
from stylebench.core.patterns import matching, select
from stylebench.regression.groups import Numbers

TIME, MEMORY = "wall_s", "peak_mb"
# A machine can hold up any one run for this long.
PAUSE_S = 0.03

SubsetKind: TypeAlias = Literal["case", "dataset"]

_SHARES = {"quality": 0.01, TIME: 0.2, MEMORY: 0.1, "case": 0.5, "dataset": 0.1}
_ALIASES = {"time": TIME, "memory": MEMORY}
# Less than this is never a change, however small the base.
_FLOORS = {TIME: 0.0002, MEMORY: 5.0}
_SCORE_FLOOR = 1e-4
# The threshold of a subset is at least this many times that of its measure.
_SUBSET_FACTORS = {"case": 5, "dataset": 1}


@dataclass
class Rules:
    """Thresholds go by measure, or by "quality" for all scores. "5%" is a share of the base.

    `patterns` choose the measures. `asked` choose none, but name some as `patterns` do.
    """

    thresholds: Mapping[str, str | float] = field(default_factory=dict)
    patterns: Sequence[str] | None = None
    confidence: float = 0.95
    time_share: float = _SHARES[TIME]
    asked: Sequence[str] | None = None

    def __post_init__(self) -> None:
        if not 0.5 <= self.confidence < 1:
            raise StylebenchError(f"confidence is {self.confidence}; give 0.5 to 1, such as 0.95.")
        self._given = {_ALIASES.get(k, k): _parsed(k, v) for k, v in self.thresholds.items()}
        self._patterns = _listed(self.patterns)

    @property
    def risk(self) -> float:
        return 1 - self.confidence

    def chosen(self, columns: Iterable[str]) -> list[str]:
        """Return the measures to judge, once every name that was given is known to be one."""
        names = [*columns, TIME, MEMORY]
        require_known("threshold", self._given, {*names, *_SHARES, *_ALIASES})
        return select("measure", self._patterns or ["*"], names)

    def named(self, measures: Sequence[str]) -> set[str]:
        """Return those of the measures that the user asked for, by name or with a threshold."""
        patterns = [*self._patterns, *_listed(self.asked)]
        named = {*self._given, *patterns}
        for pattern in patterns:
            # `lpips*` asks for lpips, though not for an lpips-ref that no case may have.
            if pattern != "*" and not pattern.startswith("!"):
                picked = matching([pattern], measures)
                named |= {n for n in picked if not any(n.startswith(f"{m}-") for m in picked)}
        return named.intersection(measures)

    def margin(self, measure: str, base: float) -> float:
        """Return the change in a measure's own units that is too small to count."""
        share, least = self._margin_parts(measure)
        return max(share * abs(base), least)

    def subset_margin(self, kind: SubsetKind, measure: str, own: float, overall: float) -> float:
        return self.subset_margins(kind, measure, np.array([own]), overall).item()

    def subset_margins(
        self, kind: SubsetKind, measure: str, own: Numbers, overall: float | Numbers
    ) -> Numbers:
        """Return the loss on each case or dataset that is a regression, whatever the mean does.

        `own` is each subset's value on the base side, and `overall` that of all the cases.
        """
        share, least = self._margin_parts(measure)
        margins = np.maximum(share * np.maximum(abs(own), np.abs(overall)), least)
        own_share, _ = self._given.get(kind, (_SHARES[kind], True))
        return np.asarray(np.maximum(own_share * abs(own), _SUBSET_FACTORS[kind] * margins))

    def _margin_parts(self, measure: str) -> tuple[float, float]:
        """Return the share of the base that is too small to count, and the amount that is."""
        kind = measure if measure in _FLOORS else "quality"
        usual = self.time_share if kind == TIME else _SHARES[kind]
        amount, relative = self._given.get(measure) or self._given.get(kind, (usual, True))
        return (amount, _FLOORS.get(kind, _SCORE_FLOOR)) if relative else (0.0, amount)


def _listed(patterns: Sequence[str] | None) -> Sequence[str]:
    return [patterns] if isinstance(patterns, str) else patterns or []


def _parsed(name: str, value: str | float) -> tuple[float, bool]:
    text = str(value).strip()
    try:
        amount = float(text.removesuffix("%"))
    except ValueError:
        amount = math.nan
    relative = text.endswith("%")
    # A bare 0.05 could mean seconds or a share, and scores have no unit in common.
    needs_share = name in (*_SHARES, *_ALIASES)
    if not 0 <= amount < math.inf or (needs_share and not relative):
        forms = "a share, as in 5%" + ("" if needs_share else ", or an amount, as in 0.01")
        raise StylebenchError(f"The threshold for {name} is {value!r}; give {forms}.")
    return amount / 100 if relative else amount, relative
