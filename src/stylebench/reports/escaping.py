"""Spell plain text so that LaTeX prints it as it is, and never stops at it."""

import re
import unicodedata
from itertools import groupby

from stylebench.core.text import printable
from stylebench.reports.marks import MARKS

_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)
_MATH = "uparrow downarrow to leftarrow pm times le ge ne infty cdot surd"
_ONLY_IN_T1 = "dh DH th TH dj DJ ng NG guillemotleft guillemotright quotedblbase"
_ACCENTS = {
    unicodedata.lookup(f"COMBINING {name}"): command
    for name, command in {
        "GRAVE ACCENT": "`",
        "ACUTE ACCENT": "'",
        "CIRCUMFLEX ACCENT": "^",
        "TILDE": "~",
        "MACRON": "=",
        "BREVE": "u",
        "DOT ABOVE": ".",
        "DIAERESIS": '"',
        "RING ABOVE": "r",
        "DOUBLE ACUTE ACCENT": "H",
        "CARON": "v",
        "DOT BELOW": "d",
        "CEDILLA": "c",
        "OGONEK": "k",
    }.items()
}


def _commands(characters: str, names: str, form: str) -> dict[str, str]:
    return {c: form % f"\\{name}" for c, name in zip(characters, names.split(), strict=True)}


def _in_t1(text: str) -> str:
    """LaTeX's default font encoding lacks some of Europe's letters."""
    return rf"{{\fontencoding{{T1}}\selectfont{text}}}"


_LATEX = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{character: f"{{{character}}}" for character in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # Alone it would be a closing quote, or with babel an accent.
    '"': r"\texttt{\char34}",
    "`": r"\`{}",
    **_commands("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ", _GREEK, "$%s$"),
    **_commands("↑↓→←±×≤≥≠∞·√", _MATH, "$%s$"),
    **_commands("ßæÆœŒøØłŁı¡¿", "ss ae AE oe OE o O l L i textexclamdown textquestiondown", "{%s}"),
    **_commands("–—…©®™£€°", "textendash textemdash dots copyright textregistered texttrademark "
                "pounds texteuro textdegree", "%s{}"),
    **_commands("ðÐþÞđĐŋŊ«»„", _ONLY_IN_T1, _in_t1("%s")),
    # An asterisk may be part of a name, and stands high by itself.
    **{mark.symbol: f"$^{mark.latex}$" for mark in MARKS if not mark.symbol.isascii()},
    **{digit: f"$^{number}$" for number, digit in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    "µ": r"$\mu$",
    "−": "$-$",
    "“": "``",
    "”": "''",
    "\N{LEFT SINGLE QUOTATION MARK}": "`",
    "\N{RIGHT SINGLE QUOTATION MARK}": "'",
}  # fmt: skip


def latex(text: str) -> str:
    parts = []
    for spellable, group in groupby(unicodedata.normalize("NFC", printable(text)), _is_spellable):
        run = "".join(group)
        parts.append("".join(_spelled(c) or "" for c in run) if spellable else _if_set_up(run))
    # Two hyphens would become a dash, and two commas a low quote.
    return re.sub(r"-{2,}|,{2,}", lambda run: "".join(f"{c}{{}}" for c in run[0]), "".join(parts))


def beyond_pdflatex(source: str) -> str:
    """Return the characters of `latex`'s output that plain pdfLaTeX prints as numbers."""
    return "".join(dict.fromkeys(character for character in source if not character.isascii()))


def _is_spellable(character: str) -> bool:
    return _spelled(character) is not None


def _spelled(character: str) -> str | None:
    if character in _LATEX or character.isascii():
        return _LATEX.get(character, character)
    letter, *accents = list(unicodedata.normalize("NFD", character))
    if not (letter.isascii() and letter.isalpha() and set(accents) <= _ACCENTS.keys()):
        return None
    commands = [_ACCENTS[accent] for accent in accents]
    text = r"\i" if letter == "i" and not set(commands) & set("dck") else letter
    for command in commands:
        text = f"\\{command}{{{text}}}"
    return _in_t1(text) if "k" in commands else f"{{{text}}}"


def _if_set_up(run: str) -> str:
    """pdfLaTeX stops at a character that no package has set up, so it then gets its number.

    Only XeLaTeX and LuaLaTeX define the first command, and they take every character.
    """
    return "".join(
        rf"{{\ifcsname\ifdefined\Umathchar relax\else u8:\detokenize{{{c}}}\fi\endcsname {c}"
        rf"\else[U+{ord(c):04X}]\fi}}"
        for c in run
    )
