"""The errors that users and plugins meet."""

from collections.abc import Collection, Iterable

from stylebench.core.credentials import without_credentials

_MOST_CHOICES = 80


class StylebenchError(Exception):
    """A problem that the user can mend. The message names the cause.

    It is the base of the other errors. The command line prints it, and exits with status 2.

    Example:
        >>> import stylebench
        >>> try:
        ...     stylebench.apply("identiy", "photo.jpg", "painting.jpg")
        ... except stylebench.StylebenchError as error:
        ...     print(error)
        Unknown method 'identiy'. Did you mean 'identity'? ...
    """

    def __init__(self, *message: object) -> None:
        super().__init__(*(without_credentials(m) if isinstance(m, str) else m for m in message))


class Declined(StylebenchError):
    """Raised by a method or metric that does not handle these images. Not a failure.

    In a benchmark, the trial is then skipped or the score left out, with the message as the reason.

    Example:
        >>> import numpy as np, stylebench
        >>> class SquaresOnly(stylebench.Method):
        ...     def apply(self, case, context):
        ...         if len(set(case.output_shape)) > 1:
        ...             raise stylebench.Declined("The content must be square.")
        ...         return case.content
        >>> wide = np.zeros((8, 16, 3), np.uint8)
        >>> SquaresOnly().apply(stylebench.Case(content=wide, style=wide), stylebench.Context())
        Traceback (most recent call last):
        stylebench.core.errors.Declined: The content must be square.
    """


class Unavailable(StylebenchError):
    """Raised when weights or data cannot be had. The message gives the remedy.

    A benchmark goes on without the method or metric that raises it.

    Example:
        >>> import stylebench
        >>> class Learnt(stylebench.Metric):
        ...     against, higher_is_better = "content", False
        ...
        ...     def identity(self):
        ...         raise stylebench.Unavailable("Put learnt.pth beside this file.")
        ...
        ...     def compare(self, output, target): ...
        >>> Learnt().identity()
        Traceback (most recent call last):
        stylebench.core.errors.Unavailable: Put learnt.pth beside this file.
    """


def unknown(kind: str, name: str, valid: Iterable[str]) -> StylebenchError:
    """Return the error for a name that is not among `valid`."""
    from difflib import get_close_matches

    names = sorted(valid)
    folded = {known.casefold(): known for known in names}
    close = get_close_matches(str(name).casefold(), folded, n=1)
    hint = f" Did you mean {folded[close[0]]!r}?" if close else ""
    more = f" and {len(names) - _MOST_CHOICES} more" if len(names) > _MOST_CHOICES else ""
    choices = f"Choose from: {', '.join(names[:_MOST_CHOICES])}{more}."
    choices = choices if names else "There are none."
    return StylebenchError(f"Unknown {kind} {name!r}.{hint} {choices}")


def require_known(kind: str, names: Iterable[str], valid: Collection[str]) -> None:
    """Raise `unknown` for the first of `names`, alphabetically, that is not among `valid`."""
    if unlisted := set(names).difference(valid):
        raise unknown(kind, min(unlisted), valid)


def explain(error: BaseException) -> str:
    """Return our own errors as they are, and any other with its type."""
    if isinstance(error, StylebenchError):
        return str(error)
    return without_credentials(f"{type(error).__name__}: {error}")
