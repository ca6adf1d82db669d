"""Print a results table as CSV or JSON. pandas' own writers take seconds on a large one."""

import csv
import json
import sys
from typing import Any

import pandas as pd
from pydantic_core import PydanticSerializationError, to_json

from stylebench.cli.terminal import print_json
from stylebench.core.spreadsheets import inert
from stylebench.harness.columns import JSON_COLUMNS


def print_as_csv(table: pd.DataFrame) -> None:
    columns = _columns(table)
    for name in (str(name) for name, kind in table.dtypes.items() if kind.kind not in "biuf"):
        safe = {cell: inert(cell) for cell in set(columns[name])}
        columns[name] = list(map(safe.__getitem__, columns[name]))
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(zip(*columns.values(), strict=True))


def print_as_json(table: pd.DataFrame) -> None:
    columns = _columns(table)
    for name in columns.keys() & JSON_COLUMNS:
        parsed = {text: json.loads(text) for text in set(columns[name])}
        columns[name] = list(map(parsed.__getitem__, columns[name]))
    names, rows = list(columns), zip(*columns.values(), strict=True)
    objects = [dict(zip(names, row, strict=True)) for row in rows]
    try:
        print(to_json(objects, indent=2, inf_nan_mode="null").decode())
    except PydanticSerializationError:
        # It refuses a lone surrogate, as in a message that quotes a file's name.
        print_json(objects)


def _columns(table: pd.DataFrame) -> dict[str, list[Any]]:
    """Return each column's cells, with None for those that are missing."""
    plain, columns = table.copy(deep=False), {}
    # pandas copies them with every column.
    plain.attrs = {}
    for name, column in plain.items():
        cells = columns[str(name)] = column.tolist()
        for row in column.isna().to_numpy().nonzero()[0].tolist():
            cells[row] = None
    return columns
