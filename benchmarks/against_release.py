"""This checkout's methods against those of another interpreter, such as a build of d69de05.

Each side runs in a warm process of its own, on the same pictures, and the two take turns. A row
gives the median times, their ratio, whether the pixels agree, and any true-answer scores.

    against_release.py --python OTHER --only 'split-match*'
    against_release.py --python OTHER --method wct --cases filters/blur/coffee --set levels=2
"""

import argparse
import pickle
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from fnmatch import fnmatch
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from measure import THREADS, print_machine, ratio, square_case
from style_synthesis import square_matrix

import stylebench
from stylebench.cli.options import method_params
from stylebench.core import registry


class Call(NamedTuple):
    """A public function of stylebench, with its arguments but for `params` and `threads`."""

    function: str
    arguments: tuple[Any, ...]
    keywords: Mapping[str, Any] = {}
    true_answer: Any = None


class Work(NamedTuple):
    """A row of the table.

    Attributes:
        call: Loads the pictures.
        params: Given to both sides. The row is skipped if the other side refuses them.
        as_released: What makes later versions do the work of d69de05. The other side runs without
            these parameters if it refuses them.
    """

    call: Callable[[], Call]
    params: Mapping[str, Any] = {}
    as_released: Mapping[str, Any] = {}


def applied(method: str, name: str = "square", size: int = 512) -> Callable[[], Call]:
    """`name` is DATASET/CASE, or `square` for a content and a style that are both 512×512."""

    def call() -> Call:
        dataset, _, rest = name.partition("/")
        case = (
            registry.find("dataset", dataset).load()().load(rest, size) if rest else square_case()
        )
        return Call(
            "apply", (method, case.content, case.style), {"source": case.source}, case.reference
        )

    return call


def matrix() -> Call:
    return Call("complete_matrix", square_matrix(2, 512))


PAPER = {"form": "paper"}
SPLIT_MATCH_AS_RELEASED = {
    "smoothing": 0,
    "keep_shading": 0,
    "weigh_fit": False,
    "keep_texture": False,
}
STYLE_SYNTHESIS_LIMITS = {"match_limit": 8, "fit_limit": 8, "seam_limit": 14}
STYLE_SYNTHESIS_AS_RELEASED = {"column": "tiles", "seam_ratio": 1000}
WORK = {
    "image-analogies": Work(applied("image-analogies"), as_released={"revision": 1}),
    "image-analogies/pair": Work(
        applied("image-analogies", "filters/watercolor/astronaut"), as_released={"revision": 1}
    ),
    "image-analogies/default": Work(applied("image-analogies"), {"form": "default"}),
    "image-analogies/paper": Work(applied("image-analogies", "paintings/great-wave/pier"), PAPER),
    "image-analogies/learnt": Work(
        applied("image-analogies", "filters/watercolor/chelsea", 256), {"preset": "learnt"}
    ),
    "split-match": Work(
        applied("split-match"), {"search": "exact", "threshold": 35}, SPLIT_MATCH_AS_RELEASED
    ),
    "split-match/default": Work(applied("split-match"), {"form": "default"}),
    "split-match/paper": Work(applied("split-match"), PAPER),
    "style-synthesis": Work(matrix, STYLE_SYNTHESIS_LIMITS, STYLE_SYNTHESIS_AS_RELEASED),
    "style-synthesis/default": Work(matrix, {"form": "default"}),
    "style-synthesis/paper": Work(matrix, PAPER),
    "style-synthesis/unpaired": Work(
        applied("style-synthesis", "paintings/great-wave/pier"), {"form": "default"}
    ),
    "guided-synthesis": Work(applied("guided-synthesis")),
    "guided-synthesis/pair": Work(
        applied("guided-synthesis", "filters/watercolor/astronaut"), {"guide_weight": 4}
    ),
    "neural-patch": Work(
        applied("neural-patch"),
        {"alpha": 2, "blur": 0, "guide_weight": 2, "uniformity": 10000},
        {"last_vote": "whole"},
    ),
    "wct": Work(applied("wct")),
    "archetypal": Work(applied("archetypal"), as_released={"palette": "archetypes"}),
}

_SERVER = """
import os, pickle, sys, time
import stylebench

clock = getattr(time, sys.argv[1])
answers = os.fdopen(os.dup(1), "wb")
os.dup2(2, 1)
while sys.stdin.buffer.peek(1):
    function, arguments, keywords = pickle.load(sys.stdin.buffer)
    start = clock()
    try:
        result = getattr(stylebench, function)(*arguments, **keywords)
    except stylebench.StylebenchError as error:
        pickle.dump((None, str(error)), answers)
    else:
        seconds = clock() - start
        pickle.dump((seconds, result), answers)
    answers.flush()
"""
# The threads of OpenMP and BLAS spin for a while after their work, on the other side's cores.
_SETTLING_S = 0.05


class Refused(Exception):
    """A side raised a StylebenchError."""


