"""The parameters of every method that stylises by whitening and colouring."""

from typing import Literal

from pydantic import Field

from stylebench.core.contracts import Method
from stylebench.networks.devices import Device


class Colouring(Method):
    gamma: float = Field(0.9, ge=0, le=1, description="The amount of stylisation (γ).")
    delta: float | None = Field(
        None,
        ge=0,
        le=1,
        description="Trust in the deeper levels' result over the content (δ). By default, gamma.",
    )
    update: Literal["wynen", "li"] = Field(
        "wynen", description="Equation 3, or Li's equation 4, which has no delta."
    )
    device: Device = "cpu"

    @property
    def strengths(self) -> tuple[float, float]:
        return self.gamma, self.gamma if self.delta is None else self.delta
