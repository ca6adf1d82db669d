"""One rater's answers, as the page and the server both save them."""

from typing import Literal

from pydantic import BaseModel, Field

from stylebench.core.errors import StylebenchError
from stylebench.core.votes import LEFT, RIGHT, Vote
from stylebench.study.key import FORMAT, Key


class Answers(BaseModel):
    """`rater` is a random code that the page makes up, and `order` the number of its list."""

    format: int = FORMAT
    study: str
    rater: str = Field(pattern=r"^[0-9a-z]{8,32}$")
    order: int = Field(ge=0, strict=True)
    answers: list[Literal["left", "right"]]

    @property
    def file_name(self) -> str:
        return f"votes-{self.rater}.json"

    def require_fit(self, key: Key, what: object) -> None:
        if self.study != key.study:
            raise StylebenchError(f"{what} belongs to another study.")
        if self.order >= len(key.lists) or len(self.answers) > len(key.lists[self.order]):
            raise StylebenchError(f"{what} has answers to pairs that the study does not have.")

    def votes(self, key: Key) -> list[Vote]:
        turns = zip(key.lists[self.order], self.answers, strict=False)
        return [
            Vote(
                self.rater,
                key.question,
                key.outputs[left],
                key.outputs[right],
                LEFT if answer == "left" else RIGHT,
                role,
                self.study,
                turn,
            )
            for turn, ((role, left, right), answer) in enumerate(turns)
        ]
