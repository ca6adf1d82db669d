"""The harness's own costs: start-up, the cost of a trial, and the quick suite on a new store.

With --python, each figure is also taken with the release that this interpreter has, in turn.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
import tomllib
from functools import partial
from pathlib import Path

import pandas as pd
import tomli_w
from measure import THREADS, interleaved, print_machine, ratio

import stylebench

# A control's picture is not checked for mistakes, and is the same for every seed.
METHODS = {
    "a control": "identity",
    "a user's function": {"name": "tint", "function": "tint.py:tint"},
}
TINT = """
def tint(content, style, seed):
    output = content // 2 + style[0, 0] // 2
    output[0, :4, 0] = list(seed.to_bytes(4, "little"))
    return output
"""
BUILT_IN_SUITES = """
import importlib.resources, json
def under(folder):
    for entry in folder.iterdir():
        yield from under(entry) if entry.is_dir() else [entry] * (folder.name == "suites")
print(json.dumps({f.name: f.read_text() for f in under(importlib.resources.files("stylebench"))}))
"""


def run(python: str, folder: Path, *arguments: str) -> str:
    done = subprocess.run([python, *arguments], cwd=folder, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return done.stdout


def command(python: str, folder: Path, *arguments: str) -> float:
    folder.mkdir(exist_ok=True)
    start = time.perf_counter()
    run(python, folder, "-m", "stylebench", *arguments)
    return time.perf_counter() - start


def print_start_up(folder: Path, _options: argparse.Namespace) -> None:
    calls = {name: partial(command, sys.executable, folder, name) for name in ("--help", "list")}
    calls["numpy"] = partial(run, sys.executable, folder, "-c", "import numpy")
    seconds = interleaved(calls, 11)
    for name in ("--help", "list"):
        print(
            f"{name}: {statistics.median(seconds[name]):.2f} s, "
            f"{ratio(seconds[name], seconds['numpy']):.1f}× a Python that imports NumPy"
        )


def print_trial(folder: Path, options: argparse.Namespace) -> None:
    """Take the cost of a trial that does next to no work from the slope between two commands."""
    pythons = [sys.executable, *filter(None, [options.python])]
    (folder / "tint.py").write_text(TINT)
    for title, method in METHODS.items():
        suite = {"methods": [method], "datasets": ["textures"], "sizes": [256], "repeats": 1}
        (folder / "suite.toml").write_text(tomli_w.dumps(suite | {"metrics": ["psnr"]}))
        calls = {}
        for side, python in enumerate(pythons):
            for seeds in (1, 9):
                flags = ["--force", "--threads", str(THREADS), "--store", f"{title}-{side}"]
                flags += ["--seeds", ",".join(map(str, range(seeds)))]
                calls[side, seeds] = partial(command, python, folder, "run", "suite.toml", *flags)
        seconds = interleaved(calls, options.rounds)
        added = len(stylebench.results(store=folder / f"{title}-0")) * 8 / 9
        ours, *theirs = (
            [(b - a) / added * 1e3 for a, b in zip(seconds[n, 1], seconds[n, 9], strict=True)]
            for n in range(len(pythons))
        )
        line = f"a trial of {title} at 256 px: {statistics.median(ours):.1f} ms"
        for other in theirs:
            line += f", {ratio(ours, other):.2f} of the release's {statistics.median(other):.1f}"
        print(line, flush=True)


def with_cpu_time(python: str, folder: Path, *arguments: str) -> tuple[float, float]:
    before = sum(os.times()[2:4])
    return command(python, folder, *arguments), sum(os.times()[2:4]) - before


def print_release_quick(folder: Path, options: argparse.Namespace) -> None:
    """Run the release's `quick` on a new store, and then its trials and metrics on ours."""
    if not options.python:
        return
    before = with_cpu_time(options.python, folder / "release", "run", "quick")
    table = stylebench.results(store=folder / "release" / ".stylebench")
    (folder / "same.toml").write_text(tomli_w.dumps(released_quick(options.python, table)))
    now = with_cpu_time(sys.executable, folder, "run", "same.toml")
    for clock, ours, theirs in zip(("wall", "processor"), now, before, strict=True):
        print(
            f"the release's quick, {len(table)} trials, {clock} time: {ours:.1f} s, "
            f"{theirs / ours:.2f}× faster than its {theirs:.1f} s"
        )
    same = stylebench.results(store=folder / ".stylebench")
    assert work_in(same) == work_in(table), "The two did not do the same work."


def print_quick(folder: Path, _options: argparse.Namespace) -> None:
    cold, again = (command(sys.executable, folder, "run", "quick") for _ in range(2))
    print(f"quick: {cold:.1f} s, repeated: {again:.1f} s")


def released_quick(python: str, table: pd.DataFrame) -> dict:
    """Return a suite with the trials, settings and metrics of the release's `quick`."""
    texts = json.loads(run(python, Path.cwd(), "-P", "-c", BUILT_IN_SUITES))
    suite = tomllib.loads(texts["quick.toml"])
    suite = tomllib.loads(texts[f"{suite.pop('extends')}.toml"]) | suite
    variants = [entry for entry in suite["methods"] if isinstance(entry, dict)]
    (benchmark,) = table.attrs["benchmarks"].values()
    datasets = set(table["dataset"])
    return suite | {
        "methods": [*dict.fromkeys(table["method"]), *variants],
        "metrics": [name for name, m in benchmark["metrics"].items() if not m["unavailable"]],
        "settings": [s for s in suite["settings"] if s["dataset"] in datasets],
    }


def work_in(table: pd.DataFrame) -> set[tuple]:
    """Return each trial's place, its number of timed runs, and the scores that it has."""
    (benchmark,) = table.attrs["benchmarks"].values()
    scores = [column for metric in benchmark["metrics"].values() for column in metric["columns"]]
    return {
        (
            *(row[key] for key in ("variant", "dataset", "case", "track", "size", "status")),
            len(json.loads(row["wall_samples_s"])),
            frozenset(row[scores].dropna().index),
        )
        for _, row in table.iterrows()
    }


FIGURES = {
    "start-up": print_start_up,
    "trial": print_trial,
    "release-quick": print_release_quick,
    "quick": print_quick,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=FIGURES, default=list(FIGURES))
    parser.add_argument("--python", help="the interpreter of a release to compare with")
    parser.add_argument("--rounds", type=int, default=3, help="for the cost of a trial")
    given = parser.parse_args()
    print_machine()
    for figure in given.only:
        with tempfile.TemporaryDirectory() as scratch:
            FIGURES[figure](Path(scratch), given)
