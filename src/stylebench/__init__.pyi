# The public names. lazy_loader reads these imports, and type checkers read `__all__`.
from . import archetypes, study, testing
from .authoring.conformance import check
from .core.case import Case, Credit, Matrix, Pair
from .core.context import Context
from .core.contracts import Dataset, Method, Metric
from .core.errors import Declined, StylebenchError, Unavailable
from .core.set_metric import SetMetric
from .harness.benchmark import run
from .harness.direct_scores import score, score_folder
from .harness.single import apply, apply_to_file
from .harness.store import results
from .methods.archetypal.estimator import ArchetypalAnalysis
from .publishing import figure, table
from .regression.baseline import save_baseline
from .regression.compare import compare
from .regression.comparison import Comparison
from .regression.gate import gate
from .reporting import report
from .tools.analogies.filters import AnalogyFilter
from .tools.matrix.completion import complete_matrix

__version__: str
__all__ = [
    "AnalogyFilter",
    "ArchetypalAnalysis",
    "Case",
    "Comparison",
    "Context",
    "Credit",
    "Dataset",
    "Declined",
    "Matrix",
    "Method",
    "Metric",
    "Pair",
    "SetMetric",
    "StylebenchError",
    "Unavailable",
    "apply",
    "apply_to_file",
    "archetypes",
    "check",
    "compare",
    "complete_matrix",
    "figure",
    "gate",
    "report",
    "results",
    "run",
    "save_baseline",
    "score",
    "score_folder",
    "study",
    "table",
    "testing",
]
