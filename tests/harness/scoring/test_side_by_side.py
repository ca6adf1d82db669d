from contextlib import closing

import numpy as np
import pytest

from stylebench.harness.scoring import (
    SideBySide,
    choose_scorers,
    picture_request,
    side_by_side,
)


@pytest.fixture
def ask(install, tmp_path, monkeypatch):
    """Return the answers for flat pictures of these levels, in the order of the metrics."""
    install(metrics={"plain": "MeetingPlain", "neural": "MeetingNeural", "crashing": "Crashing"})
    monkeypatch.setenv("MEETING", str(tmp_path))

    def request(scorers, level):
        images = dict.fromkeys(("output", "style"), np.full((8, 8, 3), level, np.uint8))
        return level, picture_request(scorers, images, dict.fromkeys(images, str(level)))

    def answers(metrics, levels):
        scorers = choose_scorers(metrics)
        for scorer in scorers:
            scorer.identify()
        return dict(scoring.answers(request(scorers, level) for level in levels))

    with closing(SideBySide(30, "cpu")) as scoring:
        yield answers


def test_metrics_with_and_without_a_network_run_at_once_and_keep_their_places(ask):
    found = ask(["neural", "plain"], range(20))
    values = {level: [answer.value for answer in answers] for level, answers in found.items()}
    assert values == {level: [{"neural": -level}, {"plain": level}] for level in range(20)}


def test_large_pictures_meet_one_metric_at_a_time(ask, monkeypatch):
    monkeypatch.setattr(side_by_side, "_MOST_BYTES", 100)
    monkeypatch.setenv("PATIENCE", "1")
    neural, plain = ask(["neural", "plain"], [5])[5]
    assert (plain.note, neural.value) == ("plain was alone", {"neural": -5})


def test_a_crash_loses_no_other_score(ask):
    plain, crashing, neural = ask(["plain", "crashing", "neural"], [5])[5]
    assert (plain.value, crashing.crashed, neural.value) == ({"plain": 5}, True, {"neural": -5})
