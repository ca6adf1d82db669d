"""Fill the templates. Each format escapes every value that it is given."""

import json
from collections.abc import Callable, Iterable
from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, FunctionLoader, StrictUndefined

from stylebench.core.text import markdown
from stylebench.harness.columns import rows_of
from stylebench.reports import cautions
from stylebench.reports.contents import Contents
from stylebench.reports.escaping import latex
from stylebench.reports.gallery import DAMAGED, Gallery, picture_credits
from stylebench.reports.history import histories
from stylebench.reports.leaderboard import ROLES, format_number, size_text
from stylebench.reports.page import embedded, page_data
from stylebench.reports.previews import Previews
from stylebench.reports.results import Results, tally

_MOST_PROBLEMS_IF_SMALL = 500
_SUFFIXES = (
    "A name that ends in -ref compares with the true answer, and one in -rel divides by the "
    "content's own distance from the style. time_s is wall time in seconds, and peak_mb the "
    "peak resident memory in MB."
)
_SCRIPTS = (
    *("dom", "data", "overview", "leaderboard", "charts", "stages", "zoom", "viewer", "cases"),
    *("address", "main"),
)


def render_document(results: Results, kind: str, folder: Path, signature: str) -> str:
    """Return the report as Markdown or LaTeX, and write its figures under `folder`."""
    # It imports matplotlib, which the page does without.
    from stylebench.reports.paper.sections import sections

    contents = Contents.of(results)
    escape, suffix = (markdown, "svg") if kind == "markdown" else (latex, "pdf")
    values = _values(contents, signature) | {
        "sections": sections(contents, folder, suffix),
        "suffixes": _SUFFIXES,
        "cautions_of": partial(cautions.headline_cautions, results),
        "verdict_notes": cautions.verdict_notes,
    }
    return _environment(finalize=_escaped(escape)).get_template(f"report.{kind}.j2").render(values)


def render_page(
    results: Results, folder: Path, signature: str, others: Iterable[pd.DataFrame]
) -> str:
    """Return the page, and copy its pictures under `folder`."""
    contents = Contents.of(results)
    blocks = page_data(contents, Gallery(folder).add, small=False)
    return _page(_page_values(contents, signature, others), blocks, side=None)


def render_small_page(
    results: Results, limit: int, signature: str, others: Iterable[pd.DataFrame]
) -> str:
    """Return a page of at most `limit` bytes that holds its own pictures, as previews."""
    contents, previews = Contents.of(results), Previews()
    blocks = page_data(contents, previews.add, small=True)
    values = _page_values(contents, signature, others)
    values["problems"] = values["problems"][:_MOST_PROBLEMS_IF_SMALL]

    def page(pictures: list[str], side: int) -> str:
        own = embedded({"pictures": pictures, "fault": DAMAGED})
        return _page(values, blocks | {"previews": own}, side)

    without_pictures = len(page([], side=9999).encode(errors="replace"))
    return page(*previews.encoded(limit - without_pictures))


def _values(contents: Contents, signature: str) -> dict[str, Any]:
    results = contents.results
    problems = rows_of(results.trials[results.trials["status"] != "ok"])
    return {
        "signature": signature,
        "title": ", ".join(benchmark["name"] for benchmark in results.benchmarks),
        "tally": tally(results.trials),
        "results": results,
        "contents": contents,
        "general_warnings": cautions.general_warnings(results),
        "absent_metrics": cautions.absent_metrics(results),
        "problems": problems,
        "problem_count": len(problems),
        "methods": {k: v for b in results.benchmarks for k, v in b["methods"].items()},
        "credits": picture_credits(results.trials),
    }


def _page_values(
    contents: Contents, signature: str, others: Iterable[pd.DataFrame]
) -> dict[str, Any]:
    from plotly.offline import get_plotlyjs

    notes = contents.results.trials["score_notes"]
    unscored = notes.map(lambda text: list(json.loads(text).items())).explode()
    return _values(contents, signature) | {
        "history": histories(contents.results, others),
        "unscored": list(unscored.dropna().value_counts().items()),
        "roles": ROLES,
        "number": format_number,
        "size_text": size_text,
        "stylesheet": _template("report.css"),
        "script": "\n".join(_template(f"scripts/{name}.js") for name in _SCRIPTS),
        "plotly": get_plotlyjs(),
    }


def _page(values: dict[str, Any], blocks: dict[str, str], side: int | None) -> str:
    template = _environment(autoescape=True).get_template("report.html.j2")
    return template.render(values, blocks=blocks, preview_side=side)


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
