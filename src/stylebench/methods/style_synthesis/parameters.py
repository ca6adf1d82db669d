"""The parameters of Example-Based Style Synthesis."""

from typing import Literal, Self

from pydantic import Field, model_validator

from stylebench.core.contracts import Method


class Parameters(Method):
    bilinear: bool = Field(
        True, description="Extrapolate tiles by the bilinear model. Off: copy the nearest tile."
    )
    color: bool = Field(
        False, description="Search and synthesise α and β too, for a richly coloured training set."
    )
    upright: bool = Field(
        False, description="Use no turned or mirrored tiles, for styles with a direction."
    )
    tones: Literal["auto", "same", "different"] = Field(
        "auto",
        description="Whether the input's style has the training styles' tones and colours. If "
        "different, histograms are matched linearly. auto: with one style, or grey against colour.",
    )
    column_start: Literal["mean", "samples"] = Field(
        "mean",
        description="What the new column starts from: its row's styles, or random input pixels.",
    )
    levels: int = Field(2, ge=1, le=8, description="Pyramid levels to synthesise.")
    min_tile: int = Field(4, ge=4, le=16, description="The smallest side (ε_min): 4, 8 or 16.")
    max_tile: int = Field(32, ge=4, le=32, description="The largest side: 4, 8, 16 or 32.")
    contrast: float = Field(
        0.3, ge=0, le=1, description="Split a tile whose range of tones is wider than this (δ)."
    )
    match_limit: float = Field(
        8, ge=0, le=1000, description="Split where the best match's RMS distance is above this."
    )
    fit_limit: float = Field(
        8, ge=0, le=1000, description="Widen, then split, where the fit's RMS error is above this."
    )
    seam_limit: float = Field(
        14,
        ge=0,
        le=1000,
        description="Widen, then split, where the RMS error in the overlaps is above this.",
    )
    tone_limit: int = Field(
        12, ge=0, le=255, description="The most that a tile's mean tone counts in a search."
    )
    neighbours: int = Field(4, ge=1, le=32, description="The most matches to take from each row.")
    leads: int = Field(
        16, ge=1, le=256, description="Places at a coarser level that a search starts from."
    )
    ridge: float = Field(
        0.1, ge=0, le=1000, description="How firmly the content vector u keeps to the nearest tile."
    )
    style_ridge: float = Field(
        2, ge=0, le=1000, description="How firmly the style vector v keeps to its initial guess."
    )
    rounds: int = Field(3, ge=1, le=1000, description="Iterations of equation 6.")
    keep_contrast: bool = Field(
        True, description="Make up for the texture that cancels in a sum of tiles."
    )
    luminance_weight: float = Field(1, gt=0, le=100, description="Luminance, in the search.")
    color_weight: float = Field(0.5, ge=0, le=100, description="α and β, with color on.")
    gradient_weight: float = Field(6, ge=0, le=100, description="Each of the four gradients.")
    laplacian_weight: float = Field(1, ge=0, le=100, description="The Laplacian.")
    boundary_weight: float = Field(
        3, ge=0, le=100, description="A factor on boundaries with earlier fragments."
    )
    coarse_weight: float = Field(0.4, ge=0, le=100, description="A factor on the coarser level.")
    estimate_weight: float = Field(
        0.15, ge=0, le=100, description="A factor on the model's estimate of the new column."
    )

    @model_validator(mode="after")
    def _tiles_in_order(self) -> Self:
        for name, side in (("min_tile", self.min_tile), ("max_tile", self.max_tile)):
            if side.bit_count() != 1:
                raise ValueError(f"{name} ({side}) is not a power of two")
        if self.max_tile < self.min_tile:
            raise ValueError(f"max_tile ({self.max_tile}) is under min_tile ({self.min_tile})")
        return self
