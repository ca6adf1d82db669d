"""`compare`: two benchmarks or baselines that have been measured already."""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from stylebench.core.collector import seldom_collecting
from stylebench.core.errors import StylebenchError
from stylebench.harness.provenance import is_file
from stylebench.harness.store import Tracking, results
from stylebench.regression.baseline import read_baseline
from stylebench.regression.comparison import Comparison
from stylebench.regression.judging import judge
from stylebench.regression.rules import Rules
from stylebench.regression.sides import Side, side_of

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = "str | os.PathLike[str] | pd.DataFrame"


def compare(
    base: Source,
    new: Source,
    *,
    metrics: Sequence[str] | None = None,
    thresholds: Mapping[str, str | float] | None = None,
    confidence: float = 0.95,
    store: str | os.PathLike[str] | None = None,
    tracking_uri: str | None = None,
    experiment: str | None = None,
) -> Comparison:
    """Pair the trials of two benchmarks, and judge every score, the time and the peak memory.

    Args:
        base: A benchmark's name, a baseline file or a results table.
        new: The same.
        metrics: The columns to judge, with wildcards. By default all, with wall_s and peak_mb. One
            that is named here, or has a threshold, must be judged for the comparison to pass.
        thresholds: Changes too small to count, as in ``{"time": "10%", "ssim": 0.01}``.
        confidence: The chance that all the intervals hold at once.
        store: The store that holds the named benchmarks.
        tracking_uri: An MLflow server to use instead.
        experiment: The MLflow experiment; by default `STYLEBENCH_EXPERIMENT`, or `stylebench`.

    Returns:
        The verdicts. A regression is a verdict, and raises nothing.

    Raises:
        StylebenchError: If a side cannot be read, or a measure or a threshold is unknown.

    Example:
        >>> import stylebench
        >>> small = dict(dataset="textures", cases=["brick/coffee"], sizes=[32], metrics=["psnr"])
        >>> before = stylebench.run(methods=["identity"], **small)
        >>> after = before.assign(psnr=before["psnr"] / 2, output_hash="another")
        >>> comparison = stylebench.compare(before, after, metrics=["psnr"])
        >>> comparison.status(), list(comparison.table["verdict"])
        (1, ['worse'])
    """
    rules = Rules(thresholds or {}, metrics, confidence)

    def stored(name: str) -> Side:
        return side_of(results(name, store=store, tracking_uri=tracking_uri, experiment=experiment))

    sides = [read_baseline(Path(s)) if _is_baseline(s) else None for s in (base, new)]
    with seldom_collecting():
        before, after = (
            side or (stored(source) if isinstance(source, str) else side_of(source))
            for side, source in zip(sides, (base, new), strict=True)
        )
        findings, notes = judge(before, after, rules)
    regressed = any(f.verdict == "worse" and f.worst and not f.worst[0].picture for f in findings)
    if sides[0] and regressed and Tracking(store, tracking_uri, experiment).exists:
        # The benchmark that the baseline was saved from may still be here, with its pictures.
        with suppress(StylebenchError):
            pictures = {trial.output: trial.picture for trial in stored(before.name).trials}
            for trial in before.trials:
                trial.picture = trial.picture or pictures.get(trial.output)
    pairs = zip(sides, (base, new), (before, after), strict=True)
    names = [os.fspath(source) if file else side.name for file, source, side in pairs]
    return Comparison(names[0], names[1], findings, notes, confidence)


def _is_baseline(source: Source) -> bool:
    if isinstance(source, str):
        return source.endswith(".json") or is_file(Path(source))
    if not isinstance(source, os.PathLike) and not hasattr(source, "attrs"):
        raise StylebenchError(f"Give a name, a file or a table, not a {type(source).__name__}.")
    return isinstance(source, os.PathLike)
