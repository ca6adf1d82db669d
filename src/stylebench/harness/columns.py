"""The columns of the results table, for all who read one. It needs no store."""

import json
import math
from typing import TYPE_CHECKING, Any

from stylebench.core.errors import StylebenchError
from stylebench.core.factors import CasePictures, factors_of
from stylebench.core.hashing import hash_values

if TYPE_CHECKING:
    import pandas as pd

LEADING = (
    *("benchmark", "method", "variant", "dataset", "case", "track", "size", "seed"),
    *("status", "error", "wall_s", "cpu_s", "peak_mb"),
)
# Tables that an earlier version made lack these, and then count as having these values.
LATER_COLUMNS = {
    **dict.fromkeys(("method_mode", "method_caveat", "examples_hash", "output_hash", "host"), ""),
    "contended": False,
    "random": True,
    "cold_s": math.nan,
    "time_s": math.nan,
    "time_kind": "",
    "gpu_mb": math.nan,
    **dict.fromkeys(("fit", "made_at", "scored_at", "lossy_format"), ""),
    "largest_size": 0,
    **dict.fromkeys(("adjustments", "output_notes", "output_warnings"), "[]"),
    **dict.fromkeys(("style_group", "content_group"), ""),
}
TRAILING = (
    *("params", "width", "height", "enlarged", "reused", "control", "networks"),
    *("machine", "threads", "environment", "wall_samples_s", "cpu_samples_s", "warmup_s", "stages"),
    *("output", "content", "style", "source", "reference", "diagnostics"),
    *("credits", "score_notes", "run_id"),
    *LATER_COLUMNS,
)
TRIAL_COLUMNS = LEADING + TRAILING
# These hold JSON text, so that every cell can be grouped by and written to CSV.
JSON_COLUMNS = (
    *("params", "networks", "wall_samples_s", "cpu_samples_s", "warmup_s", "stages"),
    *("diagnostics", "credits", "score_notes", "adjustments", "output_notes", "output_warnings"),
)


def completed(table: "pd.DataFrame") -> "pd.DataFrame":
    """Return a caller's table with every column, and `problem`, which tells cases apart by their
    pixels as well as their name.
    """
    lacking = set(TRIAL_COLUMNS) - {*table.columns, *LATER_COLUMNS}
    if "benchmarks" not in table.attrs or lacking:
        raise StylebenchError(
            "This DataFrame lacks columns or `attrs` of a results table; pass tables from "
            "stylebench.run or stylebench.results, with any rows left out."
        )
    import pandas as pd

    whole = table.copy()
    # pandas copies them at every step.
    whole.attrs = {}
    for column, default in LATER_COLUMNS.items():
        if column in whole:
            # Unlike `fillna`, this does the same in pandas 2 and 3.
            given = whole[column].astype(object).to_numpy(copy=True)
            given[whole[column].isna().to_numpy()] = default
            whole[column] = pd.Series(given, whole.index, dtype=object)
        else:
            whole[column] = default
    if "time_kind" not in table:
        recorded = whole["params"].fillna("{}")
        whole["time_kind"] = [earlier_time_kind(json.loads(text)) for text in recorded]
    whole["cold_s"] = whole["cold_s"].astype(float)
    # It follows `wall_s`, which a caller may have changed.
    whole["time_s"] = whole["cold_s"].where(whole["time_kind"] == "cold", whole["wall_s"])
    roles = ("content", "style", "source", "reference", "examples_hash")
    files = (map(_file_name, whole[role].tolist()) for role in roles)
    cases = list(zip(whole["case"].tolist(), *files, strict=True))
    problems = {own: hash_values(own[0], list(own[1:]))[:16] for own in set(cases)}
    whole["problem"] = [problems[own] for own in cases]
    return whole


def with_factors(table: "pd.DataFrame") -> "pd.DataFrame":
    """Add `style_group` and `content_group`, which cases that are not independent have in common.

    They are worked out from all the rows, so join tables first.
    """
    places = list(zip(table["dataset"].tolist(), table["case"].tolist(), strict=True))
    files = (map(_file_name, table[role].tolist()) for role in ("style", "content", "reference"))
    found = factors_of(
        CasePictures(*place, *own) for place, *own in set(zip(places, *files, strict=True))
    )
    return table.assign(
        style_group=[found[place].style for place in places],
        content_group=[found[place].content for place in places],
    )


def rows_of(table: "pd.DataFrame") -> list[dict[str, Any]]:
    """Return what `to_dict("records")` does, without its slow look at each cell."""
    plain = table.copy(deep=False)
    # pandas copies them with every column.
    plain.attrs = {}
    names, columns = list(plain.columns), [_cells(column) for _, column in plain.items()]
    return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]


def _cells(column: "pd.Series") -> list[Any]:
    import numpy as np
    import pandas as pd

    cells: list[Any] = column.tolist()
    if any(issubclass(kind, np.generic | type(pd.NA)) for kind in set(map(type, cells))):
        return [None if c is pd.NA else c.item() if isinstance(c, np.generic) else c for c in cells]
    return cells


def _file_name(path: object) -> str:
    """An input's file is named after the hash of its pixels."""
    return path.rpartition("/")[2] if isinstance(path, str) else ""


def earlier_time_kind(params: dict[str, object]) -> str:
    """Return the `time_kind` of a trial from a release that did not record one."""
    return "command" if {"arguments", "reads"} <= params.keys() else ""
