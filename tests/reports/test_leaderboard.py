import math

import numpy as np
import pytest
from simulated_scores import STYLES, full, noise
from tables import crossed, metric, table

from stylebench.reports.leaderboard import (
    by_style,
    leaderboards,
    main_board,
    with_methods,
    without_incomplete,
)
from stylebench.reports.results import Results


def boards(*tables):
    return leaderboards(Results.of(tables))


def values(board, column="ssim"):
    return {row.label: row.cells[column].value for row in board.rows}


def winners(board, column="ssim"):
    return [row.label for row in board.rows if row.cells[column].best]


def twice(rows):
    """One case has no noise to measure, so a ranking needs a second."""
    return rows + [row | {"case": f"{row.get('case')} again"} for row in rows]


def test_tracks_never_mix_and_controls_are_never_crowned():
    paired, unpaired = boards(
        table(twice([
            {"variant": "identity", "control": True, "ssim": 1.0},
            {"variant": "a", "track": "paired", "ssim": 0.9},
            {"variant": "a", "ssim": 0.2},
            {"variant": "b", "ssim": 0.5},
        ]))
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
    (board,) = boards(table(twice(rows)))
    assert winners(board) == ["a"]
    assert math.isnan(values(board)["c"])
    assert [row.succeeded for row in board.rows] == [4, 2, 0]
    assert "2 of 4" in board.coverage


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
    enlarged = {"variant": "a", "case": "small", "enlarged": True, "ssim": 1.0, "time_s": 4.0}
    (board,) = boards(table([{"variant": "a", "ssim": 0.5}, enlarged]))
    assert (values(board), values(board, "time_s")) == ({"a": 0.5}, {"a": 2.0})


def test_a_circular_score_is_marked_and_kept_out_of_the_headline():
    metrics = {
        name: metric(name, f"{name}-rel", against="style", higher=False, network=name)
        for name in ("vgg", "alex")
    }
    scores = dict.fromkeys(["vgg", "vgg-rel", "alex", "alex-rel"], 0.5)
    rows = [{"variant": "a", "networks": '["vgg"]', **scores}, {"variant": "b", **scores}]
    (board,) = boards(table(rows, metrics))
    assert board.headline == ["alex-rel", "time_s", "peak_mb"]
    assert [row.cells["vgg-rel"].text for row in board.rows] == ["0.500†", "0.500"]


def test_unlike_machines_metrics_and_pictures_are_not_compared():
    old = table(twice([{"variant": "a", "ssim": 0.5}]), name="old")
    moved = table(twice([{"variant": "a", "ssim": 0.6, "machine": "other"}]), name="new")
    (board,) = boards(old, moved)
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


def ranks(board, column="ssim"):
    return {
        row.label: (row.cells[column].rank, bool(row.cells[column].tied_with)) for row in board.rows
    }


def test_a_steady_small_lead_counts_and_an_unsteady_larger_one_is_a_tie():
    variants = {
        "steady": lambda s, c: {"ssim": 0.1 * s + 0.001},
        "base": lambda s, c: {"ssim": 0.1 * s},
        "erratic": lambda s, c: {"ssim": 0.1 * s + (0.3, -0.2, 0.1, -0.1)[c]},
        "identity": lambda s, c: {"ssim": 1.0, "control": True},
    }
    (board,) = boards(table(crossed(variants, 4, 4)))
    assert list(ranks(board).items()) == [
        ("erratic", (1, True)),
        ("steady", (2, True)),
        ("base", (3, True)),
        ("identity", (0, False)),
    ]
    assert winners(board) == ["erratic"]
    assert [row.cells["ssim"].text for row in board.rows] == ["0.175≈", "0.151", "0.150", "1.000"]
    assert board.contests["ssim"].apart == {("steady", "base")}
    assert board.contests["ssim"].winner is None
    assert any(note.startswith("≈ The best mean, but no win") for note in board.headline_notes)
    assert board.basis.startswith("Brackets give 95% intervals over 4 styles and 4 contents.")


def test_an_erratic_method_with_the_worst_mean_is_last_and_never_bold():
    variants = {
        "good": lambda s, c: {"ssim": 0.6},
        "fair": lambda s, c: {"ssim": 0.5},
        "erratic": lambda s, c: {"ssim": (0.9, 0.0, 0.8, 0.1)[c]},
    }
    (board,) = boards(table(crossed(variants, 4, 4)))
    cells = [row.cells["ssim"] for row in board.rows]
    assert [(c.text, c.rank_text, c.best) for c in cells] == [
        ("0.600≈", "1≈", True),
        ("0.500", "2≈", False),
        ("0.450", "3≈", False),
    ]
    (note,) = board.tie_notes
    assert note.startswith("On ssim, 1 of the 3 pairs of methods is told apart. If the gaps hold")
    assert cells[0].tie_text == "not told apart from erratic"
    assert (cells[0].beats, cells[2].interval_text) == ({"fair"}, "[-0.291, 1.000]")


def test_intervals_stay_in_a_metrics_range():
    metrics = {
        "declared": metric("declared") | {"bounds": [0, None]},
        "distance": metric("distance", higher=False),
        "signed": metric("signed", higher=False) | {"bounds": [None, None]},
    }
    scores = {"a": lambda s, c: dict.fromkeys([*metrics, "time_s"], (0.01, 0.02, 0.7)[c])}
    cells = boards(table(crossed(scores), metrics))[0].rows[0].cells
    assert cells["declared"].low == cells["distance"].low == 0 > cells["signed"].low
    assert cells["declared"].high == cells["signed"].high
    assert cells["time_s"].text == "0.052"
    assert cells["time_s"].interval_text == "[0.0002, 14.9]"


def test_nobody_is_bold_when_all_are_equal_or_one_case_shows_no_noise():
    variants = {"a": lambda s, c: {"ssim": 0.1 * c}, "b": lambda s, c: {"ssim": 0.3 - 0.2 * c}}
    (tied,) = boards(table(crossed(variants)))
    assert (ranks(tied), winners(tied)) == ({"a": (1, True), "b": (1, True)}, [])
    (single,) = boards(table(crossed(variants, 1, 1)))
    assert [(r.cells["ssim"].rank, r.cells["ssim"].interval_text) for r in single.rows] == [
        (0, "")
    ] * 2
    assert "no method is ranked" in single.basis


def test_a_method_that_is_always_ten_times_slower_does_not_tie():
    variants = {
        "fast": lambda s, c: {"ssim": 0.5, "time_s": 5.0**c},
        "slow": lambda s, c: {"ssim": 0.5, "time_s": (10 + s) * 5.0**c},
    }
    (board,) = boards(table(crossed(variants, 2, 3)))
    assert winners(board, "time_s") == ["fast"]
    assert "over 3 contents, which hold for these two styles only." in board.basis


def test_seeds_are_not_further_cases():
    rows = crossed({"a": lambda s, c: {"ssim": 0.1 * s + 0.2 * c}})
    (once,) = boards(table(rows))
    (often,) = boards(table([row | {"seed": seed} for row in rows for seed in range(5)]))
    assert often.rows[0].cells["ssim"].low == pytest.approx(once.rows[0].cells["ssim"].low)


def test_circular_scores_and_contended_timings_are_not_ranked():
    variants = {
        "a": lambda s, c: {"deep": 0.9, "networks": '["vgg"]', "contended": True, "time_s": 9.0},
        "b": lambda s, c: {"deep": 0.5, "contended": False},
        "c": lambda s, c: {"deep": 0.1, "contended": False},
    }
    (board,) = boards(table(crossed(variants), {"deep": metric("deep", network="vgg")}))
    assert ranks(board, "deep") == {"a": (0, False), "b": (1, False), "c": (2, False)}
    assert set(ranks(board, "time_s").values()) == {(0, False)}


def test_one_style_is_a_board_of_its_own_cases():
    results = Results.of([table(crossed({"a": lambda s, c: {"ssim": s + 0.25 * c}}, 2, 3))])
    narrower = by_style(results, *leaderboards(results))
    assert [(b.style, b.cases, values(b)["a"]) for b in narrower] == [
        ("s0", 3, 0.25),
        ("s1", 3, 1.25),
    ]
    assert "over 3 contents, which hold for this style only." in narrower[0].basis


def test_a_method_that_ran_fewer_cases_can_be_set_apart():
    rows = crossed({name: lambda s, c: {"ssim": float(s)} for name in "ab"})
    results = Results.of([table(rows + crossed({"slow": lambda s, c: {"ssim": 0.5}}, 1, 2))])
    (board,) = leaderboards(results)
    wider = without_incomplete(results, board)
    assert (board.shared, values(board)) == (2, {"slow": 0.5, "a": 0, "b": 0})
    assert (wider.shared, values(wider)) == (9, {"a": 1, "b": 1})
    assert wider.title.endswith("without slow")
    assert without_incomplete(results, wider) is None


def test_a_method_is_absent_from_a_dataset_that_it_did_not_run_on():
    rows = [{"variant": v, "dataset": d, "ssim": 0.5} for v, d in ("ax", "bx", "ay")]
    assert [(list(values(b)), b.notes) for b in boards(table(rows))] == [
        (["a", "b"], []),
        (["a"], []),
    ]


def test_with_no_content_raw_distances_are_averaged_within_one_style_only():
    metrics = {"color": metric("color", "color-rel", against="style", higher=False)}
    rows = crossed(
        {"a": lambda s, c: {"color": 10.0**s, "color-rel": math.nan}}, 2, 2, content=None
    )
    results = Results.of([table(rows, metrics)])
    (board,) = leaderboards(results)
    assert (board.headline, board.unaveraged) == (["time_s", "peak_mb"], True)
    assert [values(b, "color") for b in by_style(results, board)] == [{"a": 1}, {"a": 10}]


def test_names_that_hide_shared_styles_give_equal_methods_no_winner():
    rng, cases, draws = np.random.default_rng(0), full(4, 12), 100
    metrics = {f"draw{n}": metric(f"draw{n}") for n in range(draws)}
    rows = [
        {"variant": variant, "case": f"batch{n % 3}/{n:03}", "style": f"s{s}", "content": f"c{c}"}
        | dict(zip(metrics, scores, strict=True))
        for variant in "ab"
        for n, ((s, c), scores) in enumerate(
            zip(cases, noise(rng, cases, draws, STYLES), strict=True)
        )
    ]
    (board,) = boards(table(rows, metrics))
    assert "over 4 styles and 12 contents" in board.basis
    assert sum(board.contests[name].winner is not None for name in metrics) <= 8


def test_the_main_board_has_the_most_cases_and_methods():
    def rows(dataset, methods, styles, size=64):
        variants = dict.fromkeys(methods, lambda s, c: {"ssim": 0.5})
        return crossed(variants, styles, 2, dataset=dataset, size=size)

    every = rows("alone", "a", 20) + rows("few", "abcd", 1) + rows("wide", "abc", 3)
    found = main_board(
        boards(table(every + rows("wide", "abc", 3, 128) + rows("wide", "ab", 1, 512)))
    )
    assert (found.dataset, found.size) == ("wide", 128)


def test_a_choice_of_methods_is_ranked_among_itself():
    variants = {name: lambda s, c, n=n: {"ssim": n / 10} for n, name in enumerate("abc")}
    results = Results.of([table(crossed(variants)[:-1])])
    (board,) = leaderboards(results)
    chosen = with_methods(results, board, ["a", "b"])
    assert (winners(board), board.shared, winners(chosen), chosen.shared) == (["c"], 8, ["b"], 9)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(15))
