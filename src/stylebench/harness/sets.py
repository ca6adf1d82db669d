"""Which trials make up a set, and which stored score, if any, is theirs.

A score is filed under a digest of the very trials that it was computed from. So a set that has
gained, lost or rerun a trial, in the store or in a caller's table, finds no score at all.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from stylebench.core.hashing import hash_values
from stylebench.core.jackknife import margin_of
from stylebench.harness.columns import rows_of

if TYPE_CHECKING:
    import pandas as pd

# A trial, under the names of the results table's columns.
Row: TypeAlias = Mapping[str, Any]


class SetPlace(NamedTuple):
    """What the trials of one set share. They differ in their case alone."""

    benchmark: str
    method: str
    variant: str
    dataset: str
    track: str
    size: int | str
    seed: int


@dataclass
class SetScore:
    """One metric's numbers for a set, by column. These fields are part of the store's format.

    Attributes:
        replicates: What the interval of each number rests on; see `jackknife`.
        note: Why there are no numbers.
        failed: Whether to try again next time.
    """

    values: dict[str, float] = field(default_factory=dict)
    replicates: dict[str, dict[str, list[float]]] = field(default_factory=dict)
    note: str = ""
    failed: bool = False


@dataclass(frozen=True)
class SetResult:
    """One metric on one set. Without values, the score's `note` says why."""

    place: SetPlace
    metric: str
    trials: Sequence[Row]
    score: SetScore


def sets_of(rows: Iterable[Row]) -> dict[SetPlace, list[Row]]:
    """Group trials into sets. Enlarged inputs count for timing only, and are left out."""
    sets: dict[SetPlace, list[Row]] = {}
    for row in rows:
        if not row["enlarged"]:
            sets.setdefault(SetPlace(*(row[key] for key in SetPlace._fields)), []).append(row)
    for place, own in sets.items():
        # A case that did not load is filed under the track that was planned, not its true one.
        if place.track == "paired" and (twin := sets.get(place._replace(track="unpaired"))):
            twin += [row for row in own if not isinstance(row["style"], str)]
    return sets


def digest_of(trials: Iterable[Row]) -> str:
    return hash_values(sorted((row["run_id"], row["output_hash"]) for row in trials))


def definition_of(description: Mapping[str, Any]) -> str:
    """Identify a metric's code and weights, from `Scorer.description`."""
    return hash_values(description["identity"], description["code"])


def why_incomplete(trials: Sequence[Row]) -> str:
    """Say why a set can have no score. The pictures that are left would give another number."""
    lacking = sum(row["status"] != "ok" for row in trials)
    return f"{lacking} of its {len(trials)} trials gave no picture" if lacking else ""


def small_set_warning(name: str, description: Mapping[str, Any], pictures: int) -> str:
    if pictures >= (least := description["sets"]["least_pictures"]):
        return ""
    return (
        f"{pictures} pictures are too few for {name}, which needs {least} or more; "
        "compare it only between methods on the same cases."
    )


def set_results(rows: Iterable[Row], benchmarks: Mapping[str, Any]) -> list[SetResult]:
    """Return each set metric's result on each set in `rows`. `benchmarks` is a table's `attrs`."""
    metrics = {
        name: {key: metric for key, metric in own["metrics"].items() if "sets" in metric}
        for name, own in benchmarks.items()
    }
    found = []
    for place, trials in sets_of(rows if any(metrics.values()) else ()).items():
        stored = benchmarks[place.benchmark].get("sets", {}).get(digest_of(trials), {})
        for name, metric in metrics[place.benchmark].items():
            if incomplete := why_incomplete(trials):
                score = SetScore(note=incomplete)
            elif name in stored:
                score = SetScore(**stored[name])
            elif metric["unavailable"]:
                score = SetScore(note=metric["unavailable"], failed=True)
            else:
                score = SetScore(note=f"it was not computed on exactly these {len(trials)} trials")
            found.append(SetResult(place, name, trials, score))
    return found


def set_table(table: "pd.DataFrame") -> "pd.DataFrame":
    """Return a row for each number of each set in a results table."""
    import pandas as pd

    benchmarks, rows = table.attrs["benchmarks"], []
    has_sets = any("sets" in m for own in benchmarks.values() for m in own["metrics"].values())
    for result in set_results(rows_of(table) if has_sets else (), benchmarks):
        metric = benchmarks[result.place.benchmark]["metrics"][result.metric]
        score, pictures = result.score, sum(row["status"] == "ok" for row in result.trials)
        note = score.note or small_set_warning(result.metric, metric, pictures)
        for column in metric["sets"]["columns"]:
            value = score.values.get(column, math.nan)
            margin = margin_of(score.replicates.get(column, {}))
            numbers = value, value - margin, value + margin
            rows.append((*result.place, column, *numbers, pictures, note))
    columns = [*SetPlace._fields, "metric", "value", "low", "high", "pictures", "note"]
    return pd.DataFrame(rows, columns=columns)
