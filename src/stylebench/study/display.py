"""The tables of `study results`, as people read them: in a terminal, or in LaTeX."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from stylebench.core.text import aligned
from stylebench.core.votes import QUESTIONS
from stylebench.reports.additions import Entry, Table
from stylebench.reports.leaderboard import size_text
from stylebench.reports.marks import TIE
from stylebench.reports.paper import latex_floats
from stylebench.reports.paper.table import Cited, Field, Heading, Line, PaperTable
from stylebench.reports.people.bradley_terry import Share
from stylebench.reports.people.in_reports import percentage

if TYPE_CHECKING:
    import pandas as pd

_PLACE = ("question", "dataset", "track", "size")


def tables(results: "pd.DataFrame") -> Iterator[Table]:
    """Yield a table for each question and leaderboard, or the one table of raters."""
    rows = results.to_dict("records")
    if "rater" in results:
        header = ["rater", "votes", "checks missed", "repeats changed", "left", "flag"]
        yield Table("all votes", header, [_rater(row) for row in rows])
        return
    for place, notes in results.attrs["notes"].items():
        question, dataset, track, size = place
        own = [row for row in rows if tuple(row[key] for key in _PLACE) == place]
        title = f"{dataset}, {track}, {size_text(size)}" + f", {question}" * (question in QUESTIONS)
        if "metric" in results:
            lines = [
                [r["metric"], _share(r, "agreement", "low", "high", "votes"), str(r["votes"])]
                for r in own
            ]
            yield Table(title, ["metric", "agreement", "votes"], lines, " ".join(notes))
        else:
            yield _methods(title, own, notes)


def as_text(table: Table) -> Iterator[str]:
    cells = [[f"{entry.text} {entry.detail}".strip() for entry in row] for row in table.entries]
    yield table.title
    if cells:
        yield from aligned(
            table.header, cells, range(1, len(table.header) - (table.header[-1] == "flag"))
        )


def as_latex(table: Table) -> Iterator[str]:
    corner, *header = table.header
    lines = [
        Line(Cited(name.text), [Field(cell.text, "", cell.detail, cell.bold, {}) for cell in cells])
        for name, *cells in table.entries
    ]
    title, headings = (
        f"Preference study, by {corner}: {table.title}",
        [Heading(name, "") for name in header],
    )
    made = PaperTable(title, [Cited(f"{title}.")], corner, headings, lines, [table.note])
    yield latex_floats.table(made, None, None, caption=True) if lines else ""


def _methods(title: str, rows: list[dict[str, Any]], notes: list[str]) -> Table:
    rivals = {row["against"] for row in rows}
    header = [
        "method",
        "rank",
        "score",
        f"wins against {min(rivals) if len(rivals) == 1 else 'the best'}",
        "votes",
    ]
    split = any(row["group"] > 1 for row in rows)
    lines: list[list[str | Entry]] = [
        [
            row["method"],
            f"{row['rank']}{TIE * bool(row['tied_with'])}",
            Entry(
                _signed(row["score"]),
                f"[{_signed(row['low'])}, {_signed(row['high'])}]",
                row["rank"] == 1 and not split,
            ),
            _share(row, "win_share", "win_low", "win_high", "direct_votes"),
            str(row["votes"]),
            *[str(row["group"])] * split,
        ]
        for row in rows
    ]
    if any(row["tied_with"] for row in rows):
        notes = [*notes, f"{TIE} marks a method that is not told apart from every other."]
    return Table(title, header + ["group"] * split, lines, " ".join(notes))


def _signed(value: float) -> str:
    return f"{value:z.2f}".replace("-", "−")


def _share(row: dict[str, Any], *columns: str) -> Entry:
    return percentage(Share(*(row[column] for column in columns)))


def _rater(row: dict[str, Any]) -> list[str]:
    tests = [
        f"{row[failed]} of {row[taken]}" if row[taken] else "–"
        for failed, taken in (("missed", "checks"), ("changed", "repeats"))
    ]
    left = f"{row['left_share']:.0%}".replace("nan%", "–")
    flag = f"{row['flag']} {'(left out)' * row['excluded']}".strip()
    return [row["rater"], str(row["votes"]), *tests, left, flag]
