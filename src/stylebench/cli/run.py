"""`stylebench run`."""

import sys
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from stylebench.cli import options
from stylebench.cli.options import split_assignment, split_list
from stylebench.cli.terminal import print_table, progress_bar
from stylebench.core.errors import StylebenchError

if TYPE_CHECKING:
    import pandas as pd


def command(
    suite: Annotated[
        str | None, Argument(help="A built-in suite, or a TOML file.  [default: quick]")
    ] = None,
    methods: Annotated[
        list[str] | None, Option(metavar="A,B", help="Method names or wildcards.")
    ] = None,
    dataset: Annotated[
        list[str] | None, Option(metavar="NAME|DIR", help="A dataset or folder.")
    ] = None,
    cases: Annotated[
        list[str] | None, Option(metavar="A,B", help="Case names or wildcards.")
    ] = None,
    tracks: Annotated[
        list[str] | None, Option(metavar="A,B", help="paired, unpaired or both.")
    ] = None,
    sizes: Annotated[
        list[str] | None, Option(metavar="128,256", help="Long sides, or native.")
    ] = None,
    metrics: options.Metrics = None,
    assignments: Annotated[
        list[str] | None, Option("--set", metavar="METHOD.PARAM=V", help="Set a parameter.")
    ] = None,
    seeds: Annotated[
        list[str] | None, Option(metavar="0,1", help="One trial for each seed.")
    ] = None,
    repeats: Annotated[int | None, Option(metavar="N", help="Timed runs a trial.")] = None,
    threads: options.Threads = None,
    timeout: Annotated[float | None, Option(metavar="S", help="Seconds a run may take.")] = None,
    name: Annotated[str | None, Option(help="The benchmark's name; an old one resumes.")] = None,
    store: options.StoreFolder = None,
    tracking_uri: options.TrackingUri = None,
    out: options.ReportFolder = options.REPORT_FOLDER,
    dry_run: Annotated[bool, Option("--dry-run", help="List the trials, and run none.")] = False,
    force: Annotated[bool, Option("--force", help="Reuse nothing from the store.")] = False,
) -> None:
    """Run a benchmark, record it in MLflow and write its report."""
    from stylebench.harness.benchmark import run
    from stylebench.reports.writer import check_destination, report

    params: dict[str, dict[str, object]] = {}
    for assignment in assignments or ():
        key, value = split_assignment(assignment, "METHOD.PARAM=VALUE")
        method, dot, param = key.rpartition(".")
        if not dot:
            raise StylebenchError(f"--set {assignment!r} must have the form METHOD.PARAM=VALUE.")
        params.setdefault(method, {})[param] = value
    check_destination(out, "html")
    with progress_bar() as progress:
        table = run(
            suite,
            methods=split_list(methods),
            dataset=dataset or None,
            cases=split_list(cases),
            tracks=split_list(tracks),
            sizes=split_list(sizes),
            metrics=split_list(metrics),
            params=params,
            seeds=split_list(seeds),
            repeats=repeats,
            threads=threads,
            timeout=timeout,
            name=name,
            store=store,
            tracking_uri=tracking_uri,
            dry_run=dry_run,
            force=force,
            progress=progress,
        )
    if dry_run:
        shown = ["variant", "dataset", "case", "size", "seed", "track"]
        print_table(shown, table[shown].to_numpy())
        print(f"{len(table)} trials planned.", file=sys.stderr)
        return
    _print_summary(table)
    print(f"Report: {report(table, out=out)}", file=sys.stderr)
    if table["status"].isin(["failed", "timeout"]).any():
        raise Exit(1)


def _print_summary(table: "pd.DataFrame") -> None:
    from stylebench.reports.leaderboard import leaderboards
    from stylebench.reports.results import Results, tally

    for board in leaderboards(Results.of([table])):
        print(f"{board.title} ({board.coverage})")
        header, rows = board.as_text()
        print_table(header, rows, numeric=range(1, len(header)))
        print("".join(f"{note}\n" for note in board.notes))
    print(f"{table['benchmark'].iloc[0]}: {tally(table)}.", flush=True)
