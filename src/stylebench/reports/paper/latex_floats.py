"""A table or a figure as a LaTeX float. They need only booktabs and graphicx."""

import logging
import re
from collections.abc import Iterable, Iterator
from itertools import groupby
from pathlib import Path

from stylebench.core.errors import StylebenchError
from stylebench.reports.escaping import beyond_pdflatex, latex
from stylebench.reports.paper.bibtex import KEY
from stylebench.reports.paper.table import Cited, Field, Heading, Line, PaperTable

log = logging.getLogger("stylebench")

# In points: the room in a two-column paper, the space between cells, and a character of \small and
# of \scriptsize text. They only choose the layout; a table that is still too wide is scaled.
_ROOM = {"column": 237.0, "page": 497.0}
_PADDING, _SMALL, _SCRIPT = 8, 4.3, 3.3
_SHORT_HEADING = 11
_LINES_ON_A_PAGE = 45


def check_anchor(anchor: str | None) -> None:
    if anchor is not None and not KEY.fullmatch(anchor):
        raise StylebenchError(f"--anchor {anchor!r} may have only letters, digits and _:./+-.")


def check_graphics_file(path: Path) -> None:
    if path.suffix.lower() == ".svg":
        raise StylebenchError("LaTeX cannot include an SVG; write a PDF, or choose another format.")
    if re.search(r'[%#{}\\"^~$&]', path.as_posix()) or not path.as_posix().isprintable():
        raise StylebenchError(f'LaTeX cannot name {path}; leave %#{{}}\\"^~$& out of the path.')


def figure(path: Path, caption: str, *, wide: bool, exact: bool) -> str:
    """A figure of an `exact` width keeps it, and any other fills its column or page."""
    size = "" if exact else r"[width=\linewidth]"
    body = [
        rf"\includegraphics{size}{{{path.as_posix()}}}",
        rf"\caption{{{_warned(latex(caption))}}}",
        rf"\label{{fig:{_slug(path.stem)}}}",
    ]
    return _float("figure", wide, body)


def table(table: PaperTable, width: str | None, anchor: str | None, *, caption: bool) -> str:
    """Without a `caption` it is the bare tabular, for a float of the user's own."""
    width = width or ("column" if _width(table, broken=True) <= _ROOM["column"] else "page")
    tabular = list(_tabular(table, broken=_width(table, broken=False) > _ROOM[width]))
    if not caption:
        return _warned("\n".join([*tabular, ""]))
    if (scale := _ROOM[width] / _width(table, broken=True)) < 0.75:
        log.warning("The table will shrink to about %.0f%%; choose fewer --columns.", 100 * scale)
    heights = (1 + 0.7 * any(own.detail for own in line.fields) for line in table.lines)
    if sum(heights) > _LINES_ON_A_PAGE:
        log.warning("The table may not fit on a page; choose fewer --methods, or --no-intervals.")
    body = [
        rf"\caption{{{''.join(map(_cited, table.caption))}}}",
        rf"\label{{{anchor or f'tab:{_slug(table.title)}'}}}",
        r"\medskip\small\setlength{\tabcolsep}{4pt}",
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        *tabular[:-1],
        tabular[-1] + "}",
    ]
    if table.notes:
        body += [r"\par\smallskip", r"\parbox{\linewidth}{\footnotesize"]
        body += [*map(latex, table.notes), "}"]
    return _warned(_float("table", width == "page", body))


def _float(kind: str, wide: bool, body: Iterable[str]) -> str:
    name = kind + "*" * wide
    return "\n".join([rf"\begin{{{name}}}[tp]", r"\centering", *body, rf"\end{{{name}}}", ""])


def _tabular(table: PaperTable, *, broken: bool) -> Iterator[str]:
    yield rf"\begin{{tabular}}{{l{'c' * len(table.headings)}}}"
    yield r"\toprule"
    yield from _groups(table.headings)
    yield _row([latex(table.corner), *(_heading(own, broken) for own in table.headings)])
    for _, block in groupby(table.lines, lambda line: line.block):
        yield r"\midrule"
        for line in block:
            yield _row([_name(line), *map(_field, line.fields)])
            if any(details := [own.detail for own in line.fields]):
                # The bracket of an interval must not follow the previous row's line break.
                cells = [rf"{{\scriptsize {_number(text)}}}" * bool(text) for text in details]
                yield r"\noalign{\vspace{-3pt}}" + _row(["", *cells])
    yield r"\bottomrule"
    yield r"\end{tabular}"


def _groups(headings: list[Heading]) -> Iterator[str]:
    spans = [(group, len(list(own))) for group, own in groupby(own.group for own in headings)]
    if sum(bool(group) for group, _ in spans) < 2:
        return
    cells, rules, first = [""], "", 2
    for group, count in spans:
        cells.append(rf"\multicolumn{{{count}}}{{c}}{{{latex(group)}}}")
        rules += rf"\cmidrule(lr){{{first}-{first + count - 1}}}" * bool(group)
        first += count
    yield from (_row(cells), rules)


def _heading(heading: Heading, broken: bool) -> str:
    *upper, last = map(latex, _halves(heading.name) if broken else [heading.name])
    last += f" {latex(heading.arrow)}" * bool(heading.arrow)
    return rf"\shortstack{{{upper[0]}\\{{}}{last}}}" if upper else last


def _halves(name: str) -> list[str]:
    """Break a long heading at the space or hyphen nearest its middle."""
    breaks = [found.end() for found in re.finditer(r"(?<=\S)[ -](?=\w)", name)]
    if len(name) <= _SHORT_HEADING or not breaks:
        return [name]
    middle = min(breaks, key=lambda position: abs(position - len(name) / 2))
    return [name[:middle].rstrip(), name[middle:]]


def _name(line: Line) -> str:
    return _cited(line.name) + "".join(f" ({latex(tag)})" for tag in line.tags)


def _field(field: Field) -> str:
    text = _number(field.text)
    text = rf"\textbf{{{text}}}" if field.bold else text
    marks = latex(field.marks).replace("$$^", "{}^")
    # Where there is room, marks take no width, so that a column's digits stay in line.
    fits = 0 < len(field.marks) <= (3 if field.detail else 1)
    return text + (rf"\rlap{{{marks}}}" if fits else marks)


def _number(text: str) -> str:
    return latex(re.sub(r"(?<![\w.])-(?=\d)", "−", text))


def _cited(cited: Cited) -> str:
    return latex(cited.text) + rf"~\cite{{{','.join(cited.keys)}}}" * bool(cited.keys)


def _row(cells: Iterable[str]) -> str:
    return " & ".join(cells) + r" \\"


def _width(table: PaperTable, *, broken: bool) -> float:
    names = (len(" ()".join([n.name.text, *n.tags])) + 4 * len(n.name.keys) for n in table.lines)
    width = _PADDING + _SMALL * max(len(table.corner), *names)
    for position, heading in enumerate(table.headings):
        lines = _halves(heading.name) if broken else [heading.name]
        fields = [line.fields[position] for line in table.lines]
        longest = max(len(lines[0]), len(lines[-1]) + 2, *(len(own.text) for own in fields))
        width += _PADDING + max(_SMALL * longest, *(_SCRIPT * len(own.detail) for own in fields))
    return width


def _slug(text: str) -> str:
    return "-".join(re.findall(r"[a-z0-9]+", text.lower())) or "stylebench"


def _warned(source: str) -> str:
    if characters := beyond_pdflatex(source):
        log.warning(
            "pdfLaTeX prints %s as numbers unless a package sets them up. Use XeLaTeX or LuaLaTeX "
            "with a font that has them, or give another --label.",
            characters,
        )
    return source
