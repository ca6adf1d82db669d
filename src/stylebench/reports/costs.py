"""Time and memory against pixels, and time by stage."""

import json
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import geometric_mean

import numpy as np

from stylebench.reports import statistics
from stylebench.reports.leaderboard import COSTS, Board, size_text
from stylebench.reports.marks import Ranking, explain_marks, having, marks_of
from stylebench.reports.results import TIME, Trial
from stylebench.reports.sharing import Sample, distinct, grouped
from stylebench.reports.timings import why_not_side_by_side

_UNTIMED = "(outside any stage)"
_UNSEEN = "(only on unseen pictures)"


@dataclass(frozen=True)
class Growth:
    """One method's cost at each size, as geometric means, and the exponent that fits them."""

    label: str
    pixels: list[float]
    costs: list[float]
    marks: str
    exponent: float = math.nan
    margin: float = math.nan

    @property
    def fit(self) -> list[float]:
        """The fitted cost at each size."""
        x, y = geometric_mean(self.pixels), geometric_mean(self.costs)
        known = not math.isnan(self.exponent)
        return [y * (pixels / x) ** self.exponent for pixels in self.pixels] if known else []

    @property
    def text(self) -> str:
        if math.isnan(self.exponent):
            return f"–{self.marks}"
        margin = "" if math.isnan(self.margin) else f" ±{self.margin:.2f}"
        # Adding zero turns -0.0 into 0.0.
        return f"{round(self.exponent, 2) + 0:.2f}{margin}{self.marks}"


@dataclass(frozen=True)
class Scaling:
    """The growth of each cost on one dataset and track. `notes` say what it covers."""

    title: str
    growths: dict[str, list[Growth]]
    notes: list[str]


def scaling(boards: Sequence[Board]) -> Scaling:
    """Follow one dataset and track through its sizes, on the same cases at each."""
    title = f"{boards[0].dataset}, {boards[0].track}"
    kept: list[Board] = []
    cases: set[str] = set()
    notes = []
    for board in (board for board in boards if board.size != "native"):
        own = distinct(board.shared_trials, "case")
        if TIME in board.columns and (common := own & cases if kept else own):
            kept, cases = [*kept, board], common
        else:
            notes.append(f"{size_text(board.size)} is left out: it has no comparable timings.")
    trials = [t for board in kept for t in board.shared_trials if t["case"] in cases]
    trials = [trial for trial in trials if not math.isnan(trial[TIME])]
    if len(distinct(trials, "size")) < 2:
        return Scaling(title, {}, ["Fitting an exponent needs timings of one case at two sizes."])
    if reason := why_not_side_by_side(trials):
        return Scaling(title, {}, [f"The sizes were {reason}."])
    trials.sort(key=lambda trial: (trial["control"], trial["label"]))
    growths = {
        cost: [
            _growth(label, own, cost)
            for label, own in grouped(trials, "label").items()
            if all(trial[cost] > 0 for trial in own)
        ]
        for cost in COSTS
    }
    sizes = ", ".join(str(board.size) for board in kept)
    covered = f"the {len(cases)} cases" if len(cases) > 1 else "the one case"
    notes.insert(0, f"Geometric means over {covered} that all methods share at {sizes} px.")
    notes.append("Memory includes the interpreter and imports, which lowers its exponent.")
    notes += explain_marks(growth.marks for own in growths.values() for growth in own)
    return Scaling(title, growths, notes)


def stages(board: Board) -> dict[str, dict[str, float]]:
    """Share out each method's time on the board among its stages, if it has any."""
    found = {}
    averaged = grouped(board.shared_trials, "label") if TIME in board.columns else {}
    for row in (row for row in board.rows if row.label in averaged):
        seconds: dict[str, float] = {}
        whole, repeated, seeds = (
            0.0,
            0.0,
            Counter(trial["problem"] for trial in averaged[row.label]),
        )
        for trial in averaged[row.label]:
            weight = 1 / seeds[trial["problem"]] / len(seeds)
            timed = json.loads(trial["stages"]) if isinstance(trial["stages"], str) else {}
            for name, spent in timed.items():
                seconds[name] = seconds.get(name, 0) + weight * spent
            whole += weight * trial[TIME]
            repeated += weight * trial["wall_s" if trial["time_kind"] == "cold" else TIME]
        if (total := sum(seconds.values())) > 0:
            # Stages that nest, or medians of separate runs, can add up to more than the whole.
            rest = {_UNTIMED: repeated - total, _UNSEEN: whole - repeated}
            seconds |= {name: spent for name, spent in rest.items() if spent > 0.005 * total}
            # Geometric means of the stages would not add up to that of the whole.
            scale = row.cells[TIME].value / whole if whole > 0 else 1
            found[row.label] = {name: scale * spent for name, spent in seconds.items()}
    return found


def _growth(label: str, trials: list[Trial], cost: str) -> Growth:
    # A case's pixels differ from size to size, so here it is known by its name.
    points = [
        {"problem": t["case"], "label": t["size"], "pixels": t["width"] * t["height"]}
        | {key: t[key] for key in (cost, "style_group", "content_group")}
        for t in trials
    ]
    pixels, costs = Sample.of(points, "pixels"), Sample.of(points, cost)
    xs, ys = (np.exp(np.log(sample.values).mean(axis=0)).tolist() for sample in (pixels, costs))
    marks = marks_of(trials, COSTS[cost])
    if having(Ranking.NO_ROW, marks) or not np.ptp(pixels.values, axis=1).all():
        return Growth(label, xs, ys, marks)
    each = statistics.exponents(pixels.values, costs.values)
    found = statistics.estimate(each[:, None], costs.styles, costs.contents)
    return Growth(label, xs, ys, marks, float(found.means[0]), float(found.margins[0]))
