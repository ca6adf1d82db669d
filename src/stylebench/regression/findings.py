"""The result of a comparison."""

import os
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from stylebench.regression.sides import Measured
from stylebench.regression.statistics import Verdict

if TYPE_CHECKING:
    import pandas as pd

TRIALS = "trials"


@dataclass
class Finding:
    """One measure of one method, track and size. `effect` is new less base, from `low` to `high`.

    `worst` is the pair of trials that lost the most.
    """

    method: str
    track: str
    size: int | str
    measure: str
    verdict: Verdict
    base: float | None = None
    new: float | None = None
    effect: float | None = None
    low: float | None = None
    high: float | None = None
    threshold: float | None = None
    pairs: int = 0
    note: str = ""
    pictures: dict[str, str] = field(default_factory=dict)
    worst: tuple[Measured, Measured] | None = None

    def as_row(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _COLUMNS}


_COLUMNS = [column.name for column in fields(Finding) if column.name != "worst"]


class Comparison:
    """What `compare` and `gate` return."""

    def __init__(
        self, base: str, new: str, findings: list[Finding], notes: list[str], confidence: float
    ) -> None:
        self._base, self._new, self._confidence = base, new, confidence
        self._findings, self._notes = findings, notes

    @property
    def table(self) -> "pd.DataFrame":
        """A row for each method, track, size and measure. docs/regressions.md has the columns."""
        import pandas as pd

        return pd.DataFrame([finding.as_row() for finding in self._findings], columns=_COLUMNS)

    def status(self, *, strict: bool = False) -> int:
        """Return the exit status: 1 for a regression, 3 if nothing was compared, else 0.

        With `strict`, whatever is inconclusive or not comparable counts as a regression.
        """
        verdicts = {finding.verdict for finding in self._findings}
        compared = {finding.verdict for finding in self._findings if finding.pairs}
        if compared <= {"not comparable"}:
            return 3
        return int(bool(verdicts & {"worse", *(("inconclusive", "not comparable") * strict)}))

    def text(self, format: str = "table", *, strict: bool = False) -> str:
        """Return it as "table", "json", "markdown" or "junit"."""
        from stylebench.regression.formats import Shown, render

        facts = self._base, self._new, self._confidence, self._findings, self._notes
        return render(Shown(*facts, self.status(strict=strict), strict), format)

    def save_pictures(self, out: str | os.PathLike[str]) -> None:
        """Write before, after and difference for each regression in quality."""
        from stylebench.regression.pictures import save_pictures

        save_pictures(self._findings, Path(out))

    def __str__(self) -> str:
        return self.text()
