"""Choose a figure's cases, by name or by a rule that its caption states."""

import hashlib
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, median

from stylebench.core.errors import StylebenchError, unknown
from stylebench.reports.leaderboard import Board
from stylebench.reports.paper.choice import Choice, has_all, picked, rejoined
from stylebench.reports.results import Trial
from stylebench.reports.sharing import distinct, grouped
from stylebench.reports.tradeoffs import quality_column

DEFAULT_ROWS = 4
_RULE = re.compile(r"(median|random)(?::(.*))?")


@dataclass(frozen=True)
class CaseRequest:
    """`patterns` are names and wildcards. A last one such as `median:3` picks among the others."""

    patterns: Sequence[str] = ()
    by: str | None = None
    seed: int | None = None

    def fits(self, board: Board) -> bool:
        names = distinct(board.trials, "case")
        return has_all(self._parsed(names)[0], names) and self.by in (None, *board.columns)

    def cases(self, board: Board, choice: Choice) -> tuple[list[str], str]:
        """Return the cases, and the sentence that says how they were chosen."""
        trials = {trial["case"]: trial for trial in board.trials}
        patterns, rule, count = self._parsed(set(trials))
        pool = picked(f"case of {board.title}:", patterns or ["*"], sorted(trials))
        if not patterns and not rule:
            rule = "median" if self.seed is None and self._column(board) else "random"
        for flag, value, needed in (("by", self.by, "median"), ("seed", self.seed, "random")):
            if value is not None and rule != needed:
                raise StylebenchError(f"--{flag} goes with --cases {needed}.")
        if len(pool) == len(trials) and (not rule or count >= len(pool)):
            return pool, "These are all the cases." if len(pool) > 1 else "This is the only case."
        if not rule:
            return pool, f"{_share(len(pool), len(trials))} chosen by name."

        if rule == "random":
            order = sorted(pool, key=self._lot)
            how = f"drawn at random with seed {self.seed or 0}"
        else:
            column, order = self._nearest_the_median(board, pool, choice.rows(board))
            how = f"chosen as nearest the median of the methods' mean {choice.label(column)}"
            if len(order) < len(pool):
                how += f", among the {len(order)} that all of them have a score for"
        chosen = _varied(order, trials, count)
        if chosen != order[:count]:
            how += ", passing over repeated styles and contents"
        among = f" that match {', '.join(patterns)}" if len(pool) < len(trials) else ""
        return chosen, f"{_share(len(chosen), len(pool), among)} {how}."

    def _parsed(self, names: set[str]) -> tuple[list[str], str, int]:
        """Return the names, the rule and its number of rows. A case may be called `median`."""
        given = rejoined(self.patterns, names)
        *patterns, last = given or [""]
        if last in names or not (found := _RULE.fullmatch(last)):
            return given, "", DEFAULT_ROWS
        if found[2] is not None and not re.fullmatch(r"0*[1-9][0-9]{0,5}", found[2]):
            raise StylebenchError(f"{last!r} needs a number of rows, as in {found[1]}:3.")
        return patterns, found[1], int(found[2] or DEFAULT_ROWS)

    def _lot(self, case: str) -> bytes:
        """A hash gives the same draw on every machine, and with every version of every library."""
        return hashlib.sha256(f"{self.seed or 0}:{case}".encode()).digest()

    def _column(self, board: Board) -> str | None:
        if self.by is not None and self.by not in board.samples:
            raise unknown("column with a value for each case:", self.by, board.samples)
        return self.by or quality_column(board)

    def _nearest_the_median(
        self, board: Board, pool: list[str], labels: list[str]
    ) -> tuple[str, list[str]]:
        """Every method counts alike, so that the rule favours none."""
        if not (column := self._column(board)):
            raise StylebenchError(
                f"{board.title} has no scores to take a median of; give --cases random, or names."
            )
        scored = [t for t in board.trials if t["label"] in labels and not math.isnan(t[column])]
        scored = [trial for trial in scored if not trial["control"]] or scored
        methods, by_case = distinct(scored, "label"), grouped(scored, "case")
        means = {
            case: fmean(fmean(t[column] for t in own) for own in by_label.values())
            for case in pool
            if methods and (by_label := grouped(by_case.get(case, []), "label")).keys() == methods
        }
        if not means:
            raise StylebenchError(
                f"No case has {column} for all these methods, so there is no median; "
                "give --cases random, or names."
            )
        middle = median(means.values())
        # With an even number, the two middle cases are equally near but for rounding.
        return column, sorted(means, key=lambda c: (float(f"{abs(means[c] - middle):.6g}"), c))


def _varied(order: list[str], trials: dict[str, Trial], count: int) -> list[str]:
    """Take each time the first case whose style and content have been shown least."""
    chosen: list[str] = []
    repeats = dict.fromkeys(order, 0)
    while repeats and len(chosen) < count:
        chosen.append(case := min(repeats, key=repeats.__getitem__))
        del repeats[case]
        for other in repeats:
            for factor in ("style_group", "content_group"):
                repeats[other] += trials[other][factor] == trials[case][factor]
    return chosen


def _share(count: int, total: int, among: str = "") -> str:
    cases = "case" if total == 1 else "cases"
    return f"{count} of the {total} {cases}{among} {'was' if count == 1 else 'were'}"
