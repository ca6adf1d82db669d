"""`stylebench ui`."""

import os
import sys
from typing import Annotated
from urllib.parse import quote, urlencode

from typer import Option

from stylebench.cli import options
from stylebench.core.errors import StylebenchError
from stylebench.core.listening import LOOPBACK, listen


def command(
    store: options.StoreFolder = None,
    experiment: options.Experiment = None,
    port: Annotated[int, Option(metavar="N", min=1, max=65535, help="The port.")] = 5000,
) -> None:
    """Serve MLflow's own UI for the store, on this machine only."""
    from stylebench.harness.store import Store, Tracking

    tracking = Tracking(store, None, experiment)
    if tracking.folder is None:
        raise StylebenchError(
            f"MLFLOW_TRACKING_URI names {tracking}; open that server's own UI, or give --store."
        )
    tracking.require_existing()
    listen(port).close()
    opened = Store(tracking, create=True)
    # This refuses the tables of a newer MLflow, which its server could not open.
    tracking.connect()
    view = {"workflowType": "machine_learning"}
    if benchmarks := opened.benchmarks():
        # In any order but that of time, the trials are not folded away under their benchmark.
        view |= {"orderByKey": "params.`case`", "orderByAsc": "true"}
        view["searchFilter"] = f"tags.mlflow.parentRunId = '{benchmarks[-1].run_id}'"
    page = f"/#/experiments/{opened.experiment_id}/runs?{urlencode(view, quote_via=quote)}"
    # Its job runner starts many more processes, for features that a result store does not use.
    os.environ.setdefault("MLFLOW_SERVER_ENABLE_JOB_EXECUTION", "false")
    print(f"Starting MLflow at http://{LOOPBACK}:{port}{page} (Ctrl-C stops it)", file=sys.stderr)
    server = [sys.executable, "-m", "mlflow", "server", "--backend-store-uri", tracking.uri]
    server += ["--default-artifact-root", (tracking.folder / "artifacts").as_uri()]
    server += ["--no-serve-artifacts", "--host", LOOPBACK, "--port", str(port), "--workers", "1"]
    os.execv(sys.executable, server)
