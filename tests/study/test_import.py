"""Each vote counts once, and only for the pictures that were seen."""

import shutil

import pandas as pd
import pytest
from studies import answers, best_side, csv_file, rows, run_benchmark, saved, write_outputs

import stylebench
from stylebench import StylebenchError
from stylebench.study import import_votes, new, results

HEADER = ["rater", "case", "left", "right", "winner"]
ROWS = rows()


def total(**options):
    return results("bench", **options)["votes"].sum() // 2


def run_again(here, method):
    write_outputs(here, method, seed=1)
    run_benchmark(here)


def test_the_servers_file_and_the_raters_own_count_once(study, here, caplog):
    (here / "asked/votes").mkdir()
    saved(here / "asked/votes/early.json", answers(study, "rater0001", count=7))
    first = import_votes("bench", "asked")
    own = saved(here / "votes (1).txt", answers(study, "rater0001"))
    assert 0 < first < 12 == first + import_votes("bench", own, "asked", own) == total()
    assert import_votes("bench", [own]) == 0
    saved(own, answers(study, "rater0001", side=lambda key, turn: "left"))
    assert import_votes("bench", own) == 0
    assert "disagree" in caplog.text
    assert list(results("bench")["method"]) == ["quokka", "wombat", "numbat"]


def test_a_copy_of_the_store_finds_the_key_beside_the_votes(here):
    shutil.copytree(".stylebench", "copy")
    record = answers(new(out="asked", pairs=5), "rater0001")
    with pytest.raises(StylebenchError, match="belongs to no study"):
        import_votes("bench", saved(here / "v.json", record), store="copy")
    assert import_votes("bench", saved(here / "asked/v.json", record), store="copy") == 5


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"order": 9999}, "pairs that the study does not have"),
        ({"answers": ["left"] * 99}, "pairs that the study does not have"),
        ({"answers": ["up"]}, "damaged"),
        ({"format": 2}, "upgrade stylebench"),
    ],
)
def test_a_bad_file_imports_nothing(study, here, change, message):
    good = saved(here / "good.json", answers(study, "rater0001"))
    with pytest.raises(StylebenchError, match=rf"bad\.json.*{message}"):
        import_votes("bench", good, saved(here / "bad.json", answers(study, "rater0002") | change))
    with pytest.raises(StylebenchError, match="has no votes"):
        results("bench")


def joined(delimiter, lines, end="\n"):
    return end.join(delimiter.join(cells) for cells in lines)


def sides(row):
    return [*row[:4], "LEFT" if row[4] == row[2] else "Right"]


SPREADSHEETS = {
    "bom": joined(",", [HEADER, *ROWS], "\r\n").encode("utf-8-sig"),
    "semicolons": ("sep=;\n" + joined(";", [HEADER, *ROWS, [""] * 5])).encode("cp1252"),
    "utf-16": joined("\t", [["Round 1"], [], [*map(str.title, HEADER)], *ROWS]).encode("utf-16"),
    "spaces": joined(
        " ,\u00a0", [HEADER, *([r[0], *map(str.upper, r[1:])] for r in ROWS)]
    ).encode(),
    "reordered": joined(",", [[*row[::-1], '"a, b"'] for row in [HEADER, *ROWS[::-1]]]).encode(),
    "sides": joined(",", [HEADER, *map(sides, ROWS[:50]), HEADER, *ROWS[50:]]).encode(),
}


def test_a_csv_is_the_same_however_it_was_saved(here):
    assert import_votes("bench", csv_file(here / "plain.csv", ROWS)) == len(ROWS)
    expected = results("bench")
    for name, data in SPREADSHEETS.items():
        (here / f"{name}.csv").write_bytes(data)
        assert import_votes("bench", f"{name}.csv") == 0
        assert import_votes("bench", f"{name}.csv", replace=True) == len(ROWS)
        pd.testing.assert_frame_equal(results("bench"), expected)


def test_a_tie_is_half_a_win_and_a_blank_is_no_vote(here, caplog):
    body = [["007", "s1/coffee", "quokka", "wombat", w] for w in ("quokka", "Tie", "", "quokka")]
    assert import_votes("bench", csv_file(here / "v.csv", body)) == 3
    assert "1 row from line 4: left out" in caplog.text
    assert results("bench", against="wombat")["win_share"][0] == pytest.approx(2.5 / 3)
    assert import_votes("bench", csv_file(here / "v.csv", [["7", *row[1:]] for row in body])) == 0


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("a,s1/cofee,quokka,wombat,quokka", "Did you mean 's1/coffee'"),
        ("a,s1/coffee,quokka,wombt,quokka", "Did you mean 'wombat'"),
        ("a,s1/coffee,quokka,wombat,numbat", "The winner is 'numbat'"),
        (",s1/coffee,quokka,wombat,quokka", "The rater is missing"),
        ("a,s1/coffee", "The left is missing"),
    ],
)
def test_a_bad_row_is_named(here, row, message):
    with pytest.raises(StylebenchError, match=rf"v\.csv, line 3: .*{message}"):
        import_votes("bench", csv_file(here / "v.csv", [ROWS[0], [row]]))


def test_a_file_that_has_grown_adds_only_its_new_rows(here):
    files = [csv_file(here / f"{n}.csv", body) for n, body in enumerate([ROWS[:60], ROWS[40:]])]
    assert import_votes("bench", *files) == len(ROWS)
    assert import_votes("bench", csv_file(here / "all.csv", [*ROWS, ROWS[0]])) == 1
    assert total() == len(ROWS) + 1


