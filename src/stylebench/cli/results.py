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
    from stylebench.cli.table_formats import print_as_csv, print_as_json
    from stylebench.harness.sets import set_table
    from stylebench.harness.store import results

    sets = sets and not save_baseline
    table = results(name, sets=sets, store=store, tracking_uri=tracking_uri, experiment=experiment)
    if save_baseline:
        from stylebench.regression import baseline

        print(baseline.save_baseline(table, save_baseline, timings=timings, pictures=pictures))
    elif kind is Format.csv:
        print_as_csv(table)
    elif kind is Format.json:
        print_as_json(table)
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
    from stylebench.reports.marks import explain_marks, marks_of_each
    from stylebench.reports.results import Results

    results = Results.of([table])
    labels = ["variant", "dataset", "case", "track", "size", "seed", "status"]
    trials = rows_of(results.trials.fillna({"error": ""}))
    numbers = [*COSTS, *headline_columns(scored_columns(results, trials), trials)]
    columns, used = results.columns | COSTS, set[str]()
    cells = [[trial[name] for trial in trials] for name in labels]
    for name, own in marks_of_each(trials, [columns[name] for name in numbers]).items():
        values = [trial[name] for trial in trials]
        marks = ["" if math.isnan(v) else m for v, m in zip(values, own, strict=True)]
        used.update(marks)
        cells.append([format_number(v) + m for v, m in zip(values, marks, strict=True)])
    lines = zip(*cells, [trial["error"] for trial in trials], strict=True)
    print_table([*labels, *numbers, "error"], lines, range(len(labels), len(labels + numbers)))
    for note in explain_marks(used):
        print(note, file=sys.stderr)