def test_a_board_with_holes_keeps_its_rules(seed):
    rng = np.random.default_rng(seed)
    metrics = {"gap": metric("gap", "gap-rel", against="style", higher=False)}

    def method(level):
        def cells(s, c):
            score = rng.choice([level * rng.lognormal(0, 0.3), math.nan], p=[0.97, 0.03])
            status = rng.choice(["ok", "failed"], p=[0.98, 0.02]).item()
            return {"gap": score, "gap-rel": score, "status": status}

        return cells

    variants = {name: method(rng.uniform(0.2, 1.5)) for name in "abcd"}
    shape = rng.integers(2, 7, 2)
    trials = table([r | {"seed": n} for n in range(2) for r in crossed(variants, *shape)], metrics)
    (board,) = boards(trials)
    scores = trials.assign(gap=trials["gap"].where(trials["status"] == "ok"))
    cases = scores.groupby(["case", "variant"])["gap"].agg(np.average).unstack().dropna()
    assert values(board, "gap-rel") == pytest.approx(np.exp(np.log(cases).mean()).to_dict())
    cells = {row.label: row.cells["gap-rel"] for row in board.rows}
    assert [(cell.rank, cell.best) for cell in cells.values()] == [
        (n, n == 1) for n in (1, 2, 3, 4)
    ]
    for label, cell in cells.items():
        assert 0 < cell.low < cell.value < cell.high
        assert ("≈" in cell.text) == (cell.best and bool(cell.tied_with))
        assert all(label in cells[other].tied_with for other in cell.tied_with)
        assert all(cell.value < cells[other].value for other in cell.beats)
