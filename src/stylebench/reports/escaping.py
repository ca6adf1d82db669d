"""Spell plain text so that LaTeX prints it as it is."""

from stylebench.core.text import printable
from stylebench.reports.marks import MARKS

_LATEX = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{character: f"{{{character}}}" for character in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "↑": r"$\uparrow$",
    "↓": r"$\downarrow$",
    # An asterisk may be part of a name, and stands high by itself.
    **{mark.symbol: f"$^{mark.latex}$" for mark in MARKS if not mark.symbol.isascii()},
    "±": r"$\pm$",
    "×": r"$\times$",
    "−": "$-$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    **{
        letter: f"$\\{name}$"
        for letter, name in zip("αβγκσ", ("alpha", "beta", "gamma", "kappa", "sigma"), strict=True)
    },
    "–": r"\textendash{}",
    "“": "``",
    "”": "''",
}


def latex(text: str) -> str:
    # Two hyphens would become a dash.
    return printable(text).translate(str.maketrans(_LATEX)).replace("--", "-{}-{}")
