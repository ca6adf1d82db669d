"""Enhancing neural style transfer using patch-based synthesis (Texler et al. 2019)."""

from stylebench.methods.neural_patch.method import NeuralPatch

__all__ = ["NeuralPatch"]
