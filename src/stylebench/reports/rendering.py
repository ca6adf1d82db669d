"""Fill the templates. Each format escapes every value that it is given."""

import json
from collections.abc import Callable
from importlib.resources import files
from itertools import groupby
from pathlib import Path
from typing import Any

from jinja2 import Environment, StrictUndefined

from stylebench.core.text import markdown
from stylebench.harness.tracking import Tracking
from stylebench.reports import charts, gallery
from stylebench.reports.history import histories
from stylebench.reports.leaderboard import Board, format_number, leaderboards, size_text
from stylebench.reports.results import Results, tally

_LATEX = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{character: f"{{{character}}}" for character in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "↑": r"$\uparrow$",
    "↓": r"$\downarrow$",
    "†": r"$^\dagger$",
    "‡": r"$^\ddagger$",
    "§": r"$^\S$",
    "–": "--",
    "“": "``",
    "”": "''",
}
_ROLES = {"reference": "true answer", "content": "content", "style": "style", "cost": "cost"}


def render(results: Results, kind: str, folder: Path, signature: str, tracking: Tracking) -> str:
    boards = leaderboards(results)
    values: dict[str, Any] = {
        "signature": signature,
        "title": ", ".join(benchmark["name"] for benchmark in results.benchmarks),
        "tally": tally(results.trials),
        "results": results,
        "boards": boards,
        "problems": results.trials[results.trials["status"] != "ok"].to_dict("records"),
    }
    if kind == "html":
        environment = _environment(autoescape=True)
        values |= _page_values(results, boards, folder)
        values["history"] = histories(results, tracking)
    elif kind == "markdown":
        environment = _environment(finalize=_escaped(markdown))
    else:
        environment = _environment(finalize=_escaped(lambda t: t.translate(str.maketrans(_LATEX))))
    return environment.from_string(_template(f"report.{kind}.j2")).render(values)


def _page_values(results: Results, boards: list[Board], folder: Path) -> dict[str, Any]:
    from plotly.offline import get_plotlyjs

    trials = results.trials
    everyone = [row for board in boards for row in board.rows]
    sections = []
    for dataset, of_dataset in groupby(boards, lambda board: board.dataset):
        tracks = [(track, list(own)) for track, own in groupby(of_dataset, lambda b: b.track)]
        sections.append(
            {
                "dataset": dataset,
                "tracks": [(track, own, charts.figures(own, everyone)) for track, own in tracks],
                "grids": gallery.grids(trials[trials["dataset"] == dataset], folder),
            }
        )
    unscored = trials["score_notes"].map(lambda text: list(json.loads(text).items())).explode()
    return {
        "sections": sections,
        "roles": _ROLES,
        "number": format_number,
        "size_text": size_text,
        "unscored": list(unscored.dropna().value_counts().items()),
        "methods": {k: v for b in results.benchmarks for k, v in b["methods"].items()},
        "credits": gallery.picture_credits(trials),
        "stylesheet": _template("report.css"),
        "plotly": get_plotlyjs(),
    }


def _environment(**options: Any) -> Environment:
    return Environment(
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        **options,
    )


def _template(name: str) -> str:
    return files("stylebench.reports").joinpath("templates", name).read_text("utf-8")


def _escaped(escape: Callable[[str], str]) -> Callable[[object], str]:
    return lambda value: escape(" ".join(str(value).split()))
