"""Open a picture's file, or say why not. This module does not import NumPy."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import PIL.Image

from stylebench.core.errors import StylebenchError


@contextmanager
def opened(path: Path, what: str) -> Iterator[PIL.Image.Image]:
    """Yield the picture undecoded. A fault in decoding it is reported too."""
    try:
        with PIL.Image.open(path) as picture:
            yield picture
            return
    except PIL.UnidentifiedImageError:
        reason = "it is not a picture in a known format"
    except (OSError, ValueError, SyntaxError, PIL.Image.DecompressionBombError) as error:
        reason = getattr(error, "strerror", None) or str(error).rstrip(".")
    raise StylebenchError(f"Cannot read the {what} {path}: {reason}.")
