"""`stylebench check`."""

from typing import Annotated

from typer import Argument, Exit, Option

from stylebench.cli import options
from stylebench.cli.terminal import print_json
from stylebench.core.text import printable


def command(
    name: Annotated[str, Argument(help="A method, metric or dataset.")],
    assignments: options.Assignments = None,
    timeout: Annotated[float, Option(metavar="S", help="Seconds that one call may take.")] = 120,
    as_json: options.AsJson = False,
) -> None:
    """Check that a plugin keeps its contract."""
    from stylebench.authoring.conformance import check

    checks = check(name, params=options.method_params(name, assignments), timeout=timeout)
    if as_json:
        print_json([done._asdict() for done in checks])
    else:
        for done in checks:
            print(f"{'FAILED' if done.faults else 'ok':6}  {done.kind}: {done.name}")
            print("".join(f"        {printable(fault)}\n" for fault in done.faults), end="")
    raise Exit(int(any(done.faults for done in checks)))
