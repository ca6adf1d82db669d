"""Fill the templates. Each format escapes every value that it is given."""

import json
from collections.abc import Callable, Iterable
from importlib.resources import files
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, FunctionLoader, StrictUndefined

from stylebench.core.text import markdown
from stylebench.reports.contents import full_leaderboards, further_tables
from stylebench.reports.escaping import latex
from stylebench.reports.gallery import picture_credits
from stylebench.reports.history import histories
from stylebench.reports.leaderboard import ROLES, Board, format_number, size_text
from stylebench.reports.page import page_data
from stylebench.reports.results import Results, tally

_LEGENDS = {
    "bold": "Bold: no other method is better beyond the noise. A column in which all tie has none.",
    "suffixes": (
        "A name that ends in -ref compares with the true answer, and one in -rel divides by the "
        "content's own distance from the style. time_s is wall time in seconds, and peak_mb the "
        "peak resident memory in MB."
    ),
}
_SCRIPTS = ("dom", "data", "leaderboard", "charts", "stages", "zoom", "viewer", "cases", "main")


def render(
    results: Results, kind: str, folder: Path, signature: str, others: Iterable[pd.DataFrame]
) -> str:
    """Return the report's text, and write the pictures or figures that it shows under `folder`."""
    boards = full_leaderboards(results)
    unscored = results.trials["score_notes"].map(lambda t: list(json.loads(t).items())).explode()
    values: dict[str, Any] = {
        "signature": signature,
        "title": ", ".join(benchmark["name"] for benchmark in results.benchmarks),
        "tally": tally(results.trials),
        "results": results,
        "boards": boards,
        "tables": further_tables(results, boards),
        "roles": ROLES,
        "problems": results.trials[results.trials["status"] != "ok"].to_dict("records"),
        "unscored": list(unscored.dropna().value_counts().items()),
        "methods": {k: v for b in results.benchmarks for k, v in b["methods"].items()},
        "credits": picture_credits(results.trials),
    }
    if kind == "html":
        environment = _environment(autoescape=True)
        values |= _page_values(results, boards, folder)
        values["history"] = histories(results, others)
    else:
        # It imports matplotlib, which the page does without.
        from stylebench.reports.paper.sections import sections

        escape, suffix = (markdown, "svg") if kind == "markdown" else (latex, "pdf")
        environment = _environment(finalize=_escaped(escape))
        values |= _LEGENDS | {"sections": sections(results, boards, folder, suffix)}
    return environment.get_template(f"report.{kind}.j2").render(values)


def _page_values(results: Results, boards: list[Board], folder: Path) -> dict[str, Any]:
    from plotly.offline import get_plotlyjs

    return {
        "blocks": page_data(results, boards, folder),
        "number": format_number,
        "size_text": size_text,
        "stylesheet": _template("report.css"),
        "script": "\n".join(_template(f"scripts/{name}.js") for name in _SCRIPTS),
        "plotly": get_plotlyjs(),
    }


def _environment(**options: Any) -> Environment:
    return Environment(
        loader=FunctionLoader(_template),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        **options,
    )


def _template(name: str) -> str:
    return files("stylebench.reports").joinpath("templates", *name.split("/")).read_text("utf-8")


def _escaped(escape: Callable[[str], str]) -> Callable[[object], str]:
    return lambda value: escape(" ".join(str(value).split()))
