"""Turn pydantic's findings into one readable error."""

from collections.abc import Mapping
from typing import TypeVar

from pydantic import BaseModel, ValidationError

from stylebench.core.errors import StylebenchError

Model = TypeVar("Model", bound=BaseModel)


def validated(model: type[Model], values: Mapping[str, object], what: str) -> Model:
    """Build `model` from `values`, or name each bad value as part of `what`."""
    try:
        return model.model_validate(dict(values))
    except ValidationError as error:
        faults = []
        for fault in error.errors():
            parts = (f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in fault["loc"])
            place = "".join(parts).lstrip(".")
            reason = fault["msg"].removeprefix("Value error, ").rstrip(".")
            if fault["type"] == "missing":
                faults.append(f"{place} is required")
            elif not place:
                faults.append(reason)
            elif isinstance(fault["input"], dict):
                faults.append(f"{place}: {reason}")
            else:
                faults.append(f"{place} = {fault['input']!r}: {reason}")
        raise StylebenchError(f"{what}: {'; '.join(faults)}.") from None
