"""A benchmark for example-based style transfer.

The names in ``__all__`` are the public API. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from stylebench.core.case import Case, Credit, Pair
    from stylebench.core.context import Context
    from stylebench.core.contracts import Dataset, Method, Metric
    from stylebench.core.errors import Declined, StylebenchError, Unavailable
    from stylebench.harness.benchmark import run
    from stylebench.harness.single import apply, score
    from stylebench.harness.table import results
    from stylebench.reports.writer import report

__all__ = [
    "Case",
    "Context",
    "Credit",
    "Dataset",
    "Declined",
    "Method",
    "Metric",
    "Pair",
    "StylebenchError",
    "Unavailable",
    "apply",
    "report",
    "results",
    "run",
    "score",
]

# Names load on first use, so that the command line starts quickly and workers stay small.
_HOMES = {
    "core.case": ("Case", "Credit", "Pair"),
    "core.context": ("Context",),
    "core.contracts": ("Dataset", "Method", "Metric"),
    "core.errors": ("Declined", "StylebenchError", "Unavailable"),
    "harness.benchmark": ("run",),
    "harness.single": ("apply", "score"),
    "harness.table": ("results",),
    "reports.writer": ("report",),
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
