"""One table for a paper, in no format yet."""

from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

Value: TypeAlias = str | float


class Cited(NamedTuple):
    """Plain text, and the citation keys that follow it."""

    text: str
    keys: tuple[str, ...] = ()


@dataclass(frozen=True)
class Field:
    """A cell. `marks` follow its text and `detail` is set small.

    `values` are what a spreadsheet gets, by the ending of their column's name.
    """

    text: str
    marks: str = ""
    detail: str = ""
    bold: bool = False
    values: dict[str, Value] = field(default_factory=dict)


class Heading(NamedTuple):
    name: str
    arrow: str = ""
    group: str = ""


class Line(NamedTuple):
    """A row. `tags` such as "control" follow its name, and a rule comes between `block`s."""

    name: Cited
    fields: list[Field]
    tags: tuple[str, ...] = ()
    block: int = 0


@dataclass(frozen=True)
class PaperTable:
    """`corner` heads the rows' names, and `title` tells the table from the benchmark's others."""

    title: str
    caption: list[Cited]
    corner: str
    headings: list[Heading]
    lines: list[Line]
    notes: list[str]
