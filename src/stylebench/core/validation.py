"""Check users' values with pydantic, and turn its findings into one readable error."""

import json
from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, PydanticUserError, TypeAdapter, ValidationError

from stylebench.core.errors import StylebenchError

Model = TypeVar("Model", bound=BaseModel)


def from_text(value: object, annotation: Any) -> object:
    """Read text that the type does not take as it stands as JSON, with `none` for null."""
    if not isinstance(value, str):
        return value
    try:
        return TypeAdapter(annotation).validate_python(value)
    except (ValidationError, PydanticUserError):
        try:
            return None if value.lower() == "none" else json.loads(value)
        except ValueError:
            return value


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