class Side:
    """A process that times calls."""

    def __init__(self, python: str, clock: str, stack: ExitStack) -> None:
        pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self._process = stack.enter_context(
            subprocess.Popen([python, "-c", _SERVER, clock], **pipes)
        )

    def warm_up(self, call: Call, choices: list[Mapping[str, Any]], threads: int) -> Any:
        """Settle on the first parameters that this side accepts, and return its picture."""
        self._call, self._params, self._threads = call, choices[0], threads
        try:
            return self.run()[1]
        except Refused:
            if len(choices) == 1:
                raise
            return self.warm_up(call, choices[1:], threads)

    def run(self) -> tuple[float, Any]:
        function, arguments, keywords, _ = self._call
        keywords = {**keywords, "params": self._params, "threads": self._threads}
        time.sleep(_SETTLING_S)
        pickle.dump((function, arguments, keywords), self._process.stdin)
        self._process.stdin.flush()
        if not self._process.stdout.peek(1):
            sys.exit(f"{self._process.args[0]} ended without an answer.")
        seconds, result = pickle.load(self._process.stdout)
        if seconds is None:
            raise Refused(result)
        return seconds, result


def pixels(result: Any) -> np.ndarray:
    """Return the values of a picture, or of all the pictures in nested dictionaries."""
    if isinstance(result, dict):
        return np.concatenate([pixels(result[key]) for key in sorted(result)])
    return np.ravel(result).astype(int)


def compared(work: Work, ours: Side, theirs: Side, options: argparse.Namespace) -> str:
    call, equal = work.call(), {**work.params, **work.as_released}
    try:
        other = theirs.warm_up(call, [equal, work.params], options.threads)
        pictures = ours.warm_up(call, [equal], options.threads), other
    except Refused as error:
        return f"skipped: {error}"
    rounds = [(ours.run()[0], theirs.run()[0]) for _ in range(options.rounds)]
    new, old = map(list, zip(*rounds, strict=True))
    ratios, gaps = np.divide(old, new), np.abs(np.subtract(*map(pixels, pictures)))
    parts = [
        f"{statistics.median(new):.3f} s against {statistics.median(old):.3f} s, "
        f"{ratio(old, new):.2f}× faster ({ratios.min():.2f} to {ratios.max():.2f})",
        f"pixels differ by {gaps.mean():.3g} on average" if gaps.any() else "same pixels",
    ]
    if call.true_answer is not None:
        score = partial(stylebench.score, reference=call.true_answer, metrics=options.metrics)
        mine, others = map(score, pictures)
        parts += [f"{name} {mine[name]:.4f} against {others[name]:.4f}" for name in mine]
    return "; ".join(parts)


def chosen_work(options: argparse.Namespace) -> dict[str, Work]:
    """Return the rows that were asked for, with the parameters of the command line."""
    if options.method:
        rows = {name: Work(applied(options.method, name, options.size)) for name in options.cases}
    else:
        for pattern in options.only:
            if not any(fnmatch(name, pattern) for name in WORK):
                sys.exit(f"No row matches {pattern}; there are {', '.join(WORK)}.")
        rows = {k: w for k, w in WORK.items() if any(fnmatch(k, p) for p in options.only)}
    both, newer = (method_params("", given) for given in (options.set, options.as_released))
    return {
        name: Work(work.call, {**work.params, **both}, {**work.as_released, **newer})
        for name, work in rows.items()
    }


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("--python", required=True, help="the other interpreter")
    add("--only", nargs="+", default=["*"], help=f"rows, with *: {', '.join(WORK)}")
    add("--method", help="time this method on --cases, in place of those rows")
    add("--cases", nargs="+", default=["square"], help="each DATASET/CASE, or square")
    add("--size", type=int, default=512, help="the long side of those cases")
    add("--set", nargs="+", metavar="PARAM=VALUE", help="for both sides")
    add("--as-released", nargs="+", metavar="PARAM=VALUE", help="for ours, and the other if it can")
    add("--metrics", nargs="+", default=["ssim", "psnr"], help="against a case's true answer")
    add("--rounds", type=int, default=7)
    add("--threads", type=int, default=THREADS)
    add("--cpu-time", action="store_true", help="for a busy machine, with --threads 1")
    options = parser.parse_args()
    clock = "process_time" if options.cpu_time else "perf_counter"
    rows = chosen_work(options)
    if subprocess.run([options.python, "-c", "import stylebench"]).returncode:
        sys.exit(f"{options.python} cannot import stylebench.")
    print_machine(options.threads)
    with ExitStack() as stack:
        ours, theirs = (Side(python, clock, stack) for python in (sys.executable, options.python))
        for name, work in rows.items():
            print(f"{name}: {compared(work, ours, theirs, options)}", flush=True)


if __name__ == "__main__":
    try:
        main()
    except (stylebench.StylebenchError, FileNotFoundError) as error:
        sys.exit(str(error))
