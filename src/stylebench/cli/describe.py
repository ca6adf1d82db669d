"""`stylebench describe`."""

from typing import Annotated

from typer import Argument


def command(
    name: Annotated[
        str, Argument(help="A method, metric, dataset, dataset folder or built-in suite.")
    ],
) -> None:
    """Show a method's parameters, a metric's columns, a dataset's cases or a suite's file."""
    from stylebench.harness.catalogue import describe

    print(describe(name))
