"""The packed styles of a folder's pictures, kept on disk so that a fit streams and resumes."""

import logging
import os
from collections.abc import Callable, Collection
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from stylebench.core.errors import StylebenchError
from stylebench.core.files import atomic
from stylebench.core.hashing import hash_file, hash_values
from stylebench.core.images import READ_SUFFIXES, as_image
from stylebench.core.sizes import shrink
from stylebench.methods.archetypal import descriptors
from stylebench.methods.archetypal.model import FORMAT, Painting
from stylebench.networks.levels import CHANNELS

if TYPE_CHECKING:
    from stylebench.networks.autoencoder import Autoencoder

log = logging.getLogger("stylebench")

_SUFFIX = ".style"
# Files that come with collections of pictures, and that nobody takes for one.
_COMPANIONS = (".csv", ".db", ".html", ".ini", ".json", ".md", ".safetensors", ".txt", _SUFFIX)


def find_pictures(folder: Path) -> list[Path]:
    """Return the pictures in a folder and its subfolders, but none that is hidden."""
    if not folder.is_dir():
        raise StylebenchError(f"{folder} is not a folder.")
    found = []
    for parent, folders, names in os.walk(folder, onerror=_warn_of_folder):
        folders[:] = (name for name in folders if not name.startswith("."))
        for path in (Path(parent, name) for name in names if not name.startswith(".")):
            if path.suffix.lower() in READ_SUFFIXES:
                found.append(path)
            elif path.suffix.lower() not in ("", *_COMPANIONS):
                log.warning("Skipped %s: pictures end in one of %s.", path, " ".join(READ_SUFFIXES))
    return sorted(found)


class StyleFiles:
    """One file of raw floats a picture, named by the picture's bytes and the settings."""

    def __init__(self, cache: Path, network: "Autoencoder", size: int) -> None:
        self.cache, self.network, self.size = cache, network, size
        self.scales = descriptors.scales(CHANNELS[network.network][: network.levels])
        self.paintings: list[Painting] = []
        self._files: list[Path] = []

    def describe(
        self,
        folder: Path,
        paths: list[Path],
        excluded: Collection[str],
        progress: Callable[[float, str], None],
    ) -> None:
        reused = left_out = 0
        earlier = set(self.cache.glob(f"*{_SUFFIX}"))
        for done, path in enumerate(paths):
            progress(done / len(paths), path.name)
            try:
                digest = hash_file(path)
            except OSError as error:
                log.warning("Skipped: Cannot read the picture %s: %s.", path, error.strerror)
                continue
            if digest in excluded:
                left_out += 1
                continue
            settings = (FORMAT, f"{self.network.checksum:.6g}", self.size)
            file = self.cache / f"{hash_values(digest, *settings)}{_SUFFIX}"
            if file.is_file() and file.stat().st_size == 4 * len(self.scales):
                reused += file in earlier
            elif not self._write(path, file):
                continue
            self._files.append(file)
            name = path.relative_to(folder).as_posix()
            self.paintings.append(Painting(name=name, hash=digest[:16]))
        if reused:
            log.info("Reused %d descriptors from %s.", reused, self.cache)
        if left_out:
            log.info("Left out %d pictures of the paintings dataset.", left_out)

    def columns(self, start: int, stop: int) -> NDArray[np.float32]:
        """Return these entries of every descriptor, normalised."""
        block = np.empty((len(self._files), stop - start), np.float32)
        for row, file in zip(block, self._files, strict=True):
            row[:] = np.fromfile(file, np.float32, stop - start, offset=4 * start)
        block *= self.scales[start:stop].astype(np.float32)
        return block

    def combine(self, weights: NDArray[Any]) -> NDArray[np.float32]:
        """Return each row's combination of the pictures' whole means and covariances."""
        styles = np.zeros((len(weights), len(self.scales)))
        for row, picture in np.argwhere(weights):
            styles[row] += weights[row, picture] * np.fromfile(self._files[picture], np.float32)
        return styles.astype(np.float32)

    def remove(self) -> None:
        for file in self.cache.glob(f"*{_SUFFIX}"):
            file.unlink()
        with suppress(OSError):
            self.cache.rmdir()

    def _write(self, path: Path, file: Path) -> bool:
        try:
            image = as_image(path, "picture")
        except StylebenchError as error:
            log.warning("Skipped: %s", error)
            return False
        packed = descriptors.pack(self.network.style_of(shrink(image, self.size)))
        with atomic(file) as partial:
            partial.write_bytes(packed.tobytes())
        return True


def _warn_of_folder(error: OSError) -> None:
    log.warning("Skipped: Cannot read the folder %s: %s.", error.filename, error.strerror)
