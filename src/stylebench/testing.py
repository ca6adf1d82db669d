"""Assertions for a plugin's own tests."""

import os
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from stylebench.authoring.conformance import check
from stylebench.harness.benchmark import run
from stylebench.regression.baseline import read_baseline, save_baseline
from stylebench.regression.compare import compare

__all__ = ["assert_conforms", "assert_no_regression"]

_UPDATE = "STYLEBENCH_UPDATE_BASELINES"


def assert_conforms(name: str, *, params: Mapping[str, object] | None = None) -> None:
    """Fail unless the plugin passes `stylebench check`."""
    __tracebackhide__ = True
    checks = check(name, params=params)
    if faults := [f"{done.name}: {fault}" for done in checks for fault in done.faults]:
        raise AssertionError("\n".join([f"{name} does not conform.", *faults]))


def assert_no_regression(
    methods: str | Sequence[str],
    baseline: str | os.PathLike[str],
    *,
    suite: str | os.PathLike[str] = "regression",
    params: Mapping[str, Mapping[str, object]] | None = None,
    thresholds: Mapping[str, str | float] | None = None,
    strict: bool = False,
    pictures: bool = False,
    out: str | os.PathLike[str] = "stylebench-regressions",
) -> None:
    """Run methods afresh, and fail if their quality is worse than a baseline's, or not comparable.

    With STYLEBENCH_UPDATE_BASELINES=1 it writes the baseline instead. It judges no timings, which
    belong to one machine: `gate` does that.

    Args:
        methods: Names or wildcards.
        baseline: The file, which should be committed.
        suite: As for `run`.
        params: As for `run`.
        thresholds: As for `compare`.
        strict: Also fail on an inconclusive verdict.
        pictures: Keep the outputs beside the baseline, to show as "before".
        out: Where the pictures of a regression go.
    """
    __tracebackhide__ = True
    update = os.environ.get(_UPDATE, "") not in ("", "0")
    remedy = f"To record the present results as the baseline, set {_UPDATE}=1."
    if not update and not Path(baseline).is_file():
        raise AssertionError(f"There is no baseline at {baseline}. {remedy}")
    known = set() if update else {t.variant for t in read_baseline(Path(baseline)).trials}
    with tempfile.TemporaryDirectory() as store:
        table = run(suite, methods=methods, params=params, name="tests", store=store)
        if failed := list(table["error"][table["status"].isin(["failed", "timeout"])]):
            raise AssertionError(f"{len(failed)} trials failed. The first: {failed[0]}")
        if update:
            save_baseline(table, baseline, timings=False, pictures=pictures)
            return
        quality = ["*", "!wall_s", "!peak_mb"]
        comparison = compare(
            Path(baseline), table, metrics=quality, thresholds=thresholds, store=store
        )
        comparison.save_pictures(out)
    verdicts = comparison.table
    unguarded = sorted(set(table["variant"]) - known - set(verdicts["method"]))
    if unguarded:
        raise AssertionError(f"{baseline} has nothing on {', '.join(unguarded)}. {remedy}")
    incomparable = verdicts[verdicts["verdict"] == "not comparable"]
    # A method may decline some cases, on both sides.
    incomparable = incomparable[~incomparable["note"].str.startswith("the base has no good")]
    if comparison.status(strict=strict) or not incomparable.empty:
        raise AssertionError(f"{comparison.text(strict=strict)}{remedy}")
