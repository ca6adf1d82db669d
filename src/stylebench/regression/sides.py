"""One side of a comparison. These fields are the baseline file's format."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from math import isnan
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeAlias

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, PositiveFloat
from pydantic_core import from_json

from stylebench.core.errors import StylebenchError
from stylebench.core.hashing import hash_values
from stylebench.harness.columns import completed, rows_of
from stylebench.harness.execution import Status
from stylebench.harness.outputs import Delivery
from stylebench.harness.provenance import TimingConditions
from stylebench.harness.sets import SetPlace, set_results
from stylebench.regression.groups import Numbers

if TYPE_CHECKING:
    import pandas as pd

_DIGITS = 6
_POWERS_OF_TEN = np.array([float(10**n) for n in range(23)])
# The columns of a results table that a trial takes as they are, and the others that it needs.
_SAME = (
    *("variant", "method", "dataset", "case", "track", "size", "seed", "status", "enlarged"),
    *("random", "machine", "threads", "contended", "time_kind"),
)
_CONVERTED = (
    *("fit", "made_at", "scored_at", "lossy_format", "height", "width", "problem", "error"),
    *("output_hash", "score_notes", "wall_samples_s", "cold_s", "peak_mb", "output"),
)


class _Part(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, defer_build=True)


class Measure(_Part):
    """A column of scores. Those of different identities are not comparable."""

    higher_is_better: bool
    identity: dict[str, str]


class Measured(_Part):
    """A trial. `inputs` and `output` are hashes of pixels, and `picture` is the output's file.

    `unscored` says, by column, why a metric gave it no score. `handling` says how its picture was
    fitted, and `scored_at` at what size; both are empty for a picture that was taken as it was.
    """

    variant: str
    method: str
    dataset: str
    case: str
    track: str
    size: int | str
    seed: int
    status: Status
    inputs: str
    error: str = ""
    output: str = ""
    enlarged: bool = False
    handling: str = ""
    scored_at: str = ""
    random: bool = True
    scores: dict[str, float] = {}
    wall_s: list[PositiveFloat] = []
    cold_s: PositiveFloat | None = None
    time_kind: Literal["", "cold", "command", "average"] = ""
    peak_mb: PositiveFloat | None = None
    machine: str = ""
    threads: int = 0
    contended: bool = False
    picture: Path | None = Field(None, exclude=True)
    unscored: dict[str, str] = Field({}, exclude=True)

    @property
    def place(self) -> tuple[str, str, str, int | str, int]:
        return self.dataset, self.case, self.track, self.size, self.seed

    @property
    def conditions(self) -> TimingConditions:
        return TimingConditions(self.machine, self.threads, self.contended)

    @property
    def title(self) -> str:
        return f"{self.dataset} {self.case}, seed {self.seed}"


TrialPair: TypeAlias = tuple[Measured, Measured]


class MeasuredSet(_Part):
    """The trials of one variant on a dataset, with their scores as a whole, such as FID.

    `inputs` and `outputs` are digests of all its pictures. `replicates` are the jackknife's, kept
    where they may be needed: for a method that draws random numbers.
    """

    variant: str
    dataset: str
    track: str
    size: int | str
    seed: int
    pictures: int
    inputs: str
    outputs: str
    random: bool = True
    scores: dict[str, float] = {}
    replicates: dict[str, dict[str, Annotated[list[float], Field(min_length=2)]]] = {}
    unscored: dict[str, str] = Field({}, exclude=True)


class Side(_Part):
    """`named` are the metrics that its suite or flags asked for by name."""

    name: str
    measures: dict[str, Measure]
    trials: list[Measured]
    sets: list[MeasuredSet] = []
    named: set[str] = Field(set(), exclude=True)
    finished: bool = Field(True, exclude=True)

    @property
    def columns(self) -> list[str]:
        """The scores that it has, and those that it should have had."""
        unscored = (column for trial in self.trials for column in trial.unscored)
        return list(dict.fromkeys([*self.measures, *unscored, *self.set_columns]))

    @property
    def set_columns(self) -> list[str]:
        """Those of its `columns` that belong to whole sets."""
        return list(dict.fromkeys(c for own in self.sets for c in (*own.scores, *own.unscored)))

    @property
    def repeats_a_trial(self) -> bool:
        return len({(trial.variant, trial.place) for trial in self.trials}) < len(self.trials)


def by_case(pairs: list[TrialPair]) -> list[list[TrialPair]]:
    """Gather the seeds of each case."""
    cases = defaultdict(list)
    for pair in pairs:
        cases[pair[0].dataset, pair[0].case].append(pair)
    return list(cases.values())


def measures_of(metrics: dict[str, dict[str, Any]]) -> dict[str, Measure]:
    """Return the columns of the metrics that `Scorer.description` describes."""
    return {
        column: Measure(higher_is_better=metric["higher_is_better"], identity=metric["identity"])
        for metric in metrics.values()
        for column in metric.get("sets", metric)["columns"]
        if not metric["unavailable"]
    }


def named_in(metrics: dict[str, dict[str, Any]]) -> set[str]:
    return {name for name, metric in metrics.items() if metric.get("named")}


def unscored(
    metrics: dict[str, dict[str, Any]], scores: Mapping[str, float], notes: Mapping[str, str]
) -> dict[str, str]:
    """Return why each column is not among a trial's scores, given its metrics' notes on it."""
    return {
        column: reason
        for name, metric in metrics.items()
        if (reason := notes.get(name) or metric["unavailable"])
        for column in metric["columns"]
        if column not in scores
    }


def side_of(table: "pd.DataFrame") -> Side:
    whole = completed(table)
    benchmarks = table.attrs["benchmarks"]
    metrics = {name: m for b in benchmarks.values() for name, m in b["metrics"].items()}
    described = measures_of(metrics)
    measures = {name: m for name, m in described.items() if name in table}
    has_sets = any("sets" in m for own in benchmarks.values() for m in own["metrics"].values())
    sets = _measured_sets(rows_of(whole), benchmarks) if has_sets else []
    scores = _rounded_all(whole[list(measures)].to_numpy(float)).tolist()
    rows = zip(rows_of(whole[[*_SAME, *_CONVERTED]]), scores, strict=True)
    side = Side(
        name=", ".join(benchmarks),
        measures=measures | {c: described[c] for own in sets for c in own.scores if c in described},
        trials=[_measured(row, _present(measures, own), metrics) for row, own in rows],
        sets=sets,
        named=named_in(metrics),
        finished=all(benchmark["state"] == "finished" for benchmark in benchmarks.values()),
    )
    if side.repeats_a_trial:
        raise StylebenchError(f"The table of {side.name} lists a trial twice; give one benchmark.")
    return side


def rounded(value: float, digits: int = _DIGITS) -> float:
    """Every side is rounded as a file's is, so that a baseline equals its own benchmark."""
    return float(f"{value:.{digits}g}")


