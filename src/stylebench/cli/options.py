"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Option

from stylebench.core.errors import StylebenchError

StoreFolder = Annotated[
    Path | None, Option(metavar="DIR", help="The result store.  [default: ./.stylebench]")
]
TrackingUri = Annotated[
    str | None, Option(metavar="URI", help="An MLflow server to use instead of a store.")
]
ReportFolder = Annotated[Path, Option(metavar="DIR", help="Where the report goes.")]
Metrics = Annotated[list[str] | None, Option(metavar="A,B", help="Metric names or wildcards.")]
Threads = Annotated[
    int | None, Option(metavar="N", help="Threads a method may use.  [default: all]")
]
AsJson = Annotated[bool, Option("--json", help="Print JSON.")]

REPORT_FOLDER = Path("stylebench-report")


def split_list(texts: list[str] | None) -> list[str] | None:
    """Gather a flag's values, whether separated by commas or given by repeating it."""
    return [part.strip() for part in ",".join(texts).split(",") if part.strip()] if texts else None


def split_assignment(text: str, form: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise StylebenchError(f"--set {text!r} must have the form {form}.")
    return key.strip(), value.strip()
