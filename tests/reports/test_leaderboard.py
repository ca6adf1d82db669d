import math

from tables import metric, table

from stylebench.reports.leaderboard import leaderboards
from stylebench.reports.results import Results


def boards(*tables):
    return leaderboards(Results.of(tables))


def values(board, column="ssim"):
    return {row.label: row.cells[column].value for row in board.rows}


def winners(board, column="ssim"):
    return [row.label for row in board.rows if row.cells[column].best]


def test_tracks_never_mix_and_controls_are_never_crowned():
    paired, unpaired = boards(
        table([
            {"variant": "identity", "control": True, "ssim": 1.0},
            {"variant": "a", "track": "paired", "ssim": 0.9},
            {"variant": "a", "ssim": 0.2},
            {"variant": "b", "ssim": 0.5},
        ])
    )  # fmt: skip
    assert values(paired) == {"a": 0.9, "identity": 1.0}
    assert list(values(unpaired).items()) == [("b", 0.5), ("a", 0.2), ("identity", 1.0)]
    assert (winners(paired), winners(unpaired)) == ([], ["b"])


def test_failing_a_hard_case_wins_nothing():
    rows = [
        {"variant": "a", "ssim": 0.75},
        {"variant": "a", "case": "hard", "ssim": 0.0},
        {"variant": "b", "ssim": 0.5},
        {"variant": "b", "case": "hard", "status": "failed"},
        {"variant": "c", "status": "timeout"},
    ]
    (board,) = boards(table(rows))
    assert winners(board) == ["a"]
    assert math.isnan(values(board)["c"])
    assert [row.succeeded for row in board.rows] == [2, 1, 0]
    assert "1 of 2" in board.coverage


def test_a_missing_score_takes_the_case_from_everyone():
    rows = [{"variant": v, "ssim": 0.5} for v in "ab"]
    rows += [{"variant": "a", "case": "two", "ssim": 0.0}, {"variant": "b", "case": "two"}]
    (board,) = boards(table(rows))
    assert values(board) == {"a": 0.5, "b": 0.5}
    assert board.notes == ["ssim covers only 1 of these cases."]


def test_every_case_weighs_the_same_whatever_its_seeds():
    rows = [{"variant": "a", "seed": seed, "ssim": 1.0} for seed in range(3)]
    (board,) = boards(table([*rows, {"variant": "a", "case": "two", "ssim": 0.0}]))
    assert values(board) == {"a": 0.5}


def test_enlarged_cases_count_for_timing_only():
    enlarged = {"variant": "a", "case": "small", "enlarged": True, "ssim": 1.0, "wall_s": 3.0}
    (board,) = boards(table([{"variant": "a", "ssim": 0.5}, enlarged]))
    assert (values(board), values(board, "wall_s")) == ({"a": 0.5}, {"a": 2.0})


def test_a_circular_score_is_marked_and_kept_out_of_the_headline():
    metrics = {
        name: metric(name, f"{name}-rel", against="style", higher=False, network=name)
        for name in ("vgg", "alex")
    }
    scores = dict.fromkeys(["vgg", "vgg-rel", "alex", "alex-rel"], 0.5)
    rows = [{"variant": "a", "networks": '["vgg"]', **scores}, {"variant": "b", **scores}]
    (board,) = boards(table(rows, metrics))
    assert board.headline == ["alex-rel", "wall_s", "peak_mb"]
    assert [row.cells["vgg-rel"].text for row in board.rows] == ["0.500†", "0.500"]


def test_unlike_machines_metrics_and_pictures_are_not_compared():
    old = table([{"variant": "a", "ssim": 0.5}], name="old")
    (board,) = boards(old, table([{"variant": "a", "ssim": 0.6, "machine": "other"}], name="new"))
    assert list(board.columns) == ["ssim"]
    assert winners(board) == ["a [new]"]
    revised = table([{"variant": "a", "ssim": 0.6}], {"ssim": metric("ssim", version="2")}, "new")
    assert "ssim" not in boards(old, revised)[0].columns
    repainted = table([{"variant": "a", "ssim": 0.6, "content": "x/other.png"}], name="new")
    assert boards(old, repainted)[0].shared == 0


def test_one_failed_seed_takes_the_whole_case_out():
    rows = [{"variant": "a", "ssim": 1.0}, {"variant": "a", "seed": 1, "status": "failed"}]
    (board,) = boards(table([*rows, {"variant": "a", "case": "two", "ssim": 0.25}]))
    assert (values(board), board.rows[0].succeeded) == ({"a": 0.25}, 1)


def test_uneven_work_is_explained():
    rows = [{"variant": "a", "case": case, "ssim": 0.5} for case in ("one", "two")]
    (board,) = boards(table([*rows, {"variant": "b", "seed": 7}]))
    assert values(board)["a"] == 0.5
    assert board.notes == [
        "b was not run on 1 of these cases in this track.",
        "The methods were run with different seeds.",
    ]


def test_cases_with_other_training_pictures_are_not_compared():
    old = table([{"variant": "a", "ssim": 0.5}], name="old").drop(columns="examples_hash")
    new = table([{"variant": "a", "ssim": 0.6, "examples_hash": "more"}], name="new")
    assert boards(old, new)[0].shared == 0
