"""`stylebench ebsynth` against an ebsynth binary, as whole commands with the same flags.

An editable install adds its check for changed kernels to every command, so install from a wheel.
"""

import argparse
import statistics
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from measure import PROGRAM, print_machine, timed
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from PIL import Image, ImageFilter

import stylebench
from stylebench.core.images import as_image, save_image
from stylebench.datasets.embedded import Filters
from stylebench.datasets.paintings import Paintings
from stylebench.metrics.sampling import spread_indices

CASES = (
    "blur/chelsea",
    "emboss/rocket",
    "poster-edges/coffee",
    "pen-sketch/chelsea",
    "watercolor/astronaut",
    "impressionist/coffee",
    "expressionist/rocket",
)
PHOTOGRAPH = "blurred-photograph"
PATCH, SAMPLES = 5, 2048


class Job(NamedTuple):
    style: Path
    guides: list[tuple[Path, Path, float]]
    reference: Path | None = None

    def run(self, program: list[object], output: Path, *flags: object) -> float:
        guides = [part for *pair, w in self.guides for part in ("-guide", *pair, "-weight", w)]
        return timed(*program, "-style", self.style, *guides, *flags, "-output", output)


def patch_errors(job: Job, outputs: list[Path]) -> NDArray[np.float64]:
    """Return each output's mean of equation 1 at its exact best matches, for the same sample."""

    def weighted(style: Path, side: int) -> NDArray[np.float32]:
        parts = [(style, 1.0), *((guide[side], guide[2]) for guide in job.guides)]
        planes = np.dstack(
            [(as_image(path) - 128.0) * (weight / 3) ** 0.5 for path, weight in parts]
        )
        window = (PATCH, PATCH, planes.shape[2])
        return sliding_window_view(planes.astype(np.float32), window)[:, :, 0]

    samples = [w[spread_indices(w.shape[:2], SAMPLES)] for w in (weighted(o, 1) for o in outputs)]
    queries = np.concatenate(samples).reshape(len(outputs) * len(samples[0]), -1)
    least = np.full(len(queries), np.inf, np.float32)
    for row in weighted(job.style, 0):
        row = row.reshape(len(row), -1)
        scores = row @ queries.T
        scores -= np.square(row).sum(axis=1, keepdims=True) / 2
        np.minimum(least, -2 * scores.max(axis=0), out=least)
    return (least + np.square(queries).sum(axis=1)).reshape(len(outputs), -1).mean(1, np.float64)


def compare(name: str, job: Job, peer: Path, scratch: Path) -> tuple[float, float, float]:
    """Time the peer once, between runs of ours on three seeds, whose scores are averaged."""
    ours, theirs = [scratch / f"{seed}.png" for seed in range(3)], scratch / "peer.png"
    seconds = [job.run([PROGRAM, "ebsynth"], ours[0])]
    peer_seconds = job.run([peer], theirs)
    seconds += [job.run([PROGRAM, "ebsynth"], ours[seed], "-seed", seed) for seed in (1, 2)]
    speed = peer_seconds / statistics.median(seconds)
    peer_error, *errors = patch_errors(job, [theirs, *ours])
    excess, gain = np.mean(errors) / peer_error - 1, np.nan
    if job.reference:
        peer_ssim, *ssims = (
            stylebench.score(image, reference=job.reference, metrics=["ssim"])["ssim-ref"]
            for image in (theirs, *ours)
        )
        gain = np.mean(ssims) - peer_ssim
    peer_missed, missed = (
        stylebench.score(image, style=job.style, metrics=["patch-completeness"])
        for image in (theirs, ours[0])
    )
    unused = missed["patch-completeness"] / peer_missed["patch-completeness"] - 1
    print(
        f"{name}: {statistics.median(seconds):.3f} s against {peer_seconds:.1f} s, {speed:.1f}×; "
        f"patch error {excess:+.1%}, completeness {unused:+.1%}, SSIM {gain:+.3f}",
        flush=True,
    )
    return speed, excess, gain


