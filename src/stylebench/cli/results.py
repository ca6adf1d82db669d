"""`stylebench results`."""

import math
import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from stylebench.cli import options
from stylebench.cli.terminal import print_table

if TYPE_CHECKING:
    import pandas as pd


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


def command(
    name: Annotated[str | None, Argument(help="A benchmark.  [default: the latest]")] = None,
    store: options.StoreFolder = None,
    tracking_uri: options.TrackingUri = None,
    experiment: options.Experiment = None,
    kind: Annotated[Format, Option("--format", help="csv and json have every column.")] = (
        Format.table
    ),
    every: Annotated[
        bool, Option("--all", help="Print every leaderboard and its finding, not the trials.")
    ] = False,
    sets: Annotated[
        bool, Option("--sets", help="Print only the scores of whole sets, such as FID.")
    ] = False,
    save_baseline: Annotated[
        Path | None, Option(metavar="FILE", help="Write a baseline for `compare` instead.")
    ] = None,
    timings: Annotated[bool, Option(help="Whether the baseline keeps time and memory.")] = True,
    pictures: Annotated[
        bool, Option("--pictures", help="Copy the baseline's outputs to FILE.pictures.")
    ] = False,
) -> None:
    """Print a benchmark's trials or leaderboards, or save its results as a baseline."""
    from stylebench.core.spreadsheets import inert
    from stylebench.harness.sets import set_table
    from stylebench.harness.store import results

    sets = sets and not save_baseline
    table = results(name, sets=sets, store=store, tracking_uri=tracking_uri, experiment=experiment)
    if save_baseline:
        from stylebench.regression import baseline

        print(baseline.save_baseline(table, save_baseline, timings=timings, pictures=pictures))
    elif kind is Format.csv:
        table.map(inert).astype(table.dtypes).to_csv(sys.stdout, index=False)
    elif kind is Format.json:
        _print_json(table)
    elif sets:
        _print_sets(table)
    elif every:
        from stylebench.cli.leaderboards import print_leaderboards

        print_leaderboards(table, every=True)
    else:
        _print_trials(table)
        if len(of_sets := set_table(table)):
            print()
            _print_sets(of_sets)


def _print_json(table: "pd.DataFrame") -> None:
    # Python's own encoder is several times slower when it indents.
    from pydantic_core import from_json, to_json

    from stylebench.harness.columns import JSON_COLUMNS, rows_of

    rows, nested = rows_of(table), [column for column in JSON_COLUMNS if column in table]
    for row in rows:
        row |= {column: from_json(row[column]) for column in nested}
    print(to_json(rows, indent=2, inf_nan_mode="null").decode())


def _print_sets(table: "pd.DataFrame") -> None:
    from stylebench.reports.leaderboard import format_number

    labels = ["variant", "dataset", "track", "size", "seed", "metric"]
    numbers = ["value", "low", "high"]
    header = [*labels, *numbers, "pictures", "note"]
    lines = table.assign(**{name: table[name].map(format_number) for name in numbers})[header]
    print_table(header, lines.to_numpy(), range(len(labels), len(header) - 1))


def _print_trials(table: "pd.DataFrame") -> None:
    from stylebench.harness.columns import rows_of
    from stylebench.reports.leaderboard import (
        COSTS,
        format_number,
        headline_columns,
        scored_columns,
    )
    from stylebench.reports.marks import explain_marks, marks_of
    from stylebench.reports.results import Results

    results = Results.of([table])
    labels = ["variant", "dataset", "case", "track", "size", "seed", "status"]
    trials = rows_of(results.trials.fillna({"error": ""}))
    numbers = [*COSTS, *headline_columns(scored_columns(results, trials), trials)]
    columns, lines, used = results.columns | COSTS, [], set[str]()
    for trial in trials:
        marks = {c: "" if math.isnan(trial[c]) else marks_of([trial], columns[c]) for c in numbers}
        used.update(marks.values())
        cells = [format_number(trial[c]) + marks[c] for c in numbers]
        lines.append([*(trial[c] for c in labels), *cells, trial["error"]])
    print_table([*labels, *numbers, "error"], lines, range(len(labels), len(labels + numbers)))
    for note in explain_marks(used):
        print(note, file=sys.stderr)
