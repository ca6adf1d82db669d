"""The archetype solver against SPAMS, the time of a fit, and how a fit grows."""

import argparse
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from measure import PROGRAM, THREADS, print_machine, timed, timed_with_peak

from stylebench import ArchetypalAnalysis
from stylebench.archetypes.collection import find_pictures
from stylebench.core.images import as_image, save_image
from stylebench.core.sizes import shrink
from stylebench.methods.archetypal import descriptors
from stylebench.methods.archetypal.analysis import Matrix, encode
from stylebench.methods.archetypal.reduction import reduce
from stylebench.networks.autoencoder import autoencoder
from stylebench.networks.levels import CHANNELS

PEER = """
import sys, time, numpy as np, spams
samples = np.asfortranarray(np.load(sys.argv[1]).T)
start = time.perf_counter()
archetypes = spams.archetypalAnalysis(samples, p=32, numThreads=int(sys.argv[3]))
print(time.perf_counter() - start)
np.save(sys.argv[2], archetypes.T)
"""
FIT = """
import sys, time, stylebench
starts = {}
def progress(_, caption):
    starts.setdefault(caption if caption in ("SVD", "archetypes") else "descriptors", time.time())
stylebench.archetypes.fit(sys.argv[1], 32, sys.argv[2], progress=progress)
ends = [*list(starts.values())[1:], time.time()]
print({step: round(end - starts[step]) for step, end in zip(starts, ends)}, file=sys.stderr)
"""


def crops(folder: Path, count: int, side: int) -> list[np.ndarray]:
    """Stand in for a large collection with random crops of a small one."""
    rng = np.random.default_rng(0)
    pictures = [shrink(as_image(path), 512) for path in find_pictures(folder)]
    pieces = []
    for picture in (pictures[n % len(pictures)] for n in range(count)):
        top, left = (rng.integers(max(1, length - side)) for length in picture.shape[:2])
        pieces.append(picture[top : top + side, left : left + side])
    return pieces


def print_solver(folder: Path, python: Path, scratch: Path) -> None:
    network, scales = autoencoder("resnet18", 4), descriptors.scales(CHANNELS["resnet18"])
    rows = np.float32(
        [descriptors.pack(network.style_of(c)) * scales for c in crops(folder, 1154, 160)]
    )
    samples = reduce(lambda a, b: rows[:, a:b].copy(), rows.shape, np.random.default_rng(0))[0]
    # SPAMS has absolute tolerances.
    samples /= np.sqrt(np.square(samples).sum(axis=1).mean())
    np.save(scratch / "samples.npy", samples)

    def loss(archetypes: Matrix) -> float:
        return np.square(samples - encode(samples, archetypes) @ archetypes).sum(axis=1).mean()

    ratios, excesses = [], []
    for seed in range(3):
        command = [python, "-c", PEER, scratch / "samples.npy", scratch / "peer.npy", str(THREADS)]
        printed = subprocess.run(command, check=True, capture_output=True, text=True).stdout
        start = time.perf_counter()
        ours = ArchetypalAnalysis(32, random_state=seed).fit(samples)
        seconds, peer_seconds = time.perf_counter() - start, float(printed.split()[-1])
        ratios.append(peer_seconds / seconds)
        excesses.append(loss(ours.archetypes_) / loss(np.load(scratch / "peer.npy")) - 1)
        print(f"n = 1154, k = 32: {seconds:.2f} s against {peer_seconds:.1f} s")
    speed = statistics.median(ratios)
    print(f"{speed:.0f}× faster; loss {min(excesses):+.1%} to {max(excesses):+.1%}")


def print_growth(folder: Path, count: int, scratch: Path) -> None:
    for number, crop in enumerate(crops(folder, count, 64)):
        save_image(crop, scratch / str(count) / f"{number}.png")
    seconds, peak = timed_with_peak(FIT, scratch / str(count), scratch / "model")
    print(f"{count} crops of 64 px: {seconds:.0f} s, {peak:.0f} MB", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paintings", type=Path, help="a folder of paintings")
    parser.add_argument("--peer-python", type=Path, help="a Python that has spams-bin")
    parser.add_argument("--counts", type=int, nargs="*", default=[1000, 10000])
    arguments = parser.parse_args()
    print_machine()
    with tempfile.TemporaryDirectory() as scratch:
        whole = timed(PROGRAM, "archetypes", "fit", arguments.paintings, "-o", f"{scratch}/model")
        print(f"Fitting {len(find_pictures(arguments.paintings))} paintings: {whole:.0f} s")
        if arguments.peer_python:
            print_solver(arguments.paintings, arguments.peer_python, Path(scratch))
        for count in arguments.counts:
            print_growth(arguments.paintings, count, Path(scratch))
