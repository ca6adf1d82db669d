"""Keep Python's garbage collector from scanning the same new objects over and over."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_NEW_OBJECTS = 2_000_000


@contextmanager
def seldom_collecting() -> Iterator[None]:
    """For a block that makes a great many objects and few cycles, as importing torch does."""
    usual = gc.get_threshold()
    raised = (_NEW_OBJECTS, *usual[1:])
    gc.set_threshold(*raised)
    try:
        yield
    finally:
        # The block may have chosen thresholds of its own.
        if gc.get_threshold() == raised:
            gc.set_threshold(*usual)
