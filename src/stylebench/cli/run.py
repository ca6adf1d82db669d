"""`stylebench run`."""

import shlex
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from stylebench.cli import options
from stylebench.cli.options import split_list
from stylebench.cli.terminal import print_table, progress_bar
from stylebench.core.credentials import without_credentials
from stylebench.core.text import printable

if TYPE_CHECKING:
    import pandas as pd


def command(
    suite: Annotated[
        str | None, Argument(help="A built-in suite, or a TOML file.  [default: quick]")
    ] = None,
    methods: options.Methods = None,
    dataset: options.Datasets = None,
    content: Annotated[
        Path | None, Option(metavar="DIR", help="Contents, to cross with those of --style.")
    ] = None,
    style: Annotated[Path | None, Option(metavar="DIR", help="Styles, for --content.")] = None,
    cases: options.Cases = None,
    tracks: Annotated[
        list[str] | None, Option(metavar="A,B", help="paired, unpaired or both.")
    ] = None,
    sizes: options.Sizes = None,
    metrics: options.Metrics = None,
    assignments: options.MethodAssignments = None,
    seeds: Annotated[
        list[str] | None, Option(metavar="0,1", help="One trial for each seed.")
    ] = None,
    repeats: Annotated[int | None, Option(metavar="N", help="Timed runs a trial.")] = None,
    threads: options.Threads = None,
    timeout: Annotated[float | None, Option(metavar="S", help="Seconds a run may take.")] = None,
    memory_limit: Annotated[
        str | None, Option(metavar="MB", help="What a trial may hold, as 500 or 2GB.")
    ] = None,
    metric_device: options.MetricDevice = None,
    jobs: Annotated[
        int, Option(metavar="N", help="Trials side by side; their timings are contended.")
    ] = 1,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run and score on this Dask cluster.")
    ] = None,
    name: Annotated[str | None, Option(help="The benchmark's name; an old one resumes.")] = None,
    store: options.StoreFolder = None,
    tracking_uri: options.TrackingUri = None,
    experiment: options.Experiment = None,
    out: options.ReportFolder = options.REPORT_FOLDER,
    dry_run: Annotated[
        bool, Option("--dry-run", help="Only list what would run, and why.")
    ] = False,
    force: Annotated[bool, Option("--force", help="Reuse nothing from the store.")] = False,
) -> None:
    """Run a benchmark, record it in MLflow and write its report."""
    from stylebench.harness.benchmark import run
    from stylebench.harness.scoring import failed_metrics
    from stylebench.reporting import report
    from stylebench.reports.writer import advice_on_size, check_destination

    params = options.params_by_method(assignments)
    check_destination(out, "html")
    with progress_bar() as progress, failed_metrics() as failed:
        table = run(
            suite,
            methods=split_list(methods),
            dataset=dataset or None,
            content=content,
            style=style,
            cases=split_list(cases),
            tracks=split_list(tracks),
            sizes=split_list(sizes),
            metrics=split_list(metrics),
            params=params,
            seeds=split_list(seeds),
            repeats=repeats,
            threads=threads,
            timeout=timeout,
            memory_limit=memory_limit,
            metric_device=metric_device,
            jobs=jobs,
            scheduler=scheduler,
            name=name,
            store=store,
            tracking_uri=tracking_uri,
            experiment=experiment,
            dry_run=dry_run,
            force=force,
            progress=progress,
        )
    if dry_run:
        shown = ["variant", "dataset", "case", "size", "seed", "track"]
        table["plan"] = ("run: " + table["reason"]).mask(table["reused"], "reuse")
        print_table([*shown, "plan"], table[[*shown, "plan"]].to_numpy())
        reused = table["reused"].sum()
        print(f"{len(table)} trials planned. {reused} would be reused.", file=sys.stderr)
        return
    places = {"--store": store, "--tracking-uri": tracking_uri, "--experiment": experiment}
    _print_summary(table, places)
    page = report(table, out=out, store=store, tracking_uri=tracking_uri, experiment=experiment)
    print(f"Report: {page}", file=sys.stderr)
    if advice := advice_on_size(page):
        print(advice, file=sys.stderr)
    if failed:
        print(
            f"Scores are missing, as these metrics failed: {', '.join(sorted(failed))}.",
            file=sys.stderr,
        )
    if failed or table["status"].isin(["failed", "timeout"]).any():
        raise Exit(1)


def _print_summary(table: "pd.DataFrame", places: Mapping[str, object]) -> None:
    from stylebench.cli.leaderboards import print_leaderboards
    from stylebench.reports.results import tally

    name = table["benchmark"].iloc[0]
    boards = print_leaderboards(table, every=False).boards
    if len(boards) > 1:
        flags = [str(word) for flag in places.items() if flag[1] is not None for word in flag]
        words = ["stylebench", "results", "--all", *flags, *["--"] * name.startswith("-"), name]
        again = printable(without_credentials(shlex.join(words)))
        print(f"The report has all {len(boards)} leaderboards, and so does: {again}")
    metrics = table.attrs["benchmarks"][name]["metrics"]
    if lacking := [metric for metric, facts in metrics.items() if facts["unavailable"]]:
        print(f"Unavailable: {', '.join(lacking)}. The report says why.")
    print(f"{name}: {tally(table)}.", flush=True)
