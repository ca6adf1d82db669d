"""Keep benchmarks and trials in MLflow, resume them, and read them back as the results table."""

from stylebench.harness.store.edits import EditWatch
from stylebench.harness.store.identities import Identities
from stylebench.harness.store.mlflow_store import DELIVERED, Store, diagnostic_name
from stylebench.harness.store.records import Facts, Record
from stylebench.harness.store.related import related_tables
from stylebench.harness.store.resuming import check_name, stored_suite
from stylebench.harness.store.reuse import NEW, Decision, Reuse, same_inputs
from stylebench.harness.store.stored_sets import StoredSets
from stylebench.harness.store.stored_trials import Inputs, StoredTrials, case_images
from stylebench.harness.store.table import (
    check_columns,
    results,
    tabulate,
)
from stylebench.harness.store.times import cold_is_longer
from stylebench.harness.store.tracking import Tracking
from stylebench.harness.store.votes import StudyRecords
from stylebench.harness.store.writer import BenchmarkWriter, open_benchmark

__all__ = [
    "DELIVERED",
    "NEW",
    "BenchmarkWriter",
    "Decision",
    "EditWatch",
    "Facts",
    "Identities",
    "Inputs",
    "Record",
    "Reuse",
    "Store",
    "StoredSets",
    "StoredTrials",
    "StudyRecords",
    "Tracking",
    "case_images",
    "check_columns",
    "check_name",
    "cold_is_longer",
    "diagnostic_name",
    "open_benchmark",
    "related_tables",
    "results",
    "same_inputs",
    "stored_suite",
    "tabulate",
]
