"""One of the tables that other modules add to a report, as a table for a paper."""

import re
from collections.abc import Sequence

from stylebench.core.errors import StylebenchError
from stylebench.reports.additions import Entry, Table
from stylebench.reports.leaderboard import Board
from stylebench.reports.marks import MARKS
from stylebench.reports.paper.choice import Choice, picked, renamed, with_variants
from stylebench.reports.paper.citations import Bibliography
from stylebench.reports.paper.table import Cited, Field, Heading, Line, PaperTable, Value
from stylebench.reports.results import Results

_MARKED = re.compile(rf"(.*[\d%])([{re.escape(''.join(mark.symbol for mark in MARKS))}]+)")
_INTERVAL = re.compile(r"\[(\S+), (\S+)\]")


def find(tables: list[Table], kind: str, choice: Choice, boards: list[Board]) -> Table:
    """Return the table whose title has these words, on the chosen board if it belongs to one."""
    found = [table for table in tables if _words(kind) == _words(table.title)]
    found = found or [table for table in tables if f" {_words(kind)}" in f" {_words(table.title)}"]
    if found and all(table.board for table in found):
        board = choice.board(boards, lambda board: any(t.board is board for t in found))
        tables, found = found, [table for table in found if table.board is board]
    if len(found) == 1:
        return found[0]
    titles = list(map(_title, found or tables))
    problem = "Several tables have" if found else "No table here has"
    choices = "; ".join(["leaderboard"] * (not found) + titles)
    raise StylebenchError(f"{problem} {kind!r} in the title. Choose from: {choices}.")


def further_table(
    results: Results,
    table: Table,
    choice: Choice,
    columns: Sequence[str],
    bibliography: Bibliography,
    intervals: bool,
) -> PaperTable:
    """Rows and columns may be left out, and every cell stays as it is in the whole table."""
    corner, *header = table.header
    plain = [name.removesuffix(" ↑").removesuffix(" ↓") for name in header]
    chosen = picked(f"column of {table.title}:", columns or ["*"], plain)
    positions = [n for name in chosen for n, own in enumerate(plain) if own == name]
    firsts = list(dict.fromkeys(row[0].text for row in table.entries))
    trials = results.trials.drop_duplicates("label").to_dict("records")
    names = {t[key]: t for key in ("method", "variant", "label") for t in trials}
    owners = {first: _owners(first, list(names)) for first in firsts}
    rows_of = {name: [f for f in firsts if name in owners[f]] for name in names}
    patterns = with_variants(choice.methods, firsts, {n: f for n, f in rows_of.items() if f})
    shown = picked(f"row of {table.title}:", patterns or ["*"], firsts)
    labels = {name: choice.label(name) for name in choice.labels}
    citations = {n: m["citation"] for b in results.benchmarks for n, m in b["methods"].items()}

    def line(row: list[Entry]) -> Line:
        keys: tuple[str, ...] = ()
        if own := owners[row[0].text]:
            method = names[own[0]]["method"]
            keys = bibliography.of_plugin([*own, method], citations.get(method, ""))
        fields = [_field(row[1 + position], intervals) for position in positions]
        return Line(Cited(renamed(row[0].text, labels), keys), fields)

    lines = [line(row) for first in shown for row in table.entries if row[0].text == first]
    title = _title(table)
    caption = [Cited(f"{renamed(title, labels).rstrip('.')}.")]
    if len(lines) < len(table.rows):
        scope = f" {len(lines)} of {len(table.rows)} rows are shown, with the tests of all."
        caption.append(Cited(scope))
    headings = [
        Heading(renamed(plain[n], labels), header[n][len(plain[n]) + 1 :]) for n in positions
    ]
    notes = [renamed(table.note, labels)] * bool(table.note)
    return PaperTable(title, caption, labels.get(corner, corner), headings, lines, notes)


def _title(table: Table) -> str:
    return table.title + (f" ({table.board.title})" if table.board else "")


def _field(entry: Entry, intervals: bool) -> Field:
    """Take a number's marks and its interval's ends apart, for a spreadsheet."""
    found, detail = _MARKED.fullmatch(entry.text), entry.detail * intervals
    text, marks = found.groups() if found else (entry.text, "")
    ends, unit = _INTERVAL.fullmatch(detail), "%" * text.endswith("%")
    values: dict[str, Value] = {
        "": "" if text == "–" else text,
        "_low": ends[1].rstrip("%") + unit if ends else "",
        "_high": ends[2].rstrip("%") + unit if ends else "",
        "_detail": "" if ends else detail,
        "_marks": marks,
    }
    return Field(text, marks, detail, entry.bold, values)


def _owners(first: str, names: list[str]) -> list[str]:
    """Return the names that a row begins with, the longest first."""
    return sorted((n for n in names if f"{first} ".startswith(f"{n} ")), key=len, reverse=True)


def _words(text: str) -> str:
    return " ".join(re.findall(r"\w+", text.casefold()))
