"""Benchmarks and trials as MLflow runs."""

import json
import logging
import re
import tempfile
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from functools import cached_property
from pathlib import Path
from typing import Any

from stylebench.core.case import Image
from stylebench.core.downloads import cache_folder
from stylebench.core.errors import StylebenchError, unknown
from stylebench.core.formats import require_format
from stylebench.harness.outputs import Delivery
from stylebench.harness.provenance import Dependencies
from stylebench.harness.scoring import Score
from stylebench.harness.sets import SetScore
from stylebench.harness.store.database_file import artifacts_uri
from stylebench.harness.store.documents import (
    TAG,
    benchmark_of,
    document,
    read_document,
    records_of,
    score_metrics,
    scores_document,
    timing_metrics,
)
from stylebench.harness.store.picture_files import PictureFiles
from stylebench.harness.store.readers import ClientReader, FileReader, Run, has_known_schema
from stylebench.harness.store.records import Benchmark, Record, SetRecord
from stylebench.harness.store.run_writers import Artifacts, ClientWriter, Entries, FileWriter
from stylebench.harness.store.tracking import Tracking, is_refusal

log = logging.getLogger("stylebench")

FORMAT = 1
# The name of a picture as its method delivered it, where "output" is not that.
DELIVERED = "delivered"
_KIND = "custom_model_development"
_REPLACED = f"{TAG}replaced"
_PARENT = "mlflow.parentRunId"
_DOWNLOADS = 8


