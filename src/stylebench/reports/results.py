"""One or more results tables, made ready to be compared."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeAlias

import pandas as pd

from stylebench.harness.columns import completed, with_factors
from stylebench.reports.statistics import UNBOUNDED, Bounds

Trial: TypeAlias = dict[str, Any]

TIME, MEMORY = "time_s", "peak_mb"
# Stores of format 1 may lack the bounds of the metrics that were built in when it was released.
_UNRECORDED_BOUNDS = {
    **dict.fromkeys(("ssim", "ssim-y", "edges"), (-1, 1)),
    "psnr": (0, 100),
    "dinov2": (0, 2),
}


@dataclass(frozen=True)
class ScoreColumn:
    name: str
    against: str
    relative: bool
    higher_is_better: bool
    network: str | None
    bounds: Bounds = UNBOUNDED

    @property
    def geometric(self) -> bool:
        """Whether it holds ratios or costs, of which twice and half should cancel in a mean."""
        return self.relative or self.against == "cost"

    @property
    def heading(self) -> str:
        return f"{self.name} {'↑' if self.higher_is_better else '↓'}"

    @property
    def sign(self) -> int:
        """Multiply a value by this, and higher is better."""
        return 1 if self.higher_is_better else -1


@dataclass(frozen=True)
class Results:
    """The trials, and what the tables' `attrs` say of them.

    `trials` gains `label`, the name of a leaderboard row; `problem`, which tells cases apart
    by their pixels as well as their name; and `style_group` and `content_group`. `columns` are
    the scores of a trial, and `set_columns` those of a whole set. `warnings` gives each warning
    with the metrics that it concerns, or with none if it concerns the whole report.
    """

    trials: pd.DataFrame
    benchmarks: list[dict[str, Any]]
    metrics: dict[str, dict[str, Any]]
    columns: dict[str, ScoreColumn]
    set_columns: dict[str, ScoreColumn]
    environments: list[dict[str, str]]
    warnings: dict[str, list[str]]
    recipes: dict[str, Any]

    @classmethod
    def of(cls, tables: Sequence[pd.DataFrame]) -> "Results":
        described: dict[str, dict[str, Any]] = {}
        environments: dict[str, dict[str, str]] = {}
        recipes: dict[str, Any] = {"methods": {}, "datasets": {}}
        trials = pd.concat(map(completed, tables), ignore_index=True).drop_duplicates("run_id")
        for table in tables:
            described |= table.attrs["benchmarks"]
            environments |= table.attrs["environments"]
            for part, own in table.attrs.get("recipes", {}).items():
                recipes[part] |= own
        trials = with_factors(trials)
        trials["label"] = trials["variant"]
        if len(described) > 1:
            trials["label"] += " [" + trials["benchmark"] + "]"

        metrics, warnings = _merged_metrics(list(described.values()))
        columns = {
            name: ScoreColumn(
                name,
                c["against"],
                c["relative"],
                m["higher_is_better"],
                m["network"],
                (0, math.inf) if c["relative"] else _bounds(owner, m),
            )
            for owner, m in metrics.items()
            for name, c in m["columns"].items()
            if name in trials
        }
        of_sets = {
            name: ScoreColumn(
                name,
                "set",
                False,
                m["higher_is_better"],
                m["network"],
                _bounds(owner, m) if name == owner else UNBOUNDED,
            )
            for owner, m in metrics.items()
            for name in m.get("sets", {}).get("columns", ())
        }
        warnings |= {
            f"The benchmark {name} is unfinished.": []
            for name, benchmark in described.items()
            if benchmark["state"] != "finished"
        }
        used = [environments[key] for key in trials["environment"].unique()]
        benchmarks = list(described.values())
        return cls(trials, benchmarks, metrics, columns, of_sets, used, warnings, recipes)


def networks_of(trial: Trial) -> frozenset[str]:
    return _names(trial["networks"])


@lru_cache(maxsize=256)
def _names(text: str) -> frozenset[str]:
    return frozenset(json.loads(text))


def tally(trials: pd.DataFrame) -> str:
    """Count the trials by how they ended."""
    counts = trials["status"].value_counts()
    parts = [f"{counts[s]} {s}" for s in ("ok", "failed", "timeout", "skipped") if s in counts]
    reused = int(trials["reused"].sum())
    text = f"{len(trials)} {'trial' if len(trials) == 1 else 'trials'}: {', '.join(parts)}"
    return f"{text}; {reused} reused from earlier benchmarks" if reused else text


def _bounds(name: str, metric: dict[str, Any]) -> Bounds:
    """A metric that declares none, and for which lower is better, is taken to be a distance."""
    usual = (None, None) if metric["higher_is_better"] else (0, None)
    low, high = metric.get("bounds") or _UNRECORDED_BOUNDS.get(name, usual)
    return -math.inf if low is None else low, math.inf if high is None else high


def _merged_metrics(
    benchmarks: list[dict[str, Any]],
) -> tuple[dict[str, Any], dict[str, list[str]]]:
    """Leave out a metric that is not the same one in every benchmark."""
    metrics, warnings = {}, {}
    for name in dict.fromkeys(name for benchmark in benchmarks for name in benchmark["metrics"]):
        versions = [b["metrics"][name] for b in benchmarks if name in b["metrics"]]
        usable = [version for version in versions if not version["unavailable"]] or versions[:1]
        if all(version["identity"] == usable[0]["identity"] for version in usable):
            metrics[name] = usable[0]
            if len({version["code"] for version in usable}) > 1:
                warnings[f"{name} has one version but different code in these benchmarks."] = [name]
        else:
            reason = "the benchmarks differ in its version or weights"
            warnings[f"{name} is left out: {reason}."] = [name]
    for reason in dict.fromkeys(m["unavailable"] for m in metrics.values() if m["unavailable"]):
        names = [name for name, metric in metrics.items() if metric["unavailable"] == reason]
        warnings[f"Unavailable: {', '.join(names)}. {reason}"] = names
    copies = [
        n for n, m in metrics.items() if "not the official" in m["identity"].get("origin", "")
    ]
    if copies:
        text = f"Scored with weights that are not the official file: {', '.join(copies)}."
        warnings[text] = copies
    return metrics, warnings
