"""Fetch the tables that a report is about. `reports` reads those, and no store or plugin."""

import gc
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from stylebench.core.errors import StylebenchError
from stylebench.harness.recipes import with_recipes
from stylebench.harness.store import Tracking, related_tables, results
from stylebench.reports.writer import check_destination, write_report

if TYPE_CHECKING:
    import pandas as pd


def report(
    *benchmarks: "str | pd.DataFrame",
    out: str | os.PathLike[str] = "stylebench-report",
    format: str = "html",
    small: bool = False,
    store: str | os.PathLike[str] | None = None,
    tracking_uri: str | None = None,
    experiment: str | None = None,
) -> Path:
    """Write the report of one or more benchmarks.

    Args:
        benchmarks: Names, or tables from `run` or `results`. By default, the latest benchmark.
        out: The folder.
        format: "html", or tables and figures for a paper as "markdown" (SVG) or "latex" (PDF).
        small: Write the page as one file of under 50 MB, whose pictures are previews.
        store: The store that holds the named benchmarks, and the methods' history.
        tracking_uri: An MLflow server to use instead.
        experiment: The MLflow experiment; by default `STYLEBENCH_EXPERIMENT`, or `stylebench`.

    Returns:
        The report's file: `index.html`, `small.html`, `report.md` or `report.tex` under `out`.

    Raises:
        StylebenchError: If a benchmark is unknown or has no trials, or the file exists and is not
            a report.

    Example:
        >>> import stylebench
        >>> small = dict(dataset="textures", cases=["brick/coffee"], sizes=[32], metrics=["psnr"])
        >>> table = stylebench.run(methods=["identity"], **small)
        >>> stylebench.report(table, out="my-report").as_posix()
        'my-report/index.html'
    """
    check_destination(Path(out), format, small=small)
    place = store, tracking_uri, experiment
    if format != "html":
        return write_report(tables_of(benchmarks, *place), Path(out), format)
    with _collector_paused():
        tables = tables_of(benchmarks, *place)
        others = related_tables(tables, Tracking(*place))
        tables = tables if small else [*map(with_recipes, tables)]
        return write_report(tables, Path(out), format, others, small=small)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A large page needs millions of objects that stay. Searching them for cycles is slow."""
    running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if running:
            gc.enable()


def tables_of(
    benchmarks: "Sequence[str | pd.DataFrame]",
    store: str | os.PathLike[str] | None,
    tracking_uri: str | None,
    experiment: str | None,
) -> "list[pd.DataFrame]":
    """Return a table for each name or table, or with none that of the latest benchmark."""
    for item in benchmarks:
        if not isinstance(item, str) and not hasattr(item, "attrs"):
            raise StylebenchError(
                f"Give each benchmark as a name or a table, not a {type(item).__name__}."
            )
    return [
        results(item, store=store, tracking_uri=tracking_uri, experiment=experiment)
        if item is None or isinstance(item, str)
        else item
        for item in benchmarks or [None]
    ]
