"""A study's key, which says what each rater saw. Raters never get it."""

import json
from pathlib import Path
from typing import Any, Self, TypeVar

from pydantic import BaseModel, field_serializer, model_validator

from stylebench.core.errors import StylebenchError
from stylebench.core.formats import require_format
from stylebench.core.user_files import read_text
from stylebench.core.validation import validated
from stylebench.core.votes import Output, Role

FORMAT = 1
# What a study's folder holds.
KEY_FILE, SITE, VOTES = "key.json", "site", "votes"

Model = TypeVar("Model", bound=BaseModel)


class Key(BaseModel):
    """What the names in a site stand for.

    Attributes:
        study: The identifier that the site and its votes carry.
        outputs: The result in each of the site's picture files. A check's wrong side is None.
        lists: Each list's turns, as a role and the files on the left and the right.
    """

    format: int = FORMAT
    study: str
    benchmark: str
    question: str
    seed: int
    outputs: dict[str, Output | None]
    lists: list[list[tuple[Role, str, str]]]

    @model_validator(mode="after")
    def _names_known_files(self) -> Self:
        files = {name for turns in self.lists for turn in turns for name in turn[1:]}
        if not files or not files <= self.outputs.keys():
            raise ValueError("its lists do not match its outputs")
        return self

    @field_serializer("outputs")
    def _with_field_names(self, outputs: dict[str, Output | None]) -> dict[str, object]:
        return {name: output and output._asdict() for name, output in outputs.items()}

    @classmethod
    def in_folder(cls, folder: Path) -> "Key":
        if not (folder / KEY_FILE).is_file():
            around = (folder / ".." / KEY_FILE).is_file()
            hint = "the folder above it" if around else "the folder that `study new` wrote"
            raise StylebenchError(f"{folder} has no {KEY_FILE}; give {hint}.")
        return parsed(cls, read_text(folder / KEY_FILE), str(folder / KEY_FILE))


def parsed(model: type[Model], text: str | bytes, what: str) -> Model:
    """Read one of a study's JSON documents."""
    try:
        found: Any = json.loads(text)
    except (ValueError, RecursionError):
        raise StylebenchError(f"{what} is cut off or damaged; get it again.") from None
    if not isinstance(found, dict) or "study" not in found:
        raise StylebenchError(f"{what} does not come from a study's page; give votes as CSV.")
    require_format(what, found.get("format"), FORMAT)
    return validated(model, found, f"{what} is damaged")
