import json

import pytest
from tables import crossed, table

import stylebench
from stylebench.reports.leaderboard import leaderboards
from stylebench.reports.results import Results


def board_of(params, settings=()):
    variants = {
        "a": lambda s, c: {"ssim": 0.5, "params": json.dumps(params(s))},
        "b": lambda s, c: {"ssim": 0.4, "params": "{}"},
    }
    trials = table(crossed(variants))
    trials.attrs["benchmarks"]["bench"]["settings"] = settings
    return leaderboards(Results.of([trials]))[0]


def test_a_parameter_that_differs_between_cases_is_shown():
    board = board_of(lambda s: {"w": 1, "upright": s == 0})
    assert [row.name for row in board.rows] == ["a (tuned)", "b"]
    assert board.notes == [
        "Tuned: the suite sets parameters for this dataset or its cases: upright for a. "
        "b had no such help."
    ]


def test_a_functions_own_parameter_is_named():
    board = board_of(lambda s: {"options": {"w": s, "k": 1}, "reads": []})
    assert board.rows[0].tuned == ("w",)


@pytest.mark.parametrize(
    ("change", "tuned"),
    [
        ({}, ("w",)),
        ({"dataset": "pictures/data"}, ("w",)),
        ({"dataset": "other"}, ()),
        ({"method": "c"}, ()),
        ({"cases": ["s9/*"]}, ()),
        # `--set` or a grid gave another value.
        ({"params": {"w": 5}}, ()),
    ],
)
def test_a_setting_for_a_whole_dataset_counts_where_it_was_in_force(change, tuned):
    setting = {"method": "a", "dataset": "data", "cases": ["*"], "params": {"w": 2}} | change
    assert board_of(lambda s: {"w": 2}, [setting]).rows[0].tuned == tuned


@pytest.mark.slow
def test_a_stored_benchmark_remembers_its_settings(tmp_path):
    (tmp_path / "suite.toml").write_text(
        'methods = ["split-match", "identity"]\nsizes = [32]\nmetrics = ["psnr"]\n'
        'datasets = [{ name = "textures", cases = ["brick/coffee"] }]\n'
        'settings = [{ method = "split-match", dataset = "textures", params = { form = "paper" } }]'
    )
    stylebench.run(tmp_path / "suite.toml", store=tmp_path / "store")
    (board,) = leaderboards(Results.of([stylebench.results(store=tmp_path / "store")]))
    assert [row.tuned for row in board.rows] == [("form",), ()]
