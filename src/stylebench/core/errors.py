"""The errors that users and plugins meet."""

from collections.abc import Iterable
from difflib import get_close_matches


class StylebenchError(Exception):
    """A problem that the user can mend. The message names the cause."""


class Declined(StylebenchError):
    """Raised by a method or metric that does not handle these images. Not a failure."""


class Unavailable(StylebenchError):
    """Raised when weights or data cannot be had. The message gives the remedy."""


def unknown(kind: str, name: str, valid: Iterable[str]) -> StylebenchError:
    """Return the error for a name that is not among `valid`."""
    names = sorted(valid)
    close = get_close_matches(name, names, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    choices = f"Choose from: {', '.join(names)}." if names else "There are none."
    return StylebenchError(f"Unknown {kind} {name!r}.{hint} {choices}")


def explain(error: BaseException) -> str:
    """Return our own errors as they are, and any other with its type."""
    if isinstance(error, StylebenchError):
        return str(error)
    return f"{type(error).__name__}: {error}"