def blurred_photograph(size: int) -> stylebench.Case:
    """Two square photographs, before and after a Gaussian blur."""
    wide = (Paintings().load(f"starry-night/{name}", size * 3 // 2) for name in ("barn", "macaws"))
    source, content = (case.content[:size, size // 4 : size // 4 + size] for case in wide)
    style, reference = (
        np.asarray(Image.fromarray(photo).filter(ImageFilter.GaussianBlur(2)))
        for photo in (source, content)
    )
    return stylebench.Case(content=content, style=style, source=source, reference=reference)


def written_job(name: str, size: int, scratch: Path) -> Job:
    case = blurred_photograph(size) if name == PHOTOGRAPH else Filters().load(name, size)
    paths = {role: scratch / f"{role}.png" for role in ("style", "source", "content", "reference")}
    for role, path in paths.items():
        save_image(getattr(case, role), path)
    return Job(paths["style"], [(paths["source"], paths["content"], 1)], paths["reference"])


def plot(job: Job, peer: Path, scratch: Path, path: Path) -> None:
    iterations = [
        ("-searchvoteiters", rounds, "-patchmatchiters", sweeps)
        for rounds, sweeps in ((1, 1), (2, 1), (3, 2), (6, 2), (6, 4), (12, 4))
    ]
    efforts = [("-effort", effort) for effort in (0.1, 0.3, 1, 2, 4)]
    curves = {
        "ebsynth, by iterations": ([peer], iterations),
        "stylebench, by iterations": ([PROGRAM, "ebsynth"], iterations),
        "stylebench, by effort": ([PROGRAM, "ebsynth"], efforts),
    }
    figure = Figure(figsize=(6, 3.6), layout="constrained")
    axes = figure.subplots()
    for label, (program, settings) in curves.items():
        outputs = [scratch / f"{n}.png" for n in range(len(settings))]
        seconds = [job.run(program, o, *flags) for o, flags in zip(outputs, settings, strict=True)]
        axes.semilogx(seconds, patch_errors(job, outputs), "o-", label=label)
    axes.set(xlabel="seconds for the whole command", ylabel="patch error (lower is better)")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.legend()
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("ebsynth", type=Path, help="the peer's binary")
    parser.add_argument("--stylit", type=Path, help="the folder of ebsynth's stylit example")
    parser.add_argument("--sizes", type=int, nargs="*", default=[512, 1024])
    parser.add_argument("--cases", nargs="*", default=[PHOTOGRAPH, *CASES], help="any of `filters`")
    parser.add_argument("--plot", type=Path, help="a picture of quality against time to write")
    arguments = parser.parse_args()
    peer = arguments.ebsynth.resolve()
    print_machine()
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        tiny = written_job(CASES[0], 16, scratch)
        starts = [tiny.run([PROGRAM, "ebsynth"], scratch / "out.png") for _ in range(7)]
        print(f"A whole command at 16 px: {statistics.median(starts):.2f} s")
        for size in arguments.sizes:
            rows = {
                name: compare(f"{name}, {size} px", written_job(name, size, scratch), peer, scratch)
                for name in arguments.cases
            }
            if filters := [row for name, row in rows.items() if name != PHOTOGRAPH]:
                speed, excess, gain = np.mean(filters, axis=0)
                print(
                    f"Mean of {len(filters)} filters at {size} px: {speed:.1f}×, "
                    f"patch error {excess:+.1%}, SSIM {gain:+.3f}"
                )
        if stylit := arguments.stylit:
            guides = [
                (stylit / f"source_{name}.png", stylit / f"target_{name}.png", 0.66)
                for name in ("fullgi", "dirdif", "indirb")
            ]
            compare("stylit", Job(stylit / "source_style.png", guides), peer, scratch)
        if arguments.plot:
            plot(written_job("impressionist/coffee", 512, scratch), peer, scratch, arguments.plot)


if __name__ == "__main__":
    main()