def test_a_second_round_counts_whole_and_a_correction_is_not_guessed(here, caplog):
    first, second = (csv_file(here / f"{n}.csv", rows(seed=n)) for n in (0, 1))
    assert [import_votes("bench", own) for own in (first, second, second)] == [108, 108, 0]
    assert "counts as a new round" in caplog.text
    corrected = csv_file(here / "fixed.csv", [[*ROWS[0][:4], "tie"], *ROWS[1:]])
    with pytest.raises(StylebenchError, match=r"repeats 0\.csv, but for 1 winner.*--replace"):
        import_votes("bench", corrected)
    assert import_votes("bench", corrected, replace=True) == total() == 108


def test_a_method_that_ran_again_inherits_no_vote(study, here):
    late = saved(here / "late.json", answers(study, "rater0001"))
    import_votes("bench", csv_file(here / "v.csv", ROWS))
    run_benchmark(here, force=True)
    assert total() == 108
    run_again(here, "quokka")
    assert import_votes("bench", "v.csv", late) == 12
    table = results("bench")
    assert (list(table["method"]), total()) == (["wombat", "numbat"], 36 + 4)
    (notes,) = table.attrs["notes"].values()
    assert "Left out: 80 votes on pictures since replaced." in notes
    assert import_votes("bench", csv_file(here / "again.csv", rows(seed=1, slips=0.1))) == 108
    assert total() == 40 + 108


def test_a_csv_can_be_tied_to_the_pictures_of_a_study(study, here, caplog):
    run_again(here, "quokka")
    import_votes("bench", csv_file(here / "v.csv", ROWS))
    assert "--study DIR" in caplog.text
    import_votes("bench", "v.csv", study="asked", replace=True)
    assert total() == 36


def test_a_csv_names_one_of_several_sizes(here, caplog):
    run_benchmark(here, sizes=[32, "native"])
    body = [[*row, "32"] for row in rows("ab")]
    import_votes("bench", csv_file(here / "small.csv", body, ",".join([*HEADER, "size"])))
    assert "For another" not in caplog.text
    import_votes("bench", csv_file(here / "unsaid.csv", rows("c")))
    assert "read as size native" in caplog.text
    assert results("bench").groupby("size", sort=False)["votes"].sum().to_dict() == {
        32: 108,
        "native": 54,
    }


def careless(key, turn):
    wrong = {"left": "right", "right": "left"}[best_side(key, turn)]
    return wrong if turn[0] == "repeat" else best_side(key, turn)


def test_flagged_raters_count_until_the_owner_leaves_them_out(study, here):
    habits = {"attentive": best_side, "careless": careless, "onesided": lambda key, turn: "left"}
    files = [saved(here / f"{n}.json", answers(study, n, side=side)) for n, side in habits.items()]
    import_votes("bench", *files)
    flags = results("bench", show="raters").set_index("rater")["flag"]
    assert (flags["attentive"], flags["careless"]) == ("", "changed 4 of 4 repeated answers")
    assert flags["onesided"].startswith("missed")
    assert (total(), total(exclude_flagged=True), total(exclude=["careless"])) == (36, 12, 24)
    import_votes("bench", exclude_flagged=True)
    assert (total(), total(exclude_flagged=False)) == (12, 36)
    import_votes("bench", exclude_flagged=False)
    assert total() == 36


def test_keeping_to_one_side_is_flagged_unless_everyone_does(here):
    import_votes(
        "bench", csv_file(here / "v.csv", ROWS + [["z", *r[1:4], r[2]] for r in rows("z")])
    )
    assert list(results(show="raters")["flag"]) == ["", "", "", "", "chose the left 27 times in 27"]
    import_votes("bench", csv_file(here / "v.csv", [[*r[:4], r[2]] for r in ROWS]), replace=True)
    assert set(results(show="raters")["flag"]) == {""}


@pytest.mark.slow
def test_a_csv_is_read_in_the_one_track_that_fits_it(store, tmp_path, caplog):
    both, unpaired, control, case = "image-analogies", "split-match", "identity", "blur/coffee"
    small = {"dataset": "filters", "cases": [case], "sizes": [32], "metrics": [], "store": store}
    stylebench.run(
        methods=[both, unpaired, control, "style-copy"], tracks=["paired", "unpaired"], **small
    )

    def voted(*pairs, **options):
        file = csv_file(tmp_path / "v.csv", [["a", case, a, b, a] for a, b in pairs])
        import_votes(None, file, store=store, replace=True, **options)
        return results(store=store).groupby("track")["method"].agg(list).to_dict()

    assert list(voted((control, "style-copy")).values()) == [[control, "style-copy"]]
    assert "For another" not in caplog.text
    assert voted((both, control), (unpaired, both)) == {"unpaired": [unpaired, both, control]}
    assert "1 row from line 2: read as track unpaired" in caplog.text
    assert voted((both, control), track="paired") == {"paired": [both, control]}

    stylebench.run(methods=[both, unpaired, control], tracks=["paired"], name="apart", **small)
    assert voted((both, unpaired), (both, control)) == {"paired": [both, control]}
    assert "1 row from line 2: left out, since the two methods share no track" in caplog.text
    with pytest.raises(StylebenchError, match="share no leaderboard"):
        new(out=tmp_path / "asked", methods=[both, unpaired], store=store)
