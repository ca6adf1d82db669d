"""One table or one figure of a benchmark, for a paper."""

import logging
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import quote

from stylebench.core.errors import StylebenchError, require_known
from stylebench.core.files import require_distinct
from stylebench.core.text import markdown
from stylebench.reporting import tables_of

if TYPE_CHECKING:
    import pandas as pd

    from stylebench.reports.results import Results

log = logging.getLogger("stylebench")

_DPI = range(30, 2401)


def table(
    *benchmarks: "str | pd.DataFrame",
    columns: Sequence[str] | None = None,
    methods: Sequence[str] | None = None,
    format: str = "latex",
    labels: Mapping[str, str] | None = None,
    citations: Mapping[str, str] | None = None,
    bib: str | os.PathLike[str] | None = None,
    kind: str = "leaderboard",
    dataset: str | None = None,
    track: str | None = None,
    size: int | str | None = None,
    retest: bool = False,
    intervals: bool = True,
    caption: bool | None = None,
    width: str | None = None,
    anchor: str | None = None,
    store: str | os.PathLike[str] | None = None,
    tracking_uri: str | None = None,
    experiment: str | None = None,
) -> str:
    """Return one table for a paper. docs/papers.md describes it.

    Args:
        benchmarks: Names, or tables from `run` or `results`. By default, the latest benchmark.
        columns: Names or wildcards, in the table's order. By default, the leaderboard's own.
        methods: The rows, likewise. By default all, best first.
        format: "latex", "markdown" or "csv".
        labels: Display names, by the name of a method, a column or a dataset.
        citations: BibTeX keys or whole entries, by the name of a method, a metric or a dataset.
        bib: A BibTeX file. The table then cites all that it can, and the file gains the entries
            that it lacks.
        kind: "leaderboard", or words from the title of another of the report's tables.
        dataset: The leaderboard's dataset. By default, the one with the most cases and methods.
        track: Its track, "paired" or "unpaired".
        size: Its size in pixels, or "native".
        retest: Work out the shared cases, bold and ties for `methods` alone. Otherwise they are
            those of the whole leaderboard. The caption says which.
        intervals: Whether to show the intervals.
        caption: Whether to include the caption and notes; by default only in LaTeX, which without
            them gives a bare `tabular`. A caption that is left out is logged.
        width: In LaTeX, "column" for `table` or "page" for `table*`. By default, as it fits.
        anchor: In LaTeX, the float's label. By default, one made from the table's title.
        store: The store that holds the named benchmarks.
        tracking_uri: An MLflow server to use instead.
        experiment: The MLflow experiment; by default `STYLEBENCH_EXPERIMENT`, or `stylebench`.

    Returns:
        The table's text, and nothing else.

    Raises:
        StylebenchError: If a name is unknown, a citation is malformed, or `bib` cannot be written.

    Example:
        >>> import stylebench
        >>> small = dict(dataset="textures", cases=["brick/coffee"], sizes=[32], metrics=["psnr"])
        >>> trials = stylebench.run(methods=["identity"], **small)
        >>> names = {"identity": "Unchanged", "psnr": "PSNR"}
        >>> print(stylebench.table(trials, columns=["psnr"], labels=names, format="markdown"))
        | method | PSNR ↑ |
        | --- | --: |
        | Unchanged (control) | 100 |
        <BLANKLINE>
    """
    from stylebench.reports import contents
    from stylebench.reports.paper import bibtex, further_table, latex_floats, plain_tables
    from stylebench.reports.paper.choice import Choice, has_all
    from stylebench.reports.paper.citations import Bibliography
    from stylebench.reports.paper.leaderboard_table import (
        FINISHED,
        Excerpt,
        chosen_columns,
        retested,
    )

    require_known("table format", [format], ("latex", "markdown", "csv"))
    require_known("table width", [width or "page"], ("column", "page"))
    if caption and format == "csv":
        raise StylebenchError("A CSV file has no place for a caption; leave --caption out.")
    if retest and kind != "leaderboard":
        raise StylebenchError("--retest goes with the leaderboard only.")
    latex_floats.check_anchor(anchor)
    if bib is not None:
        bibtex.check_destination(Path(bib))
    choice = Choice(dataset, track, size, _names(methods), _texts(labels, "labels"))
    bibliography, patterns = (
        Bibliography(_texts(citations, "citations"), everything=bib is not None),
        _names(columns),
    )

    results = _results(tables_of(benchmarks, store, tracking_uri, experiment))
    boards = contents.full_leaderboards(results)
    known = _known_names(results, (name for board in boards for name in board.columns))
    require_known("name to cite:", bibliography.given, known)
    if kind == "leaderboard":
        board = choice.board(boards, lambda board: has_all(patterns, [*board.columns, FINISHED]))
        rows, left_out = choice.rows(board), []
        if retest:
            left_out = [r.label for r in board.rows if not r.control and r.label not in rows]
            board = retested(results, board, rows)
        shown = chosen_columns(results, board, patterns, rows)
        made = Excerpt(results, board, choice, rows, shown, intervals, left_out).table(bibliography)
    else:
        found = further_table.find(contents.further_tables(results, boards), kind, choice, boards)
        known |= {name.rstrip(" ↑↓") for name in found.header}
        made = further_table.further_table(
            results, found, choice, patterns, bibliography, intervals
        )
    require_known("name to label:", choice.labels, known)

    caption = format == "latex" if caption is None else caption
    if not caption:
        log.info("%s", plain_tables.plain_caption(made))
    if bib is not None:
        bibtex.add_entries(Path(bib), bibliography.entries)
    if format == "latex":
        return latex_floats.table(made, width, anchor, caption=caption)
    if format == "markdown":
        return plain_tables.as_markdown(made, caption=caption)
    return plain_tables.as_csv(made)


