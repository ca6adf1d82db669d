"""Style synthesis: a whole matrix's time and memory, and what the bilinear model is worth."""

import statistics
import tempfile
from functools import partial
from itertools import pairwise
from pathlib import Path

import pandas as pd
from measure import THREADS, interleaved, print_machine, ratio, timed_with_peak

import stylebench
from stylebench.core.images import save_image
from stylebench.core.sizes import resize
from stylebench.datasets.filters import FILTERS
from stylebench.datasets.paintings import Paintings

PHOTOS = ("canyon", "pier", "barn", "lighthouse")
STYLES = ("impressionist", "poster-edges", "expressionist")
COMMAND = "import sys, stylebench; stylebench.complete_matrix(*sys.argv[1:3], out=sys.argv[3])"
SUITE = """
extends = "standard"
methods = ["identity", { name = "style-synthesis", grid = { bilinear = [true, false] } }]
datasets = ["filters", "matrices"]
metrics = ["lpips", "ssim", "psnr"]
sizes = [256]
repeats = 1
warmup = 0
"""


def square_matrix(count: int, side: int) -> tuple[dict, object]:
    """Return `count` photographs in as many styles, and a further one in another."""

    def cell(photo: str, style: str) -> object:
        picture = Paintings().load(f"temeraire/{photo}", None).content
        least = min(picture.shape[:2])
        return FILTERS[style](resize(picture[:least, :least], side))

    rows = {p: {style: cell(p, style) for style in STYLES[:count]} for p in PHOTOS[:count]}
    return rows, cell(PHOTOS[count], "watercolor")


def print_speed(count: int, sides: list[int]) -> None:
    matrices = {side: square_matrix(count, side) for side in sides}
    complete = stylebench.complete_matrix
    calls = {side: partial(complete, *matrices[side], threads=THREADS) for side in sides}
    seconds = interleaved(calls | {0: partial(complete, *matrices[512], threads=1)}, 5)
    times = ", ".join(f"{side} px {statistics.median(seconds[side]):.2f} s" for side in sides)
    growth = ", ".join(f"{ratio(seconds[b], seconds[a]):.2f}×" for a, b in pairwise(sides))
    print(f"{count}×{count} training pictures: {times}; growth {growth}")
    print(f"  at 512 px, {ratio(seconds[0], seconds[512]):.2f}× faster than on one thread")
    rows, image = matrices[256]
    with tempfile.TemporaryDirectory() as scratch:
        for photo, row in rows.items():
            for style, picture in row.items():
                save_image(picture, Path(scratch, "set", photo, f"{style}.png"))
        save_image(image, Path(scratch, "in.png"))
        whole, peak = timed_with_peak(COMMAND, *(f"{scratch}/{n}" for n in ("set", "in.png", "o")))
    print(f"  at 256 px from files to files, in a new process: {whole:.2f} s, {peak:.0f} MB")


def print_accuracy() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "suite.toml").write_text(SUITE)
        table = stylebench.run(f"{scratch}/suite.toml", store=f"{scratch}/store")
    column = (table["dataset"] == "matrices") & table["source"].isna()
    table["part"] = table["dataset"] + column.map({True: ", column", False: ", row"})
    means = table.groupby(["part", "variant"])[["lpips-ref", "ssim-ref", "psnr-ref"]].mean()
    print(means.round(3).to_string())
    lpips = table.pivot(index=["part", "case"], columns="variant", values="lpips-ref")
    wins = lpips.gt(lpips.pop("style-synthesis (bilinear=true)"), axis=0).groupby("part")
    print("Cases in which the bilinear model has the lower lpips-ref:")
    print(pd.concat([wins.sum(), wins.size().rename("of")], axis=1).to_string())


if __name__ == "__main__":
    print_machine()
    print_speed(2, [256, 512, 1024])
    print_speed(3, [256, 512, 1024])
    print_accuracy()
