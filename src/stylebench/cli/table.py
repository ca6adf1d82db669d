"""`stylebench table`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Option

from stylebench.cli import options, paper_options


class Format(StrEnum):
    latex = "latex"
    markdown = "markdown"
    csv = "csv"


class Width(StrEnum):
    column = "column"
    page = "page"


def command(
    names: paper_options.Benchmarks = None,
    columns: Annotated[
        list[str] | None,
        Option(metavar="A,B", help="Names or wildcards, in this order.  [default: the main ones]"),
    ] = None,
    methods: paper_options.Methods = None,
    form: Annotated[Format, Option("--format", help="latex needs booktabs and graphicx.")] = (
        Format.latex
    ),
    labels: paper_options.Labels = None,
    citations: Annotated[
        list[str] | None,
        Option("--cite", metavar="NAME=KEY", help="Cite a BibTeX key, or a whole entry, for NAME."),
    ] = None,
    bib: Annotated[
        Path | None,
        Option(metavar="FILE.bib", help="Cite everything, and add the entries that FILE lacks."),
    ] = None,
    kind: Annotated[
        str, Option(metavar="WORDS", help="Words from the title of another table of the report.")
    ] = "leaderboard",
    dataset: paper_options.Dataset = None,
    track: paper_options.Track = None,
    size: paper_options.Size = None,
    retest: Annotated[
        bool, Option("--retest", help="Work out cases, bold and ties for --methods alone.")
    ] = False,
    intervals: Annotated[bool, Option(help="Whether to show the intervals.")] = True,
    caption: Annotated[
        bool | None,
        Option(help="A caption that is left out goes to standard error.  [default: in latex only]"),
    ] = None,
    width: Annotated[
        Width | None, Option(help="In latex, table or table*.  [default: as it fits]")
    ] = None,
    anchor: Annotated[str | None, Option(metavar="tab:NAME", help="In latex, the \\label.")] = None,
    store: options.StoreFolder = None,
    tracking_uri: options.TrackingUri = None,
    experiment: options.Experiment = None,
) -> None:
    """Print one table for a paper, and nothing else."""
    from stylebench.publishing import table

    text = table(
        *names or (),
        columns=paper_options.names(columns),
        methods=paper_options.names(methods),
        format=form.value,
        labels=paper_options.assignments(labels, "--label", "NAME=TEXT"),
        citations=paper_options.assignments(citations, "--cite", "NAME=KEY"),
        bib=bib,
        kind=kind,
        dataset=dataset,
        track=track,
        size=size,
        retest=retest,
        intervals=intervals,
        caption=caption,
        width=width.value if width else None,
        anchor=anchor,
        store=store,
        tracking_uri=tracking_uri,
        experiment=experiment,
    )
    print(text, end="")
