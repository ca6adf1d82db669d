"""Guided patch-based synthesis, as in StyLit (Fišer et al. 2016) and ebsynth."""

from stylebench.methods.guided_synthesis.method import GuidedSynthesis

__all__ = ["GuidedSynthesis"]
