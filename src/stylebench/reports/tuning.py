"""Find the methods whose parameters were set for particular cases, which gives them an edge."""

import json
from collections.abc import Mapping

from stylebench.core.text import listed
from stylebench.reports.results import Results, Trial
from stylebench.reports.sharing import distinct


def tuned_parameters(results: Results, trials: list[Trial]) -> tuple[str, ...]:
    """Return the parameters of one method that are not the same in all these trials."""
    settings = [json.loads(text) for text in distinct(trials, "params") if isinstance(text, str)]
    names = sorted({name for own in settings for name in own})
    return tuple(n for n in names if any(own.get(n) != settings[0].get(n) for own in settings))


def explain_tuning(tuned: Mapping[str, tuple[str, ...]]) -> list[str]:
    """Say which methods were tuned, given each one's parameters that were."""
    some = [f"{label} ({', '.join(names)})" for label, names in tuned.items() if names]
    if not some:
        return []
    text = f"Tuned: parameters were set for these cases for {listed(some)}."
    if len(some) < len(tuned):
        text += " The other methods had no such help, so the comparison favours the tuned ones."
    return [text]
