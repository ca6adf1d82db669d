"""`stylebench figure`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Option

from stylebench.cli import options, paper_options


class Format(StrEnum):
    text = "text"
    latex = "latex"
    markdown = "markdown"


class Insets(StrEnum):
    below = "below"
    corner = "corner"


def command(
    out: Annotated[
        Path, Option("-o", "--out", metavar="FILE", help="It ends in .pdf, .svg, .png or .jpg.")
    ],
    names: paper_options.Benchmarks = None,
    cases: Annotated[
        list[str] | None,
        Option(
            metavar="A,B",
            help="Names or wildcards, or a rule: median:N or random:N.  [default: median:4]",
        ),
    ] = None,
    methods: paper_options.Methods = None,
    zoom: Annotated[
        list[str] | None,
        Option(
            metavar="X,Y,SIDE",
            help="Magnify the square with this top left corner, in pixels or in shares of the "
            "picture. Repeat it to give each row its own.",
        ),
    ] = None,
    insets: Annotated[Insets, Option(help="Where the magnified squares go.")] = Insets.below,
    labels: paper_options.Labels = None,
    by: Annotated[
        str | None, Option(metavar="COLUMN", help="The score whose median is taken.")
    ] = None,
    seed: Annotated[
        int | None, Option(metavar="N", help="Seeds the rule random.  [default: 0]")
    ] = None,
    dataset: paper_options.Dataset = None,
    track: paper_options.Track = None,
    size: paper_options.Size = None,
    width: Annotated[
        str, Option(metavar="LENGTH", help="page, column, or a length such as 12cm.")
    ] = "page",
    dpi: Annotated[int, Option(metavar="N", help="The most pixels per inch that are kept.")] = 300,
    form: Annotated[
        Format, Option("--format", help="Print the caption alone, or with the figure's markup.")
    ] = Format.text,
    store: options.StoreFolder = None,
    tracking_uri: options.TrackingUri = None,
    experiment: options.Experiment = None,
) -> None:
    """Draw the methods' pictures side by side for a paper, and print the caption."""
    from stylebench.publishing import figure

    text = figure(
        *names or (),
        out=out,
        cases=paper_options.names(cases),
        methods=paper_options.names(methods),
        zoom=zoom,
        insets=insets.value,
        labels=paper_options.assignments(labels, "--label", "NAME=TEXT"),
        by=by,
        seed=seed,
        dataset=dataset,
        track=track,
        size=size,
        width=width,
        dpi=dpi,
        format=form.value,
        store=store,
        tracking_uri=tracking_uri,
        experiment=experiment,
    )
    print(text.rstrip("\n"))