def _rounded_all(values: Numbers) -> Numbers:
    """Return exactly what `rounded` would for each."""
    with np.errstate(all="ignore"):
        places = _DIGITS - 1 - np.floor(np.log10(abs(values)))
        # These powers of ten are exact, so the division rounds as reading the digits does.
        scales = _POWERS_OF_TEN[np.nan_to_num(places).clip(0, len(_POWERS_OF_TEN) - 1).astype(int)]
        scaled = abs(values * scales)
        result = np.rint(values * scales) / scales
        near_a_half = abs(scaled - np.floor(scaled) - 0.5) < 1e-6
    doubtful = (
        near_a_half | (scaled >= 10**_DIGITS) | ((scaled > 0) & (scaled < 10 ** (_DIGITS - 1)))
    )
    result[doubtful] = [rounded(value) for value in values[doubtful].tolist()]
    return np.asarray(result)


def _present(names: Iterable[str], scores: list[float]) -> dict[str, float]:
    return {name: score for name, score in zip(names, scores, strict=True) if not isnan(score)}


def fitting_of(delivery: Delivery, shape: tuple[int, int]) -> dict[str, Any]:
    """Return `handling` and `scored_at` for a trial whose content has this height and width."""
    whole, steps = f"{shape[1]}x{shape[0]}", []
    if delivery.made_at not in ("", whole):
        steps += [f"fit {delivery.fit}", f"made at {delivery.made_at}"]
    steps += [f"saved as {delivery.lossy}"] * bool(delivery.lossy)
    scored_at = "" if delivery.scored_at == whole else delivery.scored_at
    return {"handling": ", ".join(steps), "scored_at": scored_at}


def _fitting(row: Mapping[str, Any]) -> dict[str, Any]:
    cells = {key: row[key] for key in ("fit", "made_at", "scored_at")}
    return fitting_of(Delivery(**cells, lossy=row["lossy_format"]), (row["height"], row["width"]))


def _measured_sets(rows: list[dict[str, Any]], benchmarks: dict[str, Any]) -> list[MeasuredSet]:
    sets: dict[SetPlace, MeasuredSet] = {}
    for result in set_results(rows, benchmarks):
        place, trials, score = result.place, result.trials, result.score
        blank = MeasuredSet(
            **{key: getattr(place, key) for key in ("variant", "dataset", "track", "size", "seed")},
            pictures=len(trials),
            inputs=hash_values(sorted(r["problem"] + _fitting(r)["scored_at"] for r in trials))[
                :16
            ],
            outputs=hash_values(sorted((row["problem"], row["output_hash"]) for row in trials))[
                :16
            ],
            random=any(row["random"] for row in trials),
        )
        own = sets.setdefault(place, blank)
        own.scores |= {column: rounded(value) for column, value in score.values.items()}
        if not score.values:
            columns = benchmarks[place.benchmark]["metrics"][result.metric]["sets"]["columns"]
            own.unscored |= dict.fromkeys(columns, f"{result.metric}: {score.note}")
        for column, factors in score.replicates.items() if own.random else ():
            own.replicates[column] = {key: [*map(rounded, v)] for key, v in factors.items()}
    return list(sets.values())


def _measured(
    row: dict[str, Any], scores: dict[str, float], metrics: dict[str, dict[str, Any]]
) -> Measured:
    cold = row["cold_s"] or np.nan
    return Measured(
        **{key: row[key] for key in _SAME},
        **_fitting(row),
        inputs=row["problem"],
        error=row["error"] if isinstance(row["error"], str) else "",
        output=row["output_hash"][:16],
        scores=scores,
        unscored=unscored(metrics, scores, from_json(row["score_notes"])),
        wall_s=[rounded(max(seconds, 1e-9), 4) for seconds in from_json(row["wall_samples_s"])],
        cold_s=None if isnan(cold) else rounded(cold, 4),
        peak_mb=None if isnan(row["peak_mb"]) else rounded(row["peak_mb"], 4),
        picture=row["output"] if isinstance(row["output"], str) else None,
    )
