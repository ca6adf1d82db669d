import math

import numpy as np
import pandas as pd
import pytest

from stylebench.harness.columns import rows_of
from stylebench.harness.store.documents import document, read_document
from stylebench.harness.store.readers import Run

FLOATS = np.random.default_rng(0).integers(2**63 - 2**53, size=2000).view(float).tolist()


@pytest.mark.parametrize(
    "value",
    [FLOATS, [math.inf, 10**30, 1.0], "half \udc80 a pair", "é 😀", "x" * 4998, {"a": None}],
)
@pytest.mark.parametrize("earlier", ["", "long " * 3000], ids=["new", "shrunk"])
def test_a_document_comes_back_exactly(value, earlier):
    run = Run("id", "FINISHED", 0, document("name", earlier) | document("name", value))
    assert repr(read_document(run, "name")) == repr(value)


def test_rows_are_those_of_pandas():
    columns = {"a": ["x", None], "b": [1.5, math.nan], "c": pd.array([1, None], "Int64")}
    table = pd.DataFrame(columns | {"d": [np.int64(3), "native"], "e": [True, False]})
    table.attrs = {"kept": 1}
    assert repr(rows_of(table)) == repr(table.to_dict("records"))
    assert table.attrs == {"kept": 1}
