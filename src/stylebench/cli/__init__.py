"""The `stylebench` command. Each module parses and prints, and imports its work when called."""

import atexit
import gc
import sys
from typing import Annotated

import typer

from stylebench.cli import apply, describe, listing, report, results, run, score, ui
from stylebench.cli.terminal import show_notices
from stylebench.core.errors import StylebenchError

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
app.command("ui")(ui.command)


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


def main() -> None:
    # Importing MLflow and torch makes millions of objects that the collector would scan in vain.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    show_notices()
    try:
        app(prog_name="stylebench")
    except StylebenchError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
