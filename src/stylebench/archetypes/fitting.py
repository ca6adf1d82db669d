"""From a folder of paintings to a model file: section 2 of the paper."""

import logging
import os
from collections.abc import Callable
from pathlib import Path

import numpy as np
from pydantic import BaseModel, Field

from stylebench.archetypes.collection import StyleFiles, find_pictures
from stylebench.core.cpu import thread_count
from stylebench.core.errors import StylebenchError
from stylebench.core.validation import validated
from stylebench.datasets.paintings import checksums
from stylebench.methods.archetypal.analysis import ROUNDS, analyse
from stylebench.methods.archetypal.model import Header, Model, read_header
from stylebench.networks.devices import Device, computing, require_device
from stylebench.networks.levels import Network, level_count

log = logging.getLogger("stylebench")


class _Settings(BaseModel):
    k: int = Field(ge=1)
    network: Network
    levels: int | None
    size: int = Field(ge=32, le=8192)
    seed: int = Field(ge=0)
    device: Device


def fit(
    folder: str | os.PathLike[str],
    k: int,
    output: str | os.PathLike[str],
    *,
    network: str = "resnet18",
    levels: int | None = None,
    size: int = 512,
    hold_out: bool = False,
    cache: str | os.PathLike[str] | None = None,
    seed: int = 0,
    device: str = "cpu",
    threads: int | None = None,
    progress: Callable[[float, str], None] | None = None,
) -> Path:
    """Learn archetypes from the pictures under a folder, and write them to a file.

    A picture that cannot be read is named and skipped. A fit that was cut off resumes.

    Args:
        folder: The collection. Subfolders count.
        k: How many archetypes.
        output: The file to write. An earlier model is replaced, and no other file is.
        network: "resnet18", or the published "vgg19".
        levels: The deepest level of the network. By default, its last.
        size: Larger pictures are shrunk to this long side.
        hold_out: Leave out the files of the built-in datasets, to be benchmarked on them.
        cache: A folder in which descriptors stay for later fits. By default they are kept beside
            the output until it is written.
        seed: Seeds the starting points.
        device: As for the method `wct`.
        threads: By default, every core.
        progress: Called with the share of the current step that is done, and a caption.

    Returns:
        The path of the model file.

    Raises:
        StylebenchError: If the folder has fewer than `k` usable pictures, `output` exists and is
            not a model, or a value is out of range.
        Unavailable: If the network or the device cannot be had.

    Examples:
        >>> import pathlib, tempfile
        >>> import PIL.Image
        >>> import stylebench
        >>> scratch = tempfile.TemporaryDirectory()
        >>> folder = pathlib.Path(scratch.name)
        >>> for colour in ("red", "blue"):
        ...     PIL.Image.new("RGB", (32, 32), colour).save(folder / f"{colour}.png")
        >>> model = stylebench.archetypes.fit(folder, 2, folder / "model", levels=1)
        >>> shares = stylebench.archetypes.encode(model, folder / "red.png")
        >>> [round(share, 3) for share in shares.values()]
        [1.0]
        >>> scratch.cleanup()
    """
    given = {"k": k, "network": network, "levels": levels, "size": size, "seed": seed}
    settings = validated(_Settings, {**given, "device": device}, "archetypes fit")
    levels, threads = level_count(settings.network, settings.levels), thread_count(threads)
    folder, output = Path(folder), Path(output)
    _check_output(output)
    if cache is not None and Path(cache).exists() and not Path(cache).is_dir():
        raise StylebenchError(f"The cache {cache} is not a folder.")
    paths = find_pictures(folder)
    _require_pictures(folder, len(paths), settings.k)
    require_device(settings.device)
    tell = progress or (lambda _share, _caption: None)

    from threadpoolctl import threadpool_limits

    from stylebench.methods.archetypal.reduction import reduce
    from stylebench.networks.autoencoder import autoencoder

    encoder = autoencoder(settings.network, levels, settings.device)
    styles = StyleFiles(Path(cache or f"{output}.descriptors"), encoder, settings.size)
    with computing(threads):
        styles.describe(folder, paths, checksums() if hold_out else (), tell)
    count, rng = len(styles.paintings), np.random.default_rng(settings.seed)
    _require_pictures(folder, count, settings.k)
    with threadpool_limits(threads):
        coordinates, kept = reduce(
            styles.columns, (count, len(styles.scales)), rng, progress=lambda s: tell(s, "SVD")
        )
        tell(0, "archetypes")
        solution = analyse(
            coordinates,
            settings.k,
            rng,
            threads=threads,
            progress=lambda share: tell(share, "archetypes"),
        )
    if not solution.converged:
        log.warning("The loss was still falling after %d rounds.", ROUNDS)
    variance = float(np.einsum("ij,ij->", coordinates, coordinates)) / count
    header = Header(
        network=settings.network,
        levels=levels,
        encoder_checksum=encoder.checksum,
        size=settings.size,
        folder=os.path.relpath(folder.resolve(), output.resolve().parent),
        paintings=styles.paintings,
        variance_kept=kept,
        variance_explained=kept * (1 - solution.losses[-1] / variance) if variance else 1,
    )
    Model(header, styles.combine(solution.weights), solution.weights, solution.codes).save(output)
    if cache is None:
        styles.remove()
    log.info(
        "With k = %d and n = %d, archetypes explain %.1f%% of the variance; the SVD kept %.1f%%.",
        *(settings.k, count, 100 * header.variance_explained, 100 * kept),
    )
    return output


def _check_output(output: Path) -> None:
    if output.exists():
        try:
            read_header(output)
        except StylebenchError:
            raise StylebenchError(
                f"{output} exists and is not an archetype file; write to another."
            ) from None


def _require_pictures(folder: Path, count: int, k: int) -> None:
    if count < k:
        advice = f"; lower k to {count} or less" if count else ""
        raise StylebenchError(f"{folder} has {count} usable pictures, too few for k = {k}{advice}.")
