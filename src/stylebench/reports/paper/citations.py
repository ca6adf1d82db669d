"""Find what a table cites for each method, metric and dataset."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import cache
from importlib.resources import files

from stylebench.core.errors import StylebenchError
from stylebench.core.hashing import hash_values
from stylebench.reports.escaping import latex
from stylebench.reports.paper import bibtex
from stylebench.reports.paper.bibtex import Reference

# A dataset has no citation of its own in the results. Ioannou and Maddock chose the ten styles.
DATASETS = {
    "npr-general": ("mould2016benchmark", "ioannou2024evaluation"),
    "styleid": ("chung2024style",),
}
_YEAR = re.compile(r"\b(?:19|20)\d\d\b(?!\.\d)")


class Bibliography:
    """Gathers the entries of all that a table cites.

    `given` holds the user's keys or entries by name. Unless `everything`, only those are cited.
    """

    def __init__(self, given: Mapping[str, str], *, everything: bool) -> None:
        self.given = {name: _given(text.strip(), name) for name, text in given.items()}
        self.entries: dict[str, str] = {}
        self._everything = everything

    def of_plugin(self, names: Sequence[str], citation: str) -> tuple[str, ...]:
        """Return the keys of a method or metric. `names` run from the narrowest to the plugin's."""
        given = self._given(names)
        if given is not None and all(reference.entry for reference in given):
            return self._cite(given)
        if given is None and not self._everything:
            return ()
        return self._cite(_with_entries(given, _recorded(names[-1], citation.strip())))

    def of_dataset(self, name: str) -> tuple[str, ...]:
        given = self._given([name])
        if given is None and not self._everything:
            return ()
        return self._cite(_with_entries(given, [built_in()[k] for k in DATASETS.get(name, ())]))

    def of_stylebench(self) -> tuple[str, ...]:
        return self._cite([built_in()["stylebench"]] * self._everything)

    def _given(self, names: Sequence[str]) -> list[Reference] | None:
        return next((self.given[name] for name in names if name in self.given), None)

    def _cite(self, references: list[Reference]) -> tuple[str, ...]:
        for reference in references:
            earlier = self.entries.get(reference.key) or reference.entry
            if reference.entry and earlier != reference.entry:
                raise StylebenchError(
                    f"Two different entries have the key {reference.key}; give one another."
                )
            self.entries[reference.key] = earlier
        return tuple(dict.fromkeys(reference.key for reference in references))


@cache
def built_in() -> dict[str, Reference]:
    text = files(__package__).joinpath("references.bib").read_text("utf-8")
    return {reference.key: reference for reference in bibtex.parse(text, "references.bib")}


def papers_in(citation: str) -> list[Reference]:
    """Return the built-in entries that a citation names, or none if it names any other work.

    It names one by its first author and whole title, or in the form "Author et al. 2019".
    """
    sentences, letters = list(map(_letters, citation.split(". "))), _letters(citation)
    found = {}
    for reference in built_in().values():
        author, title, year = (_field(reference, name) for name in ("author", "title", "year"))
        author, title = _letters(author.split(",")[0]), _letters(title)
        if author in letters and title in sentences:
            found[letters.index(title)] = reference
        elif year and (short := f"{author}etal{_letters(year)}") in letters:
            found[letters.index(short)] = reference
    works = len(_YEAR.findall(citation))
    return [found[position] for position in sorted(found)] if len(found) >= works else []


def _given(text: str, name: str) -> list[Reference]:
    if "@" in text:
        return bibtex.parse(text, f"The citation of {name}")
    keys = [key.strip() for key in text.split(",") if key.strip()]
    if not all(map(bibtex.KEY.fullmatch, keys)):
        raise StylebenchError(
            f"The citation of {name} is {text!r}; give a BibTeX entry, or keys of letters, digits "
            "and _:./+-."
        )
    return [built_in().get(key, Reference(key)) for key in keys]


def _recorded(name: str, citation: str) -> list[Reference]:
    """Read a plugin's `citation`: an entry, a key, or a reference in plain text."""
    if not citation or citation.startswith("@") or bibtex.KEY.fullmatch(citation):
        return _given(citation, name)
    if papers := papers_in(citation):
        return papers
    key = f"{_letters(name)}-{hash_values(citation)[:4]}".lstrip("-")
    # BibTeX counts escaped braces too, and the inner ones keep the capitals.
    note = latex(" ".join(citation.translate(str.maketrans("{}", "()")).split()))
    fields = {"key": key, "note": f"{{{note}}}", "year": "".join(_YEAR.findall(citation)[:1])}
    body = "".join(f"  {field} = {{{text}}},\n" for field, text in fields.items() if text)
    return [Reference(key, f"@misc{{{key},\n{body}}}")]


def _with_entries(given: list[Reference] | None, own: list[Reference]) -> list[Reference]:
    """A bare key is the user's name for the paper that would have been cited in its place."""
    if given is None:
        return own
    return [
        own[position].under(reference.key) if not reference.entry and own[position:] else reference
        for position, reference in enumerate(given)
    ]


def _field(reference: Reference, name: str) -> str:
    """Read a field of a built-in entry, which has one on each line, without its accents."""
    line = "".join(re.findall(rf"^ +{name} += (.*)$", reference.entry, re.MULTILINE))
    return re.sub(r"\\[vc](?=\{)", "", line)


def _letters(text: str) -> str:
    return re.sub(r"[^a-z0-9]", "", unicodedata.normalize("NFKD", text).lower())
