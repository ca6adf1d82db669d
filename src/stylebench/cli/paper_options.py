"""Options that `table` and `figure` share. A name may have commas and `=` in its brackets."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated

from typer import Argument, Option

from stylebench.core.errors import StylebenchError

Benchmarks = Annotated[list[str] | None, Argument(help="Benchmarks.  [default: the latest]")]
Methods = Annotated[
    list[str] | None,
    Option(metavar="A,B", help="Names or wildcards, in this order.  [default: all]"),
]
Labels = Annotated[
    list[str] | None,
    Option("--label", metavar="NAME=TEXT", help="Show a method, column or dataset as TEXT."),
]
Dataset = Annotated[
    str | None,
    Option(metavar="NAME", help="[default: the one with the most cases and methods]"),
]
Track = Annotated[str | None, Option(metavar="NAME", help="paired or unpaired.")]
Size = Annotated[str | None, Option(metavar="N", help="One of the benchmark's sizes, or native.")]


def names(texts: list[str] | None) -> list[str]:
    parts = []
    for text in texts or ():
        commas = [-1, *_outside_brackets(",", text), len(text)]
        parts += [text[start + 1 : end].strip() for start, end in pairwise(commas)]
    return list(filter(None, parts))


def assignments(texts: list[str] | None, flag: str, form: str) -> dict[str, str]:
    found = {}
    for text in texts or ():
        # A name may itself begin with the sign.
        if not (position := next(filter(None, _outside_brackets("=", text)), 0)):
            raise StylebenchError(f"{flag} {text!r} must have the form {form}.")
        found[text[:position].strip()] = text[position + 1 :].strip()
    return found


def _outside_brackets(sign: str, text: str) -> Iterator[int]:
    depth = 0
    for position, character in enumerate(text):
        closed = character == "(" and ")" in text[position:]
        depth = max(0, depth + closed - (character == ")"))
        if character == sign and not depth:
            yield position
