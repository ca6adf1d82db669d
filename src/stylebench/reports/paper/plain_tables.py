"""A table as Markdown or as CSV."""

import csv
import io
import math
import re

from stylebench.core.spreadsheets import inert
from stylebench.core.text import markdown
from stylebench.reports.paper.table import Cited, Field, Line, PaperTable, Value

_NUMBER = re.compile(r"[-+]?\d+(\.\d+)?(e[-+]?\d+)?%?")
_INTERVAL = re.compile(r"\[[-−+.,\de% ]+\]")


def as_markdown(table: PaperTable, *, caption: bool) -> str:
    header = [table.corner, *(f"{own.name} {own.arrow}".strip() for own in table.headings)]
    rows = [list(map(markdown, header)), ["---", *["--:"] * len(table.headings)]]
    rows += [[_name(line), *map(_field, line.fields)] for line in table.lines]
    text = "".join(f"| {' | '.join(row)} |\n" for row in rows)
    if caption:
        words = " ".join(["".join(map(_cited, table.caption)), *map(markdown, table.notes)])
        text += f"\n{words}\n"
    return text


def as_csv(table: PaperTable) -> str:
    """Numbers keep every digit. A column of marks, tags or keys is there only if one has any."""
    columns: list[tuple[str, list[Value]]] = [(table.corner, [n.name.text for n in table.lines])]
    for position, heading in enumerate(table.headings):
        cells = [line.fields[position].values for line in table.lines]
        for ending in cells[0]:
            if not ending or any(cell[ending] != "" for cell in cells):
                columns.append((heading.name + ending, [cell[ending] for cell in cells]))
    further: dict[str, list[Value]] = {
        "tags": [", ".join(line.tags) for line in table.lines],
        "citation": [",".join(line.name.keys) for line in table.lines],
    }
    columns += [(name, cells) for name, cells in further.items() if any(cells)]
    rows = zip(*([name, *cells] for name, cells in columns), strict=True)
    csv.writer(text := io.StringIO(), lineterminator="\n").writerows(
        map(_for_spreadsheet, r) for r in rows
    )
    return text.getvalue()


def plain_caption(table: PaperTable) -> str:
    return " ".join(["".join(part.text for part in table.caption), *table.notes])


def _name(line: Line) -> str:
    return _cited(line.name) + "".join(f" ({markdown(tag)})" for tag in line.tags)


def _cited(cited: Cited) -> str:
    """Keys are in Pandoc's form."""
    keys = "; ".join(f"@{key}" for key in cited.keys)
    return markdown(cited.text) + f" [{keys}]" * bool(keys)


def _field(field: Field) -> str:
    text = f"**{markdown(field.text)}**" if field.bold else markdown(field.text)
    detail = field.detail if _INTERVAL.fullmatch(field.detail) else markdown(field.detail)
    return f"{text}{markdown(field.marks)} {detail}".strip()


def _for_spreadsheet(cell: Value) -> object:
    if not isinstance(cell, str):
        return "" if math.isnan(cell) else cell
    return cell if _NUMBER.fullmatch(cell) else inert(cell)
