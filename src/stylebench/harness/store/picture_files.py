"""Write pictures as PNG files, encoding each only once."""

import shutil
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

from stylebench.core.case import Image
from stylebench.core.errors import StylebenchError
from stylebench.core.files import atomic
from stylebench.core.hashing import hash_image
from stylebench.core.images import as_png, save_image
from stylebench.harness.processes import signature

_MOST_KNOWN = 256


class PictureFiles:
    """Copies the file of an equal picture, as that of a reused trial or of another seed."""

    def __init__(self) -> None:
        self._known: dict[str, tuple[Path, tuple[int, ...] | None]] = {}
        self._encoded: dict[str, bytes] = {}

    @contextmanager
    def encoding(self, digest: str, image: Image) -> Iterator[None]:
        """Encode the next picture to be written on another core, while the block runs."""
        if digest in self._known:
            yield
            return
        with ThreadPoolExecutor(1) as thread:
            png = thread.submit(as_png, image)
            yield
        self._encoded = {digest: png.result()}

    def note(self, digest: str, path: Path) -> None:
        """Take note that the file now holds the picture with this hash."""
        self._known.pop(digest, None)
        self._known[digest] = path, signature(str(path))
        if len(self._known) > _MOST_KNOWN:
            del self._known[next(iter(self._known))]

    def write(self, image: Image, path: Path) -> None:
        digest = hash_image(image)
        if png := self._encoded.pop(digest, None):
            with atomic(path) as partial:
                partial.write_bytes(png)
        elif not (digest in self._known and _copied_unchanged(*self._known[digest], path)):
            save_image(image, path)
        self.note(digest, path)


def _copied_unchanged(source: Path, state: tuple[int, ...] | None, target: Path) -> bool:
    with suppress(StylebenchError):
        if state and signature(str(source)) == state:
            with atomic(target) as partial:
                shutil.copyfile(source, partial)
            return True
    return False
