"""Where torch computes, and on how many threads. torch is imported on first use."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

from pydantic import AfterValidator, Field

from stylebench.core.errors import StylebenchError, Unavailable


def resolve_device(name: str) -> str:
    """Replace `auto` by what it means here, so that a trial records where it ran."""
    if not re.fullmatch(r"auto|cpu|mps|cuda(:\d{1,2})?", name):
        raise ValueError("choose from auto, cpu, cuda, cuda:N and mps")
    if name == "auto":
        return next((device for device in ("cuda", "mps") if _present(device)), "cpu")
    return name


Device = Annotated[
    str,
    AfterValidator(resolve_device),
    Field(description="cpu, cuda, cuda:N, mps, or auto for a GPU where there is one."),
]


def require_device(device: str) -> None:
    if device != "cpu" and not _present(device):
        raise Unavailable(f"torch finds no {device} device here; use device=cpu or device=auto.")


@contextmanager
def computing(threads: int) -> Iterator[None]:
    """Hold torch to `threads`, and name the remedy when a picture does not fit in memory."""
    import torch

    before = torch.get_num_threads()
    torch.set_num_threads(threads)
    try:
        yield
    except RuntimeError as error:
        if isinstance(error, torch.OutOfMemoryError) or "allocate memory" in str(error):
            raise StylebenchError("The network ran out of memory; use a smaller size.") from error
        raise
    finally:
        torch.set_num_threads(before)


def _present(device: str) -> bool:
    import torch

    if device == "mps":
        return torch.backends.mps.is_available()
    return int(device.partition(":")[2] or 0) < torch.cuda.device_count()
