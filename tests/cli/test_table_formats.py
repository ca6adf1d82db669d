import json
import math

import pandas as pd
import pytest

from stylebench.cli.table_formats import print_as_csv, print_as_json


@pytest.fixture
def table():
    return pd.DataFrame(
        {
            "case": ["=1+1", 'a "b",\nc', "ü"],
            "error": [None, "-x", None],
            "size": [64, "native", 64],
            "width": pd.array([3, None, 5], "Int64"),
            "ssim": [-0.5, math.nan, 1e-7],
            "reused": [True, False, True],
            "params": ['{"k": [1.0]}', "{}", '{"k": [1.0]}'],
        }
    )


def test_csv_is_what_pandas_writes_with_formulas_made_text(table, capsys):
    print_as_csv(table)
    table.loc[0, "case"], table.loc[1, "error"] = "'=1+1", "'-x"
    assert capsys.readouterr().out == table.to_csv(index=False, lineterminator="\n")


def test_json_has_nulls_and_nested_values(table, capsys):
    print_as_json(table)
    first, second, third = json.loads(capsys.readouterr().out)
    assert list(first.values()) == ["=1+1", None, 64, 3, -0.5, True, {"k": [1.0]}]
    assert list(second.values()) == ['a "b",\nc', "-x", "native", None, None, False, {}]
    assert (list(third), third["case"], third["ssim"]) == (list(table), "ü", 1e-7)


def test_json_survives_half_a_surrogate_pair(monkeypatch):
    printed = []
    monkeypatch.setattr("builtins.print", printed.append)
    print_as_json(pd.DataFrame({"params": ['{"file": "\\udcff"}']}))
    assert json.loads(printed[0]) == [{"params": {"file": "\udcff"}}]
