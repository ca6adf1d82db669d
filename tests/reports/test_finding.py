"""The sentences at the top of a report, on benchmarks whose truth is known."""

import numpy as np
import pytest
from tables import crossed, metric, table

from stylebench.reports.additions import Column
from stylebench.reports.contents import Contents
from stylebench.reports.finding import finding_of
from stylebench.reports.leaderboard import Cell
from stylebench.reports.results import Results, ScoreColumn

METRICS = {
    "ssim": metric("ssim"),
    "tex": metric("tex", "tex-rel", against="style", higher=False),
}
FAILED = {"status": "failed", "error": "no", "ssim": np.nan, "tex-rel": np.nan}


def method(content, style, noise=0.002, seed=0, **more):
    def cells(s, c):
        shift = noise * np.random.default_rng([s, c, seed]).standard_normal(2)
        return {"ssim": content + shift[0], "tex-rel": style * np.exp(shift[1])} | more

    return cells


def board_of(variants, *shape, metrics=METRICS, **shared):
    return Contents.of(Results.of([table(crossed(variants, *shape, **shared), metrics)])).main


def said(variants, *shape, **options):
    return [own.text for own in finding_of(board_of(variants, *shape, **options)).sentences]


def test_clear_winners_are_named_with_their_scores():
    assert said({"a": method(0.8, 0.7, 0), "b": method(0.4, 0.3, 0)}) == [
        "a keeps the most content (ssim 0.800).",
        "b takes the most style (tex-rel 0.300).",
        "On style, every method beats doing nothing.",
    ]


def test_a_lead_within_the_noise_is_not_worded_as_a_win():
    close = {"a": method(0.801, 0.5, 0.05, 1), "b": method(0.8, 0.5, 0.05, 2)}
    board = board_of(close | {"c": method(0.1, 0.2)}, 5, 5)
    leader, other = (row.label for row in board.rows[:2])
    first = finding_of(board).sentences[0]
    assert (
        first.text
        == f"{leader} has the best mean for content (ssim): it beats c but ties with {other}."
    )
    assert first.parts[1::2] == [leader, "c", other]


def test_ties_everywhere_name_no_leader():
    variants = {name: method(0.5, 0.5, 0.1, seed) for seed, name in enumerate("xyz")}
    assert (
        said(variants)[0] == "No two methods are told apart on content (ssim) or style (tex-rel)."
    )


def test_equal_methods_share_the_lead():
    variants = {"a": method(0.8, 0.5), "b": method(0.8, 0.5), "c": method(0.1, 0.2)}
    assert said(variants)[0].startswith("a and b share the best score for content (ssim 0.")


def test_one_case_decides_nothing():
    assert said({"a": method(0.8, 0.7, 0), "b": method(0.4, 0.3, 0)}, 1, 1) == [
        "a has the best score for content (ssim 0.800).",
        "b has the best score for style (tex-rel 0.300).",
        "One case is too little for an interval, so other pictures may give another result.",
    ]


def test_one_method_is_set_against_the_controls():
    recolour = method(0.9, 0.4, control=True)
    assert said({"a": method(0.8, 0.7, 0), "color-transfer": recolour}) == [
        "a is the only method, and scores ssim 0.800 and tex-rel 0.700.",
        "On style, a is worse than recolouring.",
    ]


def test_a_leader_that_does_not_beat_a_control_is_the_gravest_news():
    variants = {name: method(0.5, 0.6 + 0.1 * n, seed=n) for n, name in enumerate("abcde")}
    variants["color-transfer"] = method(0.9, 0.3, control=True)
    assert said(variants, 4, 4)[-1] == "On style, every method is worse than recolouring."
    variants["a"] = method(0.5, 0.1)
    assert said(variants, 4, 4)[-1] == "On style, 4 of the 5 methods are worse than recolouring."


def test_failures_narrow_the_claim():
    good = method(0.4, 0.3, 0)
    variants = {"a": method(0.8, 0.7, 0), "b": lambda s, c: FAILED if s == 0 else good(s, c)}
    finding = finding_of(board_of(variants | {"c": lambda s, c: FAILED}, 4, 3))
    assert finding.scope.startswith("2 methods with results, of 3 tried, on 12 cases")
    assert [own.text for own in finding.sentences] == [
        "a keeps the most content (ssim 0.800); b takes the most style (tex-rel 0.300).",
        "b did not finish every case, so this rests on only 9 of the 12.",
        "On style, every ranked method beats doing nothing.",
    ]


@pytest.mark.parametrize(
    ("variants", "start"),
    [
        ({"a": lambda s, c: FAILED}, "a finished no case"),
        (dict.fromkeys("ab", lambda s, c: FAILED), "No method finished a case"),
        ({"identity": method(1, 1, control=True)}, "Only controls ran"),
        (dict.fromkeys("ab", method(0.5, 0.5, enlarged=True)), "There is no score"),
        (
            {
                "a": lambda s, c: FAILED if s else method(0.5, 0.5)(s, c),
                "b": lambda s, c: method(0.5, 0.5)(s, c) if s else FAILED,
            },
            "The methods finished no case in common",
        ),
    ],
)
def test_where_there_is_nothing_to_compare_it_says_why(variants, start):
    assert said(variants)[0].startswith(start)


