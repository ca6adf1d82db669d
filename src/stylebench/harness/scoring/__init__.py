"""Run metrics on stored pictures, and turn their values into columns."""

from stylebench.harness.scoring.failures import failed_metrics, note_failure
from stylebench.harness.scoring.process import ScoringProcess
from stylebench.harness.scoring.requests import (
    Answer,
    Request,
    Scoring,
    Tag,
    crashed,
    picture_request,
    scores_from,
)
from stylebench.harness.scoring.scorers import (
    Score,
    Scorer,
    check_device,
    choose_scorers,
    columns_of,
    known_scores,
    owner_of,
    set_columns_of,
    warn_of_unavailable,
)
from stylebench.harness.scoring.sets import (
    Member,
    SetScoring,
    checked_features,
    compare_sets,
    stacked,
)
from stylebench.harness.scoring.side_by_side import SideBySide

__all__ = [
    "Answer",
    "Member",
    "Request",
    "Score",
    "Scorer",
    "Scoring",
    "ScoringProcess",
    "SetScoring",
    "SideBySide",
    "Tag",
    "check_device",
    "checked_features",
    "choose_scorers",
    "columns_of",
    "compare_sets",
    "crashed",
    "failed_metrics",
    "known_scores",
    "note_failure",
    "owner_of",
    "picture_request",
    "scores_from",
    "set_columns_of",
    "stacked",
    "warn_of_unavailable",
]
