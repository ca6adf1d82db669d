"""Split and Match (Frigo, Sabater, Delon and Hellier 2016)."""

from stylebench.methods.split_match.method import SplitMatch

__all__ = ["SplitMatch"]
