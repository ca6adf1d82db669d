"""The commands, gathered in one Typer application."""

from typing import Annotated

import typer

from stylebench.cli import (
    apply,
    archetypes,
    check,
    compare,
    describe,
    ebsynth,
    figure,
    filters,
    gate,
    listing,
    matrix,
    new,
    paint,
    report,
    results,
    run,
    score,
    study,
    table,
    ui,
)

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command("run")(run.command)
app.command("apply", cls=apply.Command)(apply.command)
app.command("score")(score.command)
app.command("list")(listing.command)
app.command("describe")(describe.command)
app.command("results")(results.command)
app.command("report")(report.command)
app.command("table")(table.command)
app.command("figure")(figure.command)
app.command("compare")(compare.command)
app.command("gate")(gate.command)
app.command("new")(new.command)
app.command("check")(check.command)
app.command("matrix")(matrix.command)
app.command("paint")(paint.command)
app.command("ui")(ui.command)
app.add_typer(study.app, name="study")
app.add_typer(archetypes.app, name="archetypes")
app.add_typer(filters.app, name="filter")


@app.command(
    "ebsynth",
    help=ebsynth.SUMMARY,
    add_help_option=False,
    context_settings={"allow_extra_args": True, "ignore_unknown_options": True},
)
def _ebsynth(context: typer.Context) -> None:
    ebsynth.command(context.args)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"stylebench {version('stylebench')}")
        raise typer.Exit


@app.callback()
def _root(
    _version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """A benchmark for example-based style transfer."""