def figure(
    *benchmarks: "str | pd.DataFrame",
    out: str | os.PathLike[str],
    cases: Sequence[str] | None = None,
    methods: Sequence[str] | None = None,
    zoom: Sequence[float] | Sequence[str | Sequence[float]] | None = None,
    insets: str = "below",
    labels: Mapping[str, str] | None = None,
    by: str | None = None,
    seed: int | None = None,
    dataset: str | None = None,
    track: str | None = None,
    size: int | str | None = None,
    width: str = "page",
    dpi: int = 300,
    format: str = "text",
    store: str | os.PathLike[str] | None = None,
    tracking_uri: str | None = None,
    experiment: str | None = None,
) -> str:
    """Draw a row of pictures for each case, with a column for each method. See docs/papers.md.

    Args:
        benchmarks: Names, or tables from `run` or `results`. By default, the latest benchmark.
        out: The file, which ends in .pdf, .svg, .png or .jpg.
        cases: Names or wildcards, or a rule with its number of rows: "median:4" (the default) or
            "random:4". A rule that comes last picks among the cases before it.
        methods: Names or wildcards, in the figure's order. By default, the leaderboard's rows.
        zoom: A square to magnify, as (x, y, side) from the top left: in pixels, or in shares of the
            picture if none is above 1. Or a list with one such square for each row.
        insets: "below" each picture, or in its "corner".
        labels: Display names, by the name of a method, a column or a dataset, or by "content",
            "source", "style" and "reference".
        by: The column whose median is taken. By default the first for the true answer or the style.
        seed: Seeds the rule "random"; 0 by default.
        dataset: The leaderboard's dataset. By default, the one with the most cases and methods.
        track: Its track, "paired" or "unpaired".
        size: Its size in pixels, or "native".
        width: "page" (6.875 in), "column" (3.25 in), or a length such as "12cm".
        dpi: The pixels per inch of a PNG or JPEG, and the most that a PDF or SVG keeps.
        format: What to return: the caption as "text", or the figure in "latex" or "markdown".
        store: The store that holds the named benchmarks.
        tracking_uri: An MLflow server to use instead.
        experiment: The MLflow experiment; by default `STYLEBENCH_EXPERIMENT`, or `stylebench`.

    Returns:
        The caption, which says how the cases were chosen.

    Raises:
        StylebenchError: If a name is unknown, a zoom lies outside a picture, or the file cannot be
            written.

    Example:
        >>> import stylebench
        >>> small = dict(dataset="textures", cases=["brick/*"], sizes=[32], metrics=["psnr"])
        >>> trials = stylebench.run(methods=["color-transfer"], **small)
        >>> stylebench.figure(trials, out="grid.pdf", cases=["random:2"], zoom=(8, 8, 8))
        'Results on textures at 32 px, ... were drawn at random with seed 0...'
    """
    from stylebench.reports.leaderboard import leaderboards
    from stylebench.reports.paper import drawing, grid_caption, latex_floats, layout
    from stylebench.reports.paper.cases import CaseRequest
    from stylebench.reports.paper.choice import Choice
    from stylebench.reports.paper.grid import Grid, parse_zooms

    path, points, zooms = Path(out), layout.parse_width(width), parse_zooms(zoom)
    drawing.file_kind(path)
    require_known("caption format", [format], ("text", "latex", "markdown"))
    require_known("place for insets", [insets], ("below", "corner"))
    if dpi not in _DPI:
        raise StylebenchError(f"--dpi is {dpi}; give a whole number from {_DPI[0]} to {_DPI[-1]}.")
    if format == "latex":
        latex_floats.check_graphics_file(path)
    choice = Choice(dataset, track, size, _names(methods), _texts(labels, "labels"))
    request = CaseRequest(_names(cases), by, seed)

    results = _results(tables_of(benchmarks, store, tracking_uri, experiment))
    boards = leaderboards(results)
    require_known("name to label:", choice.labels, _known_names(results, ()))
    board = choice.board(boards, request.fits)
    names, (chosen, rule) = choice.method_names(board), request.cases(board, choice)
    grid = Grid.of(board, chosen, choice.rows(board), zooms)
    require_distinct(path, (p.path for row in grid.rows for p in grid.panels(row) if p.path))
    text = grid_caption.caption(grid, board, choice.label(board.dataset), rule, names)
    drawing.draw(grid, grid.headings(choice, names), text, path, points, dpi, insets == "corner")
    if format == "latex":
        wide, exact = points > 1.2 * layout.WIDTHS["column"], width not in layout.WIDTHS
        return latex_floats.figure(path, text, wide=wide, exact=exact)
    if format == "markdown":
        address = quote(os.fsencode(path.as_posix()))
        return f"![{markdown(board.title)}]({address})\n\n{markdown(text)}\n"
    return text


def _results(tables: "list[pd.DataFrame]") -> "Results":
    from stylebench.reports.results import Results

    results = Results.of(tables)
    if results.trials.empty:
        raise StylebenchError("There are no trials to show.")
    return results


def _known_names(results: "Results", columns: Iterable[str]) -> set[str]:
    """Any name in the benchmark may have a label, so that one list serves a whole paper."""
    from stylebench.reports.leaderboard import COSTS
    from stylebench.reports.paper.grid import INPUTS
    from stylebench.reports.paper.leaderboard_table import FINISHED

    names = {*results.metrics, *results.columns, *results.set_columns, *COSTS, *INPUTS, *columns}
    keys = ("label", "variant", "method", "dataset")
    return names.union([FINISHED, "method"], *(results.trials[key] for key in keys))


def _names(names: Sequence[str] | None) -> list[str]:
    """A lone string is one name, and not its letters."""
    return [names] if isinstance(names, str) else [str(name) for name in names or ()]


def _texts(given: object, argument: str) -> dict[str, str]:
    given = given or {}
    if not isinstance(given, Mapping) or not all(isinstance(text, str) for text in given.values()):
        raise StylebenchError(f'{argument} must map names to text, as in {{"wct": "WCT"}}.')
    return dict(given)
