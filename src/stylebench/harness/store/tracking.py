"""Reach MLflow: a SQLite store in a folder, or a server."""

import functools
import logging
import os
import shlex
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from stylebench.core.credentials import remember_credentials, without_credentials
from stylebench.core.errors import StylebenchError
from stylebench.core.hashing import hash_values
from stylebench.harness.store import database_file
from stylebench.harness.store.readers import has_known_schema

DEFAULT_STORE = Path(".stylebench")
_DATABASE = "mlflow.db"
_EXPERIMENT = "stylebench"
_NAME_LENGTH = 250
_ANSWER_S = 10
_LONGEST_PAUSE_S = 60


class Tracking:
    """Where the runs live. `folder` is set for a store of our own, and None for a given URI."""

    def __init__(
        self, store: str | os.PathLike[str] | None, uri: str | None, experiment: str | None = None
    ) -> None:
        if store is not None and uri:
            raise StylebenchError("Give a store or a tracking URI, not both.")
        if store is None:
            uri = uri or os.environ.get("MLFLOW_TRACKING_URI")
        self.folder = None if uri else Path(store or DEFAULT_STORE).expanduser().absolute()
        self._given = uri or ""
        remember_credentials(self._given)
        if experiment is None:
            experiment = os.environ.get("STYLEBENCH_EXPERIMENT") or _EXPERIMENT
        self.experiment = experiment
        if not (0 < len(experiment.strip()) <= _NAME_LENGTH and experiment.isprintable()):
            raise StylebenchError(
                f"An experiment's name needs 1 to {_NAME_LENGTH} printable characters: "
                f"{experiment!r}."
            )
        if self._given.partition(":")[0] == "databricks" and not experiment.startswith("/"):
            raise StylebenchError(
                "Databricks names an experiment by a path; give --experiment /Users/YOU/stylebench."
            )

    def __str__(self) -> str:
        place = str(self.folder or without_credentials(self._given))
        return place if self.experiment == _EXPERIMENT else f"{place} ({self.experiment})"

    @property
    def uri(self) -> str:
        return self._given or database_file.sqlite_uri(Path(self.folder or "") / _DATABASE)

    def scoped(self, name: str) -> str:
        """Identify a benchmark's name among those of all experiments."""
        return hash_values(name, *[self.experiment] * (self.experiment != _EXPERIMENT))

    @property
    def database(self) -> Path | None:
        return self.folder / _DATABASE if self.folder else None

    @property
    def exists(self) -> bool:
        return self.database is None or self.database.is_file()

    def as_variable(self) -> str:
        """Return what points MLflow's own commands here, for a shell."""
        return f"MLFLOW_TRACKING_URI={shlex.quote(self.uri) if self.folder else 'URI'}"

    def reachable(self) -> bool:
        """Ask a server once. MLflow's client would try again for minutes, in silence."""
        if not self._given.startswith(("http:", "https:")):
            return True
        import requests

        try:
            requests.get(f"{self.uri.rstrip('/')}/health", timeout=_ANSWER_S)
        except requests.exceptions.SSLError:
            # MLflow has settings of its own for certificates.
            pass
        except requests.RequestException:
            return False
        return True

    def require_existing(self) -> None:
        if not self.exists:
            raise StylebenchError(f"There is no store at {self}; `stylebench run` makes one.")

    def connect(self) -> Any:
        """Return an `MlflowClient`, making the store first where it is missing."""
        quieten_mlflow()
        from mlflow import MlflowClient

        for handler in logging.getLogger("mlflow").handlers:
            handler.addFilter(_hide_credentials)

        if not self.reachable():
            raise StylebenchError(f"No MLflow server answers at {self}.")
        with self.errors():
            if self.database and not self.exists:
                database_file.create(self.database)
            elif self.database:
                database_file.upgrade(self.database)
            client = MlflowClient(self.uri, registry_uri=self.uri)
        return client if self.folder else _RetryingClient(client)

    def create(self) -> None:
        """Make a store of our own, if it is missing."""
        if self.database and not self.exists:
            quieten_mlflow()
            with self.errors():
                database_file.create(self.database)

    def bring_up_to_date(self, experiment: str) -> None:
        """Fit a store of our own to the installed MLflow, and to the folder that it is in now."""
        if self.database:
            with self.errors():
                if database_file.is_outdated(self.database):
                    self.connect()
                if has_known_schema(self.database):
                    database_file.relocate(self.database, experiment)

    @contextmanager
    def errors(self) -> Iterator[None]:
        """Report the many errors of MLflow and its databases as faults of this store."""
        handled_by_caller = sys.exc_info()[1]
        try:
            yield
        except StylebenchError:
            raise
        except Exception as error:
            # SQLAlchemy's clean-up after a Ctrl-C may fail, and that error then hides the Ctrl-C.
            earlier = error.__context__
            while earlier is not None and earlier is not handled_by_caller:
                if isinstance(earlier, KeyboardInterrupt):
                    raise earlier from None
                earlier = earlier.__context__
            cause = without_credentials(str(error)).strip().partition("\n")[0][:300]
            if is_refusal(error):
                cause += ". If the experiment is someone else's, name your own with --experiment."
            # A traceback would show the other error's own words.
            secret = without_credentials(self._given) != self._given
            message = f"The store at {self} cannot be used: {cause}"
            raise StylebenchError(message) from (None if secret else error)


def is_refusal(error: BaseException) -> bool:
    """Return whether a server knows the user, and denies them the right to do this."""
    return getattr(error, "error_code", "") == "PERMISSION_DENIED" or "code 403" in str(error)


class _RetryingClient:
    """MLflow tries a refused connection again, but not a write whose connection was dropped.

    Ours can all be repeated: at worst a run is left unfinished, and such runs never count.
    """

    def __init__(self, client: Any) -> None:
        self._client = client

    def __getattr__(self, name: str) -> Any:
        from mlflow.environment_variables import MLFLOW_HTTP_REQUEST_MAX_RETRIES
        from tenacity import Retrying, retry_if_exception, stop_after_attempt, wait_exponential

        retrying = Retrying(
            retry=retry_if_exception(_was_dropped),
            stop=stop_after_attempt(MLFLOW_HTTP_REQUEST_MAX_RETRIES.get() + 1),
            wait=wait_exponential(max=_LONGEST_PAUSE_S),
            reraise=True,
        )
        return functools.partial(retrying, getattr(self._client, name))


def _was_dropped(error: BaseException) -> bool:
    return "Connection aborted" in str(error) and "Max retries" not in str(error)


def quieten_mlflow() -> None:
    """Turn off MLflow's telemetry and chatter, unless the user chose otherwise."""
    os.environ.setdefault("MLFLOW_DISABLE_TELEMETRY", "true")
    os.environ.setdefault("MLFLOW_LOGGING_LEVEL", "WARNING")
    os.environ.setdefault("MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT", "true")
    os.environ.setdefault("MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR", "false")
    logging.getLogger("alembic").setLevel(logging.WARNING)
    # It logs a traceback for each error that it also raises.
    logging.getLogger("mlflow.store.db.utils").setLevel(logging.CRITICAL)


def _hide_credentials(record: logging.LogRecord) -> bool:
    record.msg, record.args = without_credentials(record.getMessage()), ()
    return True
