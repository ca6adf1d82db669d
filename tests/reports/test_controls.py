from tables import crossed, metric, table

from stylebench.reports.leaderboard import leaderboards
from stylebench.reports.results import Results

METRICS = {
    "lpips": metric("lpips", higher=False),
    "color": metric("color", "color-rel", against="style", higher=False),
    "texture": metric("texture", "texture-rel", against="style", higher=False),
}


def method(style, content=0.4, wobble=0.0, control=False):
    def cells(s, c):
        ratio = style * (1 + wobble) ** (-1) ** s
        scores = {"texture": ratio, "texture-rel": ratio, "color": 2.0, "color-rel": 2.0}
        return scores | {"lpips": content, "control": control}

    return cells


def board_of(variants):
    return leaderboards(Results.of([table(crossed(variants, 4, 4), METRICS)]))[0]


def test_methods_that_do_not_beat_a_control_are_named_in_plain_words():
    board = board_of(
        {
            "good": method(0.3),
            "harmful": method(1.2),
            "lucky": method(0.75, wobble=0.2),
            "tint": method(0.8),
            "collage": method(0.1, content=0.9),
            "identity": method(1, content=0, control=True),
            "color-transfer": method(0.8, content=0.1, control=True),
            "style-copy": method(0, content=0.9, control=True),
        }
    )
    assert board.decisive == ["lpips", "texture-rel"]
    assert [finding.text for finding in board.control_findings] == [
        "On texture-rel, harmful is worse than recolouring (color-transfer).",
        "On texture-rel, harmful is worse than doing nothing (identity).",
        "On lpips, collage is no better than copying the style (style-copy).",
        "On texture-rel, tint is no better than recolouring (color-transfer).",
        "On texture-rel, lucky is not shown to be better than recolouring (color-transfer).",
        "On texture-rel, lucky is not shown to be better than doing nothing (identity).",
    ]
    cells = {row.label: row.cells["texture-rel"] for row in board.rows}
    assert cells["good"].versus == {
        "identity": "better",
        "color-transfer": "better",
        "style-copy": "worse",
    }
    assert cells["identity"].beats == {"harmful"}


def test_a_relative_score_tests_against_doing_nothing_although_no_control_ran():
    (finding,) = board_of({"alone": method(1.1, wobble=0.5)}).control_findings
    assert finding.text == "On texture-rel, alone is no better than doing nothing (identity)."
    assert board_of({"alone": method(0.5)}).control_findings == []
