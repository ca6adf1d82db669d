"""The gate's error rates, idle and with every core busy, on a real method with planted faults."""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack
from pathlib import Path

from measure import print_machine

import stylebench
from stylebench.core.cpu import usable_cores

METHOD = """
import time
import numpy as np
from scipy.ndimage import gaussian_filter
from stylebench import Case, Context
from stylebench.methods.guided_synthesis import GuidedSynthesis

def stylise(content, style, seed, threads):
    start = time.perf_counter()
    np.ones({hold_mb} * 10**6, np.uint8)
    context = Context(seed=seed, threads=threads)
    output = GuidedSynthesis().apply(Case(content=content, style=style), context)
    if {blur}:
        output = np.rint(gaussian_filter(output / 1.0, ({blur}, {blur}, 0))).astype(np.uint8)
    end = time.perf_counter() + {slowdown} * (time.perf_counter() - start)
    while time.perf_counter() < end:
        pass
    return output
"""
SUITE = """
methods = [{ name = "planted", function = "planted.py:stylise" }]
datasets = [{ name = "textures", cases = ["brick/coffee", "gravel/chelsea"] }]
metrics = ["ssim", "texture"]
sizes = [96]
"""
# It works in bursts of random length, on whichever core it finds, and churns the caches.
BUSY = """
import random, time, numpy as np
data = np.ones(4_000_000)
while True:
    end = time.perf_counter() + random.expovariate(3)
    while time.perf_counter() < end:
        data *= 1.0
    time.sleep(random.expovariate(20))
"""


def plant(slowdown: float = 0, blur: float = 0, hold_mb: int = 0) -> None:
    Path("planted.py").write_text(METHOD.format(slowdown=slowdown, blur=blur, hold_mb=hold_mb))


def print_verdicts(title: str, measures: list[str], runs: int, budget: float, threads: int) -> None:
    """Count the runs by their gravest verdict among the measures."""
    counts, seconds, effects = Counter(), [], []
    for _ in range(runs):
        start = time.perf_counter()
        table = stylebench.gate("HEAD", "suite.toml", budget=budget, threads=threads).table
        seconds.append(time.perf_counter() - start)
        rows = table[table["measure"].isin(measures)] if measures else table
        order = ("worse", "better", "not comparable", "inconclusive", "unchanged")
        counts[min(rows["verdict"], key=order.index)] += 1
        effects.append((rows["effect"] / rows["base"]).iloc[-1 if measures else -2])
    median, effect = statistics.median(seconds), statistics.median(effects)
    print(f"  {title}: {dict(counts)}; effect {effect:+.1%}; {median:.1f} s a run", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=20)
    parser.add_argument("--budget", type=float, default=20)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--slowdowns", type=float, nargs="+", default=[15, 8], help="in percent")
    options = parser.parse_args()
    terms = options.runs, options.budget, options.threads
    print_machine()
    with tempfile.TemporaryDirectory() as scratch, ExitStack() as stack:
        os.chdir(scratch)
        Path("suite.toml").write_text(SUITE)
        plant()
        author = ["-c", "user.name=benchmark", "-c", "user.email=benchmark@example.invalid"]
        for step in (["init", "-q"], ["add", "."], [*author, "commit", "-qm", "base"]):
            subprocess.run(["git", *step], check=True)
        first = stylebench.gate("HEAD", "suite.toml", budget=1).table.set_index("measure")
        for neighbours in (0, usable_cores()):
            print(f"beside {neighbours} busy processes")
            for _ in range(neighbours):
                stack.callback(subprocess.Popen([sys.executable, "-c", BUSY]).kill)
            plant()
            print_verdicts("unchanged", [], *terms)
            for percent in options.slowdowns:
                plant(slowdown=percent / 100)
                print_verdicts(f"{percent:g}% slower", ["wall_s"], *terms)
            plant(blur=0.4)
            print_verdicts("blur of σ = 0.4 px", ["ssim", "texture", "texture-rel"], *terms)
            plant(hold_mb=round(first["base"]["peak_mb"]))
            print_verdicts("twice the memory", ["peak_mb"], *terms)
