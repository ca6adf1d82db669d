"""Universal style transfer (Li et al. 2017), with the update of Wynen et al. 2018."""

from stylebench.methods.wct.method import Wct

__all__ = ["Wct"]
