"""Example-Based Style Synthesis (Drori, Cohen-Or and Yeshurun, CVPR 2003)."""

from stylebench.methods.style_synthesis.method import StyleSynthesis

__all__ = ["StyleSynthesis"]