class Store:
    """Each document is JSON in a tag. MLflow's parameters and metrics repeat it for its UI."""

    def __init__(self, tracking: Tracking, *, create: bool = False) -> None:
        self._tracking = tracking
        self.picture_files = PictureFiles()
        self._listed: dict[str, set[str]] = {}
        self._dependencies: dict[str, Dependencies | None] = {}
        self._saved_dependencies: set[tuple[str, str]] = set()
        tracking.create()
        with tracking.errors():
            self._reader = self._open_reader()
            self._experiment = self._open_experiment(create)
        if create and self._experiment:
            tracking.bring_up_to_date(self._experiment)

    @cached_property
    def _client(self) -> Any:
        return self._tracking.connect()

    @cached_property
    def _writer(self) -> FileWriter | ClientWriter:
        return FileWriter(file) if (file := self._known_file()) else ClientWriter(self._client)

    def _open_reader(self) -> FileReader | ClientReader:
        return FileReader(file) if (file := self._known_file()) else ClientReader(self._client)

    def _known_file(self) -> Path | None:
        """Return the SQLite file, if our own SQL suits its tables."""
        database = self._tracking.database
        return database if database and has_known_schema(database) else None

    @property
    def experiment_id(self) -> str | None:
        return self._experiment

    def benchmarks(self) -> list[Benchmark]:
        """Return the benchmarks, ending with the one that ran last."""
        runs = self._search(f"{TAG}kind", "benchmark")
        runs.sort(key=lambda run: int(run.tags[f"{TAG}touched"]))
        return [benchmark_of(run) for run in runs]

    def benchmark(self, name: str | None) -> Benchmark:
        known = {benchmark.name: benchmark for benchmark in self.benchmarks()}
        if not known:
            raise StylebenchError(f"The store at {self._tracking} holds no benchmarks.")
        if name is not None and name not in known:
            raise unknown("benchmark", name, known)
        return known[name or list(known)[-1]]

    def begin(self, name: str, existing: Benchmark | None) -> Benchmark:
        """Start a benchmark, or take up `existing` again."""
        tags = {f"{TAG}kind": "benchmark", f"{TAG}touched": str(time.time_ns())}
        if existing is None:
            entries = Entries(tags | document("name", name))
            return benchmark_of(self._add_run(name, "RUNNING", entries))
        with self._tracking.errors():
            self._writer.set_status(existing.run_id, "RUNNING")
        self._log(existing.run_id, tags)
        return existing

    def describe(self, benchmark: Benchmark) -> None:
        """Save a benchmark's suite, its progress, and the descriptions of its plugins."""
        tags: dict[str, str] = {}
        for part in ("metrics", "methods", "suite", "pending", "commit"):
            tags |= document(part, getattr(benchmark, part))
        self._log(benchmark.run_id, tags=tags)

    def end(self, benchmark: Benchmark, *, finished: bool) -> None:
        with self._tracking.errors():
            self._writer.set_status(benchmark.run_id, "FINISHED" if finished else "KILLED")

    def trials(self, benchmark: Benchmark) -> list[Record]:
        """Return a benchmark's whole trials, the newest in each slot, oldest first."""
        return _newest(self.all_trials(benchmark))

    def all_trials(self, benchmark: Benchmark) -> Iterator[Record]:
        """Yield them as they are read, with any that a kill left beside its successor."""
        with self._tracking.errors():
            yield from records_of(self._each_tagged(_PARENT, benchmark.run_id))

    def tidy(self, benchmark: Benchmark) -> None:
        """Hide what a killed run left: trials half written, and those already replaced."""
        runs = self._search(_PARENT, benchmark.run_id)
        with self._tracking.errors():
            whole = {record.run_id for record in _newest(records_of(runs))}
        for run in runs:
            if run.id not in whole and f"{TAG}facts" in run.tags:
                self.retire(run.id)

    def successes(self, inputs: str) -> list[Record]:
        """Return the good trials of any benchmark on the case with this hash, newest first."""
        records = records_of(self._search(f"{TAG}inputs", inputs))
        with self._tracking.errors():
            return [record for record in records if record.facts.status == "ok"][::-1]

    def add_trial(
        self, benchmark: Benchmark, record: Record, inputs: str, images: Mapping[str, Image]
    ) -> None:
        """Write a trial and set its `run_id`. It counts only once its run has ended."""
        facts = record.facts
        tags = {_PARENT: benchmark.run_id, f"{TAG}inputs": inputs}
        timing = asdict(record.timing)
        # A document never gains a field, so that an earlier release can share the store.
        measurement = {name: timing.pop(name) for name in ("cold", "kind", "warmed", "gpu_mb")}
        provenance = {"dependencies": record.dependencies, "loaded": record.loaded}
        tags |= document("facts", asdict(facts)) | document("timing", timing)
        tags |= document("measurement", measurement) | document("provenance", provenance)
        tags |= scores_document(record) | document("conditions", asdict(record.conditions))
        tags |= document("delivery", asdict(record.delivery))
        for part in ("params", "environment", "credits"):
            tags |= document(part, getattr(record, part))
        size = facts.size or "native"
        name = f"{facts.variant} · {facts.dataset} {facts.case} · {size}"[:200]
        shown = {
            key: getattr(facts, key)
            for key in ("method", "variant", "dataset", "case", "seed", "track", "status", "reused")
        } | {"size": size, "threads": record.environment["threads"]}
        shown |= {"mode": record.conditions.mode} if record.conditions.mode else {}
        shown |= {"host": record.environment.get("host"), "contended": record.conditions.contended}
        shown |= {f"param.{key}": value for key, value in record.params.items()}
        metrics = [*timing_metrics(record.timing), *score_metrics(record.scores)]
        status = "FAILED" if facts.status in ("failed", "timeout") else "FINISHED"

        def put_images(run_id: str) -> None:
            for image_name, image in images.items():
                self.put_image(run_id, image_name, image)

        entries = Entries(tags, _as_params(shown), metrics)
        record.run_id = self._add_run(name, status, entries, put_images).id

    def add_dependencies(self, benchmark: Benchmark, found: Dependencies) -> None:
        """Keep what a method read with the benchmark, once for all the trials that share it."""
        if (benchmark.run_id, found.digest) not in self._saved_dependencies:
            name = f"dependencies.{found.digest}"
            self._log(benchmark.run_id, tags=document(name, asdict(found)))
            self._saved_dependencies.add((benchmark.run_id, found.digest))
            self._dependencies[found.digest] = found

    def dependencies(self, digest: str) -> Dependencies | None:
        name = f"dependencies.{digest}"
        if digest and digest not in self._dependencies:
            runs = (run for run in self._benchmark_runs if TAG + name in run.tags)
            run = next(runs, None)
            self._dependencies[digest] = run and Dependencies(**read_document(run, name))
        return self._dependencies.get(digest)

    @cached_property
    def _benchmark_runs(self) -> list[Run]:
        return self._search(f"{TAG}kind", "benchmark")

    def save_scores(self, scored: Iterable[tuple[Record, Mapping[str, Score]]]) -> None:
        """Write each record's scores, of which those beside it are new."""
        entries = [
            (record.run_id, Entries(scores_document(record), metrics=score_metrics(new)))
            for record, new in scored
        ]
        with self._tracking.errors():
            self._writer.log(entries)

    def set_scores(self, benchmark: Benchmark) -> list[SetRecord]:
        """Return the scores of a benchmark's sets, oldest first."""
        runs = self._search(f"{TAG}set_of", benchmark.run_id)
        with self._tracking.errors():
            return [
                SetRecord(
                    **read_document(run, "set"),
                    score=SetScore(**read_document(run, "score")),
                    run_id=run.id,
                )
                for run in runs
                if run.status == "FINISHED"
            ]

    def add_set_score(
        self, benchmark: Benchmark, record: SetRecord, shown: Mapping[str, object]
    ) -> None:
        """Write it as a run of its own and set its `run_id`. `shown` is for MLflow's UI."""
        fields = {key: getattr(record, key) for key in ("metric", "definition", "trials")}
        tags = {_PARENT: benchmark.run_id, f"{TAG}set_of": benchmark.run_id}
        tags |= document("set", fields) | document("score", asdict(record.score))
        name = f"{record.metric} of {shown['variant']} · {shown['dataset']} · {shown['size']}"[:200]
        metrics = [(column, value, 0) for column, value in record.score.values.items()]
        record.run_id = self._add_run(
            name, "FINISHED", Entries(tags, _as_params(shown), metrics)
        ).id

    def attach(self, benchmark: Benchmark, kind: str, title: str, text: str) -> None:
        """Keep a document of any length with a benchmark, in a run of its own."""
        tags = {_PARENT: benchmark.run_id, f"{TAG}{kind}_of": benchmark.run_id}
        self._add_run(title[:200], "FINISHED", Entries(tags | document(kind, json.loads(text))))

    def attachments(self, benchmark: Benchmark, kind: str) -> dict[str, str]:
        """Return such documents as JSON text by their runs, oldest first."""
        runs = self._search(f"{TAG}{kind}_of", benchmark.run_id)
        with self._tracking.errors():
            return {
                r.id: json.dumps(read_document(r, kind)) for r in runs if r.status == "FINISHED"
            }

    @property
    def features_folder(self) -> Path:
        """Where set metrics keep each picture's features. It is a cache, and no record."""
        return (self._tracking.folder or cache_folder()) / "features"

    def set_delivery(self, record: Record, delivery: Delivery) -> None:
        record.delivery = delivery
        self._log(record.run_id, tags=document("delivery", asdict(delivery)))

    def retire(self, run_id: str) -> None:
        """Hide a run that a newer one replaces. MLflow can still restore it."""
        with self._tracking.errors():
            try:
                self._writer.delete(run_id)
            except Exception as error:
                if not is_refusal(error):
                    raise
                # A server may let a user write, but not delete.
                self._log(run_id, {_REPLACED: "true"})

    def put_image(self, run_id: str, name: str, image: Image) -> None:
        if self._tracking.folder:
            self.picture_files.write(image, self.image_path(run_id, name))
            return
        with self._tracking.errors(), tempfile.TemporaryDirectory() as scratch:
            path = Path(scratch, f"{name}.png")
            self.picture_files.write(image, path)
            self._client.log_artifact(run_id, str(path))
        self._listed.pop(run_id, None)

    def image_paths(self, wanted: Iterable[tuple[str, str]]) -> dict[tuple[str, str], str]:
        """Return the files of many images, each given by its run and its name."""
        places = list(dict.fromkeys(wanted))
        self.fetch_images(places)
        return {place: self.image_file(*place) for place in places}

    def fetch_images(self, wanted: Iterable[tuple[str, str]]) -> None:
        """Bring a server's images to the cache."""
        if not self._tracking.folder:
            with ThreadPoolExecutor(_DOWNLOADS) as threads:
                list(threads.map(lambda place: self.image_path(*place), dict.fromkeys(wanted)))

    def image_file(self, run_id: str, name: str) -> str:
        """Return where `image_path` has an image, without fetching it."""
        inner = "/artifacts" if self._tracking.folder else ""
        return f"{self._images_folder}/{run_id}{inner}/{name}.png"

    @cached_property
    def _images_folder(self) -> str:
        return str((self._tracking.folder or cache_folder()) / "artifacts")

    def image_path(self, run_id: str, name: str) -> Path:
        """Return an image's file: in the store, even a moved one, or fetched to the cache.

        There is no file at that path if the store has lost it.
        """
        path = Path(self.image_file(run_id, name))
        if not self._tracking.folder and not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            with self._tracking.errors(), tempfile.TemporaryDirectory(dir=path.parent) as scratch:
                # MLflow would ask again and again for a file that is not there.
                if path.name in self._artifacts(run_id):
                    Path(self._client.download_artifacts(run_id, path.name, scratch)).replace(path)
                else:
                    log.warning("The server has lost %s of the run %s.", path.name, run_id)
        return path

    def _artifacts(self, run_id: str) -> set[str]:
        if run_id not in self._listed:
            self._listed[run_id] = {file.path for file in self._client.list_artifacts(run_id)}
        return self._listed[run_id]

    def _open_experiment(self, create: bool) -> str | None:
        experiment = self._reader.experiment(self._tracking.experiment)
        if experiment is None and create:
            database = self._tracking.database
            location = artifacts_uri(database) if database else None
            # Without a kind, MLflow's UI takes it for an application of language models.
            tags = {f"{TAG}format": str(FORMAT), "mlflow.experimentKind": _KIND}
            self._writer.add_experiment(self._tracking.experiment, location, tags)
            # An upgrade may yet replace the file that it has open.
            del self._writer
            experiment = self._reader.experiment(self._tracking.experiment)
        if experiment is None:
            return None
        found = experiment.tags.get(f"{TAG}format", str(FORMAT))
        version = int(found) if found.isdecimal() else found
        require_format(f"The store at {self._tracking}", version, FORMAT)
        if not experiment.active:
            raise StylebenchError(
                f"The experiment {self._tracking.experiment!r} at {self._tracking} was deleted; "
                "restore it with "
                f"`{self._tracking.as_variable()} mlflow experiments restore -x {experiment.id}`, "
                "or use a new store."
            )
        return experiment.id

    def _search(self, key: str, value: str) -> list[Run]:
        with self._tracking.errors():
            return list(self._each_tagged(key, value))

    def _each_tagged(self, key: str, value: str) -> Iterator[Run]:
        runs = self._reader.tagged(self._experiment, key, value) if self._experiment else ()
        return (run for run in runs if _REPLACED not in run.tags)

    def _add_run(
        self, name: str, status: str, entries: Entries, artifacts: Artifacts | None = None
    ) -> Run:
        assert self._experiment is not None
        with self._tracking.errors():
            return self._writer.add_run(self._experiment, name, status, entries, artifacts)

    def _log(
        self, run_id: str, tags: Mapping[str, str], metrics: Sequence[tuple[str, float, int]] = ()
    ) -> None:
        with self._tracking.errors():
            self._writer.log([(run_id, Entries(tags, metrics=metrics))])


def _newest(records: Iterable[Record]) -> list[Record]:
    return list({record.facts.place: record for record in records}.values())


def _as_params(shown: Mapping[str, object]) -> dict[str, str]:
    return {re.sub(r"[^\w.-]", "_", key): str(value)[:500] for key, value in shown.items()}


def input_name(image_hash: str) -> str:
    """Name an input picture, which its benchmark keeps once for all trials."""
    return f"input-{image_hash}"


def diagnostic_name(name: str) -> str:
    return f"diagnostic-{name}"
