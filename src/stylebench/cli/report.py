"""`stylebench report`."""

import sys
from enum import StrEnum
from typing import Annotated

from typer import Argument, Option

from stylebench.cli import options


class Format(StrEnum):
    html = "html"
    markdown = "markdown"
    latex = "latex"


def command(
    names: Annotated[list[str] | None, Argument(help="Benchmarks.  [default: the latest]")] = None,
    store: options.StoreFolder = None,
    tracking_uri: options.TrackingUri = None,
    experiment: options.Experiment = None,
    out: options.ReportFolder = options.REPORT_FOLDER,
    kind: Annotated[
        Format, Option("--format", help="markdown comes with SVG figures, and latex with PDF.")
    ] = Format.html,
    small: Annotated[
        bool, Option("--small", help="One file of under 50 MB to send, with previews as pictures.")
    ] = False,
) -> None:
    """Write the report of one or more benchmarks, and print its path."""
    from stylebench.reporting import report
    from stylebench.reports.writer import advice_on_size

    path = report(
        *names or (),
        out=out,
        format=kind.value,
        small=small,
        store=store,
        tracking_uri=tracking_uri,
        experiment=experiment,
    )
    print(path)
    if advice := advice_on_size(path):
        print(advice, file=sys.stderr)
