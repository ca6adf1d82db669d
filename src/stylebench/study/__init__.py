"""Ask people which results they prefer, in a blind study, and score the methods by their votes."""

from stylebench.study.creation import Study, new
from stylebench.study.importing import import_votes
from stylebench.study.outcome import results
from stylebench.study.server import serve

__all__ = ["Study", "import_votes", "new", "results", "serve"]
