"""Style transfer by optimisation (Gatys, Ecker and Bethge 2016)."""

from stylebench.methods.gatys.method import Gatys

__all__ = ["Gatys"]
