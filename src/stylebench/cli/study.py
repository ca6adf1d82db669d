"""`stylebench study`."""

import json
import logging
import shlex
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from stylebench.cli import options
from stylebench.cli.terminal import print_json
from stylebench.core.listening import LOOPBACK, STUDY_PORT
from stylebench.core.text import for_terminal, listed

log = logging.getLogger("stylebench")

app = typer.Typer(
    help="Ask people which results they prefer, in a blind study.", no_args_is_help=True
)

_Name = Annotated[str | None, Argument(help="A benchmark.  [default: the latest]")]
_Dataset = Annotated[str | None, Option(metavar="NAME", help="The dataset, of several.")]
_Track = Annotated[str | None, Option(metavar="paired|unpaired", help="The track, of two.")]
_Size = Annotated[str | None, Option(metavar="N", help="The size, of several.")]
_FLAGGED = "--exclude-flagged/--keep-flagged"


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"
    latex = "latex"


class Shown(StrEnum):
    methods = "methods"
    metrics = "metrics"
    raters = "raters"


@app.command("new")
def new(
    out: Annotated[Path, Option("--out", "-o", metavar="DIR", help="Raters get only DIR/site.")],
    name: _Name = None,
    question: Annotated[
        str, Option(metavar="TEXT", help="style, content, overall, or your own words.")
    ] = "overall",
    methods: options.Methods = None,
    cases: options.Cases = None,
    dataset: _Dataset = None,
    track: _Track = None,
    size: _Size = None,
    max_cases: Annotated[int, Option(metavar="N", help="The most cases to show.")] = 50,
    pairs: Annotated[int, Option(metavar="N", help="Votes per rater.")] = 40,
    checks: Annotated[int, Option(metavar="N", help="Further pairs with an obvious answer.")] = 3,
    repeats: Annotated[int, Option(metavar="N", help="Pairs that are shown twice.")] = 4,
    preference: Annotated[
        float, Option(metavar="SHARE", help="The share of wins to tell from one half.")
    ] = 0.6,
    seed: Annotated[int, Option(metavar="N", help="Seeds the pairs, sides and order.")] = 0,
    store: options.StoreFolder = None,
    tracking_uri: options.TrackingUri = None,
    experiment: options.Experiment = None,
) -> None:
    """Make a static site on which raters choose between two results."""
    from stylebench import study
    from stylebench.reports.people.polls import counted
    from stylebench.study.power import POWER

    made = study.new(
        name,
        out=out,
        question=question,
        methods=options.split_list(methods),
        cases=options.split_list(cases),
        dataset=dataset,
        track=track,
        size=size,
        max_cases=max_cases,
        pairs=pairs,
        checks=checks,
        repeats=repeats,
        preference=preference,
        seed=seed,
        store=store,
        tracking_uri=tracking_uri,
        experiment=experiment,
    )
    megabytes = sum(path.stat().st_size for path in made.site.rglob("*.png")) / 1e6
    lines = (
        f"The study compares {listed(made.methods)} on {counted(len(made.cases), 'case')}.",
        f"Each rater sees {made.screens} pairs, of which {made.pairs} count as votes.",
        f"To tell a preference of {100 * preference:g}% from chance, with a power of {POWER:.0%}, "
        f"you need at least {made.votes_needed} votes on each pair of methods: "
        f"{counted(made.raters_needed, 'rater')}.",
        "Plan for twice that, since the intervals allow for raters and pictures that differ.",
        f"Give raters {made.site} ({megabytes:.1f} MB), or run "
        f"`stylebench study serve {shlex.quote(str(out))}`. Keep {made.key} to yourself.",
    )
    print(for_terminal("\n".join(lines)))


@app.command("serve")
def serve(
    folder: Annotated[Path, Argument(metavar="DIR", help="The folder that `study new` wrote.")],
    host: Annotated[
        str, Option(metavar="ADDRESS", help="0.0.0.0 admits other machines.")
    ] = LOOPBACK,
    port: Annotated[
        int, Option(metavar="N", min=0, max=65535, help="The port; 0 takes a free one.")
    ] = STUDY_PORT,
) -> None:
    """Host a study's site, and save each vote in DIR/votes as it is cast."""
    from stylebench import study

    study.serve(folder, host=host, port=port)


@app.command("import")
def import_votes(
    name: Annotated[str, Argument(help="The benchmark.")],
    files: Annotated[
        list[Path] | None,
        Argument(metavar="FILE...", help="Raters' files, CSV files, or the study's folder."),
    ] = None,
    question: Annotated[
        str | None,
        Option(metavar="TEXT", help="What a CSV's raters were asked.  [default: overall]"),
    ] = None,
    seen: Annotated[
        Path | None, Option("--study", metavar="DIR", help="The study whose pictures they saw.")
    ] = None,
    dataset: _Dataset = None,
    track: _Track = None,
    size: _Size = None,
    exclude_flagged: Annotated[
        bool | None, Option(_FLAGGED, help="Decide on flagged raters, for results and reports.")
    ] = None,
    replace: Annotated[bool, Option("--replace", help="Forget all earlier votes.")] = False,
    store: options.StoreFolder = None,
    tracking_uri: options.TrackingUri = None,
    experiment: options.Experiment = None,
) -> None:
    """Keep votes with their benchmark. A CSV has the columns rater, case, left, right, winner."""
    from stylebench import study

    study.import_votes(
        name,
        files or [],
        question=question,
        study=seen,
        dataset=dataset,
        track=track,
        size=size,
        exclude_flagged=exclude_flagged,
        replace=replace,
        store=store,
        tracking_uri=tracking_uri,
        experiment=experiment,
    )


@app.command("results")
def results(
    name: _Name = None,
    against: Annotated[
        str | None,
        Option(metavar="METHOD", help="Whom wins are counted against.  [default: the best]"),
    ] = None,
    show: Annotated[
        Shown, Option(help="metrics: how often each agrees with the votes.")
    ] = Shown.methods,
    question: Annotated[str | None, Option(metavar="TEXT", help="Only this question.")] = None,
    exclude_flagged: Annotated[
        bool | None, Option(_FLAGGED, help="Decide on flagged raters, this once.")
    ] = None,
    exclude: Annotated[list[str] | None, Option(metavar="A,B", help="Raters to leave out.")] = None,
    kind: Annotated[
        Format, Option("--format", help="csv and json have every column.")
    ] = Format.table,
    store: options.StoreFolder = None,
    tracking_uri: options.TrackingUri = None,
    experiment: options.Experiment = None,
) -> None:
    """Print each method's Bradley–Terry score and its share of wins, the best first."""
    from stylebench import study
    from stylebench.core.spreadsheets import inert
    from stylebench.study import display

    table = study.results(
        name,
        against=against,
        show=show.value,
        question=question,
        exclude_flagged=exclude_flagged,
        exclude=options.split_list(exclude) or (),
        store=store,
        tracking_uri=tracking_uri,
        experiment=experiment,
    )
    if kind is Format.csv:
        cells = table.map(lambda c: json.dumps(c, ensure_ascii=False) if isinstance(c, list) else c)
        cells.map(inert).to_csv(sys.stdout, index=False)
    elif kind is Format.json:
        print_json(table.astype(object).where(table.notna(), None).to_dict("records"))
    for number, shown in enumerate(display.tables(table)):
        if kind in (Format.table, Format.latex):
            lines = display.as_text(shown) if kind is Format.table else display.as_latex(shown)
            print("\n" * bool(number) + for_terminal("\n".join(lines)), flush=True)
        if shown.note and kind is not Format.latex:
            log.info("%s", shown.note)