def test_a_method_that_may_not_be_ranked_is_not_said_to_be_beaten():
    metrics = METRICS | {"ssim": metric("ssim", network="net")}
    variants = {"a": method(0.9, 0.5, networks='["net"]'), "b": method(0.6, 0.4, 0)}
    assert said(variants, metrics=metrics)[0] == "Only b can be ranked on content (ssim 0.600)."
    variants["c"] = method(0.2, 0.3)
    assert said(variants, metrics=metrics)[0].startswith("b keeps the most content of those ranked")


def test_the_true_answer_comes_first_and_the_track_is_named():
    metrics = METRICS | {"psnr": metric("psnr-ref", against="reference")}
    variants = {
        "a": method(0.8, 0.7, 0, **{"psnr-ref": 20}),
        "b": method(0.4, 0.3, 0, **{"psnr-ref": 30}),
    }
    finding = finding_of(board_of(variants, metrics=metrics, track="paired"))
    assert finding.scope == "2 methods on 9 cases of data at 64 px, given the style and its source"
    assert [own.text for own in finding.sentences[:2]] == [
        "b comes nearest the true answer (psnr-ref 30.0).",
        "a keeps the most content (ssim 0.800); b takes the most style (tex-rel 0.300).",
    ]


def test_the_points_of_a_sweep_are_not_counted_as_methods():
    variants = {f"m (k={k})": method(0.1 * k, 0.5) for k in (1, 2, 3)}
    rows = [row | {"method": "m"} for row in crossed(variants)]
    board = Contents.of(Results.of([table(rows, METRICS)])).main
    assert finding_of(board).scope.startswith("3 variants of 1 method on 9 cases")


def test_a_label_cannot_be_read_as_part_of_the_sentence():
    variants = {"no method, and\0\n it": method(0.8, 0.7, 0), "m (a=1, b=2)": method(0.4, 0.3, 0)}
    first, second, _ = finding_of(board_of(variants)).sentences
    assert first.parts == ["", "“no method, and   it”", " keeps the most content (ssim 0.800)."]
    assert second.text.startswith("m (a=1, b=2) takes")


def test_peoples_votes_come_before_the_metrics():
    cells = {"a": Cell(0.3, rank=2), "b": Cell(0.7, rank=1)}
    column = Column(ScoreColumn("people", "raters", False, True, None), cells)
    board = column.added_to(board_of({"a": method(0.8, 0.7), "b": method(0.4, 0.3)}))
    assert finding_of(board).sentences[0].text == "b wins people's votes (people 0.700)."


def test_a_score_of_whole_sets_decides_where_there_is_no_other():
    cells = {"a": Cell(9, 8, 10, rank=1), "b": Cell(20, 18, 22, rank=2)}
    unscored = board_of(dict.fromkeys("ab", lambda s, c: {}))
    board = Column(ScoreColumn("fid", "set", False, False, None), cells).added_to(unscored)
    assert finding_of(board).sentences[0].text == "a has the best set of pictures (fid 9.000)."


def test_a_further_tables_finding_leads():
    board = board_of({"a": method(0.8, 0.7), "b": method(0.4, 0.3)})
    sentences = finding_of(board, ["People prefer b."]).sentences
    assert (sentences[0].text, len(sentences)) == ("People prefer b.", 3)


@pytest.mark.parametrize("seed", range(40))
def test_any_benchmark_gets_a_few_sentences_that_agree_with_its_table(seed):
    rng = np.random.default_rng(seed)

    def random_method(n, control=False):
        scores = method(
            *rng.choice([0.3, 0.5, 0.52], 2), rng.choice([0, 0.01, 0.1]), n, control=control
        )
        fails = rng.random((4, 4)) < rng.choice([0, 0, 0, 0.2, 1])
        return lambda s, c: FAILED | {"control": control} if fails[s, c] else scores(s, c)

    variants = {f"m{n}": random_method(n) for n in range(rng.integers(1, 7))}
    for n, name in enumerate(["identity", "color-transfer", "style-copy"][: rng.integers(4)]):
        variants[name] = random_method(10 + n, control=True)
    board = board_of(variants, *rng.integers(1, 5, 2))
    finding = finding_of(board)
    assert 1 <= len(finding.sentences) <= 3
    assert "nan" not in finding.text
    for column, win in (("ssim", "keeps the most content"), ("tex-rel", "takes the most style")):
        winner = board.contests[column].winner if column in board.contests else None
        assert f"{winner} {win}" in finding.text if winner else win not in finding.text
