from collections.abc import Callable, Sequence
from typing import TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

def side_by_side(
    function: Callable[[_Item], _Result], items: Sequence[_Item], threads: int
) -> list[_Result]: ...
