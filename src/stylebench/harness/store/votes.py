"""A benchmark's studies and votes. Each key and each import is a run of its own, written once."""

import json
from collections.abc import Iterable

from stylebench.core.votes import Import
from stylebench.harness.store.mlflow_store import Store
from stylebench.harness.store.records import Benchmark

_KEY, _VOTES = "study", "votes"


def vote_documents(store: Store, benchmark: Benchmark) -> list[str]:
    """Return each import as JSON text, oldest first. pandas copies text in `attrs` at no cost."""
    return list(store.attachments(benchmark, _VOTES).values())


class StudyRecords:
    def __init__(self, store: Store, benchmark: Benchmark) -> None:
        self._store, self._benchmark = store, benchmark

    def key_documents(self) -> list[str]:
        """Return the key of each study as JSON text, oldest first."""
        return list(self._store.attachments(self._benchmark, _KEY).values())

    def add_key(self, study: str, text: str) -> None:
        if all(json.loads(known).get("study") != study for known in self.key_documents()):
            self._store.attach(self._benchmark, _KEY, f"key of the study {study}", text)

    def vote_documents(self) -> list[str]:
        return vote_documents(self._store, self._benchmark)

    def imports(self) -> dict[str, Import]:
        """Return the imports by their runs, oldest first."""
        found = self._store.attachments(self._benchmark, _VOTES)
        return {run: Import.from_json(text) for run, text in found.items()}

    def add_import(self, added: Import) -> None:
        self._store.attach(self._benchmark, _VOTES, f"votes: {added.source}", added.as_json())

    def forget(self, runs: Iterable[str]) -> None:
        for run in runs:
            self._store.retire(run)
