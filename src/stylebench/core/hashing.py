"""Fingerprints of pixels, files and plain values."""

import hashlib
import json
from functools import lru_cache
from pathlib import Path

from stylebench.core.case import Image


def hash_image(image: Image) -> str:
    digest = hashlib.sha256(repr(image.shape).encode())
    digest.update(image.data if image.flags.c_contiguous else image.tobytes())
    return digest.hexdigest()[:32]


def hash_values(*values: object) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()[:32]


def hash_file(path: Path) -> str:
    """Return the file's full SHA-256."""
    status = path.stat()
    return _hash_file(path.resolve(), status.st_size, status.st_ctime_ns)


@lru_cache(maxsize=1 << 16)
def _hash_file(path: Path, _size: int, _changed: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
