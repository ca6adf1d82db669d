"""Archetypal Style Analysis (Wynen, Schmid and Mairal 2018)."""

from stylebench.methods.archetypal.method import Archetypal

__all__ = ["Archetypal"]
