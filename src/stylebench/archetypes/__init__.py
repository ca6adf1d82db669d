"""Learn archetypal styles from a collection of paintings, and explore them (Wynen et al. 2018).

A `model` is the path of a file that `fit` wrote, or "default" for the built-in one. Archetypes are
numbered from 0, the most used first.
"""

from stylebench.archetypes.atlas import report
from stylebench.archetypes.fitting import fit
from stylebench.archetypes.manipulation import apply, encode

__all__ = ["apply", "encode", "fit", "report"]
