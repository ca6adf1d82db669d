"""Read users' text files, and write files whole or not at all."""

import codecs
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from stylebench.core.errors import StylebenchError


def read_text(path: Path) -> str:
    """Decode UTF-8, or the UTF-16 that a byte-order mark announces."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise StylebenchError(f"Cannot read {path}: {error.strerror}.") from error
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise StylebenchError(f"{path}, line {line}, is not UTF-8; save it as UTF-8.") from None
    if "\0" in text:
        raise StylebenchError(f"{path} is not UTF-8 text; save it as UTF-8.")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def require_distinct(output: Path, inputs: Iterable[str | os.PathLike[str]]) -> None:
    if output.exists() and any(Path(path).exists() and output.samefile(path) for path in inputs):
        raise StylebenchError(f"{output} is one of the inputs; write to another file.")


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a temporary path that replaces `path` once the block has succeeded."""
    partial = path.with_name(f".{os.getpid()}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield partial
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise StylebenchError(f"Cannot write {path}: {error.strerror or error}.") from error
