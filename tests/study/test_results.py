"""What `study results` prints, and what a report gains."""

import io
import json
from pathlib import Path

import pandas as pd
import pytest
from studies import METHODS, csv_file, rows
from tables import crossed, metric, table

import stylebench
from stylebench.core.votes import LEFT, RIGHT, TIE, Import, Output, Vote
from stylebench.reports.contents import full_leaderboards, further_tables
from stylebench.reports.results import Results

ROWS = rows()
RIGHT_ANSWERS = sum(row[4] == min(row[2:4], key=METHODS.get) for row in ROWS)


def test_the_commands_from_end_to_end(here, cli):
    assert "at least 194 votes" in cli("study", "new", "bench", "--out", "asked")
    assert "has no votes" in cli("study", "results", status=2)
    cli("study", "import", "bench", csv_file(here / "v.csv", ROWS))
    listed = json.loads(cli("study", "results", "bench", "--format", "json", "--against", "numbat"))
    assert [row["method"] for row in listed] == list(METHODS)
    assert all(row["low"] < row["score"] < row["high"] for row in listed)
    direct = [row[4] == "quokka" for row in ROWS if "wombat" not in row]
    assert (listed[0]["win_share"], listed[0]["direct_votes"]) == (sum(direct) / 36, 36)
    assert listed[2]["win_share"] is None
    as_csv = pd.read_csv(io.StringIO(cli("study", "results", "--format", "csv")))
    assert list(as_csv["score"]) == [row["score"] for row in listed]
    assert "wins against quokka" in cli("study", "results")
    assert r"\textbf{" + f"{listed[0]['score']:.2f}" in cli("study", "results", "--format", "latex")
    assert f"{RIGHT_ANSWERS / 108:.0%}" in cli("study", "results", "--show", "metrics")
    assert "Did you mean 'quokka'" in cli("study", "results", "--against", "quoka", status=2)


def test_a_raters_name_is_no_formula_and_questions_stay_apart(here, cli):
    body = [["=1+1", *row[1:], question] for row in ROWS[:9] for question in ("style", "content")]
    cli(
        "study",
        "import",
        "bench",
        csv_file(here / "v.csv", body, "rater,case,left,right,winner,question"),
    )
    assert "\n'=1+1,18," in cli("study", "results", "--show", "raters", "--format", "csv")
    assert list(stylebench.study.results()["question"]) == ["content"] * 3 + ["style"] * 3
    assert set(stylebench.study.results(question="style")["votes"]) == {6}


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["html", "markdown", "latex"])
def test_every_report_has_the_column_and_the_table(here, kind):
    assert (
        "agrees with people"
        not in stylebench.report("bench", out="before", format=kind).read_text()
    )
    stylebench.study.import_votes("bench", csv_file(Path("v.csv"), ROWS))
    text = stylebench.report("bench", out="after", format=kind).read_text()
    assert "How often each metric agrees with people" in text
    assert "108 votes by 4 raters on 9 cases" in text


def voted(frame, *contests):
    """Give each (left, right, choice) as three raters' votes on every case."""
    outputs = {
        (t["variant"], t["case"]): Output.of(t)
        for t in frame.assign(output_hash="").to_dict("records")
    }
    votes = [
        Vote(rater, "overall", outputs[left, case], outputs[right, case], choice)
        for left, right, choice in contests
        for case in frame["case"].unique()
        for rater in "xyz"
    ]
    frame.attrs["benchmarks"]["bench"]["votes"] = [Import("made up", "", votes).as_json()]
    results = Results.of([frame])
    boards = full_leaderboards(results)
    return boards, [own for own in further_tables(results, boards) if "agrees" in own.title]


def test_agreement_follows_each_metrics_direction_and_shuns_its_own_network():
    metrics = {
        "ssim": metric("ssim"),
        "error": metric("error", higher=False),
        "flat": metric("flat"),
        "deep": metric("deep", network="vgg"),
    }
    levels = {"a": 3, "b": 2, "c": 1}

    def cells(name):
        own = dict.fromkeys(["ssim", "error", "deep"], levels[name] / 4) | {"flat": 0.5}
        return lambda s, c: own | {"networks": '["vgg"]' if name == "c" else "[]"}

    frame = table(crossed({name: cells(name) for name in levels}), metrics)
    contests = [
        ("a", "b", LEFT),
        ("b", "a", RIGHT),
        ("a", "c", LEFT),
        ("b", "c", RIGHT),
        ("a", "b", TIE),
    ]
    (board,), (agreement,) = voted(frame, *contests)
    found = [(row[0].text, row[2].text, row[3].text) for row in agreement.entries]
    assert found == [
        *(("deep", "100%", "54"), ("ssim", "75%", "108")),
        *(("flat", "50%", "108"), ("error", "25%", "108")),
    ]
    assert "agreed 100% of the time" in agreement.note
    assert {row.label: row.cells["people"].rank for row in board.rows} == {"a": 1, "c": 2, "b": 3}


def test_tracks_never_mix_and_unlinked_methods_are_not_ranked_together():
    def cells(**own):
        return lambda s, c: {"ssim": 0.5} | own

    variants = {name: cells() for name in "abcd"} | {"p": cells(track="paired")}
    frame = table(crossed(variants | {"identity": cells(control=True)}))
    contests = [
        ("a", "b", LEFT),
        ("identity", "a", LEFT),
        ("c", "d", LEFT),
        ("p", "identity", LEFT),
    ]
    (paired, unpaired), _ = voted(frame, *contests, ("p", "a", RIGHT))
    assert "from 27 votes" in paired.notes[-1]
    people = {row.label: row.cells["people"] for row in unpaired.rows}
    assert {n: cell.rank for n, cell in people.items() if cell.text != "–"} == {
        "a": 1,
        "b": 2,
        "identity": 0,
    }
    assert "unlinked groups: a, b and identity; c and d" in unpaired.notes[-1]
