"""Write files whole or not at all, and never over an input."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from stylebench.core.errors import StylebenchError


def require_distinct(output: Path, inputs: Iterable[str | os.PathLike[str]]) -> None:
    if output.exists() and any(Path(path).exists() and output.samefile(path) for path in inputs):
        raise StylebenchError(f"{output} is one of the inputs; write to another file.")


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a temporary path that replaces `path` once the block has succeeded."""
    # A process's number is not unique among the containers or machines that share a folder.
    partial = path.parent / f".{os.urandom(6).hex()}.partial"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield partial
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise StylebenchError(f"Cannot write {path}: {error.strerror or error}.") from error
