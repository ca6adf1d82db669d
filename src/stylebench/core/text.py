"""Keep users' text plain text, wherever it is shown."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence


def printable(value: object) -> str:
    """Blank out line breaks and a terminal's control codes."""
    text = str(value)
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


def for_terminal(text: str) -> str:
    return "\n".join(map(printable, text.split("\n")))


def encodable(text: str) -> str:
    """Spell out the bytes of a file name that is not UTF-8, which no store or page can hold."""
    return text.encode(errors="backslashreplace").decode().replace("\\udc", "\\x")


def markdown(value: object) -> str:
    # A bare @name would notify that user on GitHub.
    return re.sub(r"([\\`*_\[\]<>|&~$#@])", r"\\\1", printable(value))


def listed(words: Sequence[str]) -> str:
    """Join words as a sentence would: "a, b and c"."""
    return " and ".join(filter(None, (", ".join(words[:-1]), *words[-1:])))


def aligned(
    header: Sequence[str], rows: Iterable[Sequence[object]], numeric: Collection[int] = ()
) -> Iterator[str]:
    """Yield a table's lines. Nothing is cut or wrapped, so that they can be piped."""
    lines = [list(header)] if header else []
    lines += [list(map(printable, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        cells = (
            cell.rjust(width) if position in numeric else cell.ljust(width)
            for position, (cell, width) in enumerate(zip(line, widths, strict=True))
        )
        yield "  ".join(cells).rstrip()
