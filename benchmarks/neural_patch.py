"""Neural + patch synthesis at the paper's 346 megapixels, and its figure 4."""

import argparse
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from itertools import cycle
from pathlib import Path

import numpy as np
import tifffile
from matplotlib.figure import Figure
from measure import THREADS, print_machine
from numpy.typing import NDArray

import stylebench
from stylebench.core.images import save_image
from stylebench.core.sizes import shrink
from stylebench.datasets.paintings import Paintings
from stylebench.methods.neural_patch import scaling

# What makes later versions do the work of d69de05 on a huge picture.
AS_RELEASED = ("guide_weight=1", "uniformity=3500", "blur=0")


def write_mosaics(folder: Path, height: int, width: int) -> list[Path]:
    """Tile the photographs and the paintings of the `paintings` dataset into two plain TIFFs."""
    cases = [Paintings().load(name, None) for name in Paintings().names()[::7]]
    paths = []
    for role in ("content", "style"):
        paths.append(folder / f"{role}.tif")
        mosaic = tifffile.memmap(paths[-1], shape=(height, width, 3), dtype=np.uint8)
        pictures, top = cycle(getattr(case, role) for case in cases), 0
        while top < height:
            left, rows = 0, min(1024, height - top)
            while left < width:
                picture = next(pictures)
                piece = np.tile(picture, (-(-rows // len(picture)), 1, 1))[:rows, : width - left]
                mosaic[top : top + rows, left : left + piece.shape[1]] = piece
                left += piece.shape[1]
            top += rows
        mosaic.flush()
    return paths


def tree_megabytes(pid: int | str) -> NDArray[np.float64]:
    """Return what a process and its descendants hold, and what of that no file stands behind."""
    total = np.zeros(2)
    with suppress(OSError, KeyError):
        lines = Path(f"/proc/{pid}/status").read_text().splitlines()
        status = {name: rest for name, *rest in map(str.split, lines)}
        resident, *own = (int(status[f"{name}:"][0]) for name in ("VmRSS", "RssAnon", "RssShmem"))
        total += np.array([resident, sum(own)]) * 1024 / 1e6
        for children in Path(f"/proc/{pid}/task").glob("*/children"):
            total += sum(map(tree_megabytes, children.read_text().split()))
    return total


def print_run(label: str, python: str, files: list[Path], params: tuple[str, ...] = ()) -> float:
    """Run the whole command, sampling its memory 50 times a second, and return its seconds."""
    content, style, output = files
    command = [python, "-m", "stylebench", "apply", "neural-patch", f"--threads={THREADS}"]
    command += [f"--content={content}", f"--style={style}", f"--output={output}"]
    start, peaks = time.perf_counter(), np.zeros(2)
    with subprocess.Popen([*command, *(f"--set={param}" for param in params)]) as process:
        while process.poll() is None:
            peaks = np.maximum(peaks, tree_megabytes(process.pid))
            time.sleep(0.02)
    seconds = time.perf_counter() - start
    if process.returncode:
        sys.exit(f"{label} failed.")
    output.unlink()
    print(
        f"{label}: {seconds:.1f} s, {peaks[0]:.0f} MB, "
        f"of which the system cannot drop {peaks[1]:.0f}",
        flush=True,
    )
    return seconds


def print_huge(folder: Path, suffixes: list[str], other: str | None) -> None:
    inputs = write_mosaics(folder, 13100, 26400)
    for suffix in suffixes:
        files = [*inputs, folder / f"out.{suffix}"]
        print_run(f"26400×13100 as {suffix}", sys.executable, files)
        if other:
            theirs = print_run("The other, with d69de05's defaults", other, files, AS_RELEASED)
            ours = print_run("This one, with the same", sys.executable, files, AS_RELEASED)
            print(f"{theirs / ours:.2f}× faster")


def plot_figure_4(folder: Path, path: Path) -> None:
    """Time all but the neural step, whose result comes from a file, through to the written TIFF."""
    sizes, workings = (1, 4, 16, 64, 256), (1, 4, 8)
    seconds = {}
    for megapixels in sizes:
        side = round(1000 * megapixels**0.5)
        inputs = write_mosaics(folder, side, side)
        small = (shrink(scaling.reduced(tifffile.memmap(p), side // 500, 1), 450) for p in inputs)
        save_image(stylebench.apply("wct", *small), folder / "neural.png")
        for working in workings:
            params = {"neural_result": folder / "neural.png", "working_megapixels": working}
            start = time.perf_counter()
            stylebench.apply_to_file(
                "neural-patch", *inputs, folder / "out.tif", params=params, threads=THREADS
            )
            seconds[working, megapixels] = time.perf_counter() - start
    figure = Figure(figsize=(6, 3.6), layout="constrained")
    axes = figure.subplots()
    for working in workings:
        times = [seconds[working, megapixels] for megapixels in sizes]
        print(f"Working at {working} Mpx or less: {np.round(times, 1)} s for {sizes} Mpx")
        axes.semilogx(sizes, times, "o-", label=f"synthesis on at most {working} Mpx")
    axes.set(xlabel="megapixels", ylabel="seconds without the neural step", ylim=0)
    axes.set_xticks(sizes, map(str, sizes))
    axes.minorticks_off()
    axes.legend()
    figure.savefig(path, dpi=110)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--formats", nargs="*", default=["tif", "jpg", "png"])
    parser.add_argument("--python", help="an interpreter with another build, to compare with")
    parser.add_argument("--plot", type=Path, help="the picture of figure 4 to write")
    arguments = parser.parse_args()
    print_machine()
    with tempfile.TemporaryDirectory() as scratch:
        print_huge(Path(scratch), arguments.formats, arguments.python)
        if arguments.plot:
            plot_figure_4(Path(scratch), arguments.plot)
