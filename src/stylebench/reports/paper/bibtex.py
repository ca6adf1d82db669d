"""Read BibTeX entries, and add those that a file lacks."""

import logging
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from stylebench.core.errors import StylebenchError
from stylebench.core.files import atomic

log = logging.getLogger("stylebench")

KEY = re.compile(r"\w[\w:./+-]*", re.ASCII)
_OPENING = re.compile(r"@\s*(?!(?:comment|string|preamble)\b)[a-z]+\s*[{(]\s*([^\s,{}]+)\s*,", re.I)


@dataclass(frozen=True)
class Reference:
    """A citation key, and its entry if that is known."""

    key: str
    entry: str = ""

    def under(self, key: str) -> "Reference":
        if not (found := _OPENING.match(self.entry)):
            return Reference(key)
        return Reference(key, self.entry[: found.start(1)] + key + self.entry[found.end(1) :])


def parse(text: str, origin: str) -> list[Reference]:
    """Return the entries, each as it was written."""
    references: list[Reference] = []
    position = 0
    while found := _OPENING.search(text, position):
        depth = 0
        for brace in re.finditer("[{}]", text[found.start() :]):
            if not (depth := depth + (1 if brace[0] == "{" else -1)):
                position = found.start() + brace.end()
                break
        if depth or "{" not in found[0] or not KEY.fullmatch(found[1]):
            references = []
            break
        references.append(Reference(found[1], text[found.start() : position]))
    if not references:
        raise StylebenchError(
            f"{origin} is not a whole BibTeX entry. It must have the form @misc{{KEY, ...}}, with "
            "balanced braces and a key of letters, digits and _:./+-."
        )
    return references


def check_destination(path: Path) -> None:
    if path.suffix.lower() != ".bib":
        raise StylebenchError(f"BibTeX reads only files that end in .bib, and {path} does not.")


def add_entries(path: Path, entries: Mapping[str, str]) -> None:
    """Append the entries whose keys the file lacks. What it holds stays, byte for byte."""
    try:
        before = path.read_bytes() if path.exists() else b""
    except OSError as error:
        raise StylebenchError(f"Cannot read {path}: {error.strerror}.") from error
    if b"\0" in before:
        raise StylebenchError(f"BibTeX could not read {path}; save it as UTF-8.")
    # Keys are ASCII in any encoding, and BibTeX takes two that differ only in case for one.
    present = {found[1].lower() for found in _OPENING.finditer(before.decode("latin-1"))}
    absent = {key: entry for key, entry in entries.items() if key.lower() not in present}
    if unknown := [key for key, entry in absent.items() if not entry]:
        log.warning(
            "%s has no entry for %s; add it, or cite a whole entry.", path, ", ".join(unknown)
        )
    if added := "\n".join(f"{entry}\n" for entry in absent.values() if entry):
        gap = "" if not before else "\n" if before.endswith(b"\n") else "\n\n"
        text = (gap + added).replace("\n", "\r\n" if b"\r\n" in before else "\n")
        with atomic(path) as partial:
            partial.write_bytes(before + text.encode(errors="replace"))
