"""The parameters of every method that is built on guided synthesis."""

from typing import Literal

from pydantic import Field, field_validator

from stylebench.core.contracts import Method
from stylebench.methods.patch_synthesis.synthesis import LARGEST_PATCH, Settings

_DEFAULT = Settings()


class Synthesising(Method):
    guide_weight: float = Field(
        1, ge=0, le=1e6, description="The weight of the guides against the style's own (λg)."
    )
    uniformity: float = Field(
        _DEFAULT.uniformity, ge=0, le=1e9, description="The cost of reusing parts of the style."
    )
    patch_size: int = Field(
        _DEFAULT.patch_size, ge=1, le=LARGEST_PATCH, description="The side of a patch; odd."
    )
    levels: int | None = Field(
        None, ge=1, description="The most pyramid levels. By default, all that fit."
    )
    rounds: int = Field(
        _DEFAULT.rounds, ge=1, le=1000, description="Rounds of search and vote on each level."
    )
    sweeps: int = Field(
        _DEFAULT.sweeps, ge=1, le=1000, description="The most PatchMatch iterations in a round."
    )
    stop_threshold: int = Field(
        _DEFAULT.stop_threshold,
        ge=0,
        le=256,
        description="Skip patches whose pixels have stopped changing by this much.",
    )
    effort: float = Field(
        _DEFAULT.effort, ge=0.01, le=1000, description="Search harder (above 1) or faster."
    )
    voting: Literal["plain", "weighted"] = Field(
        "plain", description="weighted gives better matches more say."
    )
    extra_pass: bool = Field(False, description="End with 3×3 patches and no uniformity.")

    @field_validator("patch_size")
    @classmethod
    def _odd(cls, side: int) -> int:
        if side % 2 == 0:
            raise ValueError("it must be odd")
        return side

    def settings(self) -> Settings:
        shared = {name: value for name, value in self if name in Settings._fields}
        return Settings(**shared, weighted=self.voting == "weighted")
