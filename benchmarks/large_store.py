"""`results`, `report` and `compare` on benchmarks of 10,000 trials, written by the real store."""

import argparse
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from copy import deepcopy
from itertools import product
from pathlib import Path
from statistics import median

import numpy as np
from measure import print_machine, ratio

import stylebench
from stylebench.core.hashing import hash_image
from stylebench.core.images import as_image
from stylebench.harness.store.mlflow_store import Store, input_name
from stylebench.harness.store.tracking import Tracking

METHODS, STYLES, CONTENTS = 10, 40, 25
COMMANDS = ["results new", "results new --format json", "report new", "compare old new --json"]


def fill(folder: Path) -> None:
    """Multiply one real trial, with all its metrics, into the benchmarks old and new."""
    options = {"dataset": "textures", "cases": ["brick/coffee"], "sizes": [128], "repeats": 3}
    seed = stylebench.run(methods=["split-match"], store=folder, name="seed", **options).iloc[0]
    store, rng = Store(Tracking(folder, None)), np.random.default_rng(0)
    first = store.benchmark("seed")
    (model,), picture = store.trials(first), as_image(seed["output"])
    for name in ("old", "new"):
        benchmark = store.begin(name, None)
        benchmark.metrics, benchmark.methods = first.metrics, first.methods
        store.describe(benchmark)
        for number in range(STYLES + CONTENTS):
            store.put_image(benchmark.run_id, input_name(str(number)), picture ^ number)
        for style, content, method in product(range(STYLES), range(CONTENTS), range(METHODS)):
            record, output = deepcopy(model), picture.copy()
            output[0] = rng.integers(0, 256, output[0].shape)
            facts = record.facts
            facts.variant, facts.case, facts.diagnostics = f"m{method}", f"{style}/{content}", []
            facts.images = {"style": str(style), "content": str(STYLES + content)}
            facts.images["output"] = hash_image(output)
            record.timing.wall = list(rng.uniform(0.1, 0.2, 3))
            for score in record.scores.values():
                score.values = {k: v * rng.normal(1, 0.02) for k, v in score.values.items()}
            store.add_trial(benchmark, record, facts.case, {"output": output})
        store.end(benchmark, finished=True)


def trials_in(command: str, printed: str, scratch: str) -> int:
    """Count the trials that a command's answer rests on."""
    if command.startswith("report"):
        page = Path(scratch, printed.strip()).read_text()
        return int(re.findall(r"([\d,]+) trials", page)[0].replace(",", ""))
    if command.startswith("compare"):
        return sum(f["pairs"] for f in json.loads(printed)["findings"] if f["measure"] == "ssim")
    return len(json.loads(printed)) if "json" in command else len(printed.splitlines()) - 1


def seconds_of(python: str, command: str, folder: Path, cpu_time: bool) -> float:
    def clock() -> float:
        return sum(os.times()[2:4]) if cpu_time else time.perf_counter()

    with tempfile.TemporaryDirectory() as scratch:
        whole = [python, "-m", "stylebench", *command.split(), "--store", folder]
        start = clock()
        done = subprocess.run(whole, cwd=scratch, capture_output=True, text=True, check=False)
        seconds = clock() - start
        assert done.returncode < 2, done.stderr
        assert trials_in(command, done.stdout, scratch) == METHODS * STYLES * CONTENTS
    return seconds


def print_times(folder: Path, options: argparse.Namespace) -> None:
    pythons = [sys.executable, *filter(None, [options.python])]
    for command in (command for command in COMMANDS if command.split()[0] in options.only):
        rounds = [
            [seconds_of(python, command, folder, options.cpu_time) for python in pythons]
            for _ in range(options.rounds)
        ]
        ours, *theirs = map(list, zip(*rounds, strict=True))
        line = f"{command}: {median(ours):.1f} s"
        for other in theirs:
            line += f", {ratio(other, ours):.2f}× faster than the release's {median(other):.1f} s"
        print(line, flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("store", type=Path, help="filled first if it does not exist, which is slow")
    parser.add_argument("--python", help="the interpreter of a release to compare with")
    parser.add_argument("--only", nargs="+", default=["results", "report", "compare"])
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--cpu-time", action="store_true", help="for a busy machine")
    given = parser.parse_args()
    print_machine()
    if not given.store.exists():
        fill(given.store.absolute())
    print_times(given.store.absolute(), given)
