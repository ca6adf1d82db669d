"""The pipeline of figure 3."""

import math
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, PrivateAttr, model_validator

from stylebench.core import registry, streaming
from stylebench.core.case import Case, Image, checked_image, largest_shape, require_shape
from stylebench.core.context import Context
from stylebench.core.contracts import Dial, Method
from stylebench.core.errors import StylebenchError
from stylebench.core.images import as_image
from stylebench.core.limits import Limit
from stylebench.core.mapping import release, trim_heap
from stylebench.core.sizes import mirrored_to
from stylebench.methods.forms import PaperMethod
from stylebench.methods.guided_synthesis.parameters import Synthesising
from stylebench.methods.guided_synthesis.pictures import blurred, draw_field
from stylebench.methods.neural_patch import child, scaling
from stylebench.methods.patch_synthesis.synthesis import Guide, Synthesis, require_sides, synthesise

# Whoever sets one of these has chosen the strength of `wct` or `archetypal`.
_STRENGTHS = {"form", "gamma", "delta", "update"}


class NeuralPatch(Synthesising, PaperMethod):
    """Repaints a small neural result with the style's own patches (Texler et al. 2019).

    A neural method stylises shrunken pictures, and its result guides patch synthesis at a working
    resolution. The matches are then scaled up, and the full-size style votes, strip by strip, so
    pictures of hundreds of megapixels need little memory.
    """

    citation: ClassVar[str] = (
        "O. Texler, J. Fišer, M. Lukáč, J. Lu, E. Shechtman and D. Sýkora. Enhancing neural style "
        "transfer using patch-based synthesis. Expressive 2019."
    )
    strength_dial: ClassVar[Dial] = ("guide_weight", (0.5, 1, 2, 8, 64))
    max_megapixels: ClassVar[float] = 500
    packages: ClassVar[tuple[str, ...]] = (
        "stylebench.methods.neural_patch",
        "stylebench.methods.guided_synthesis",
        "stylebench.methods.patch_synthesis",
        "stylebench.methods.forms",
        "stylebench.core",
    )
    # Where the paper is silent, these are the values of its authors' code.
    paper_form: ClassVar[Mapping[str, Any]] = {
        "neural": "gatys",
        "alpha_rule": "paper",
        "guide_weight": 1,
        "uniformity": 3500,
        "source_blur": 1.4,
        "last_vote": "whole",
    }

    guide_weight: float = Field(
        2, ge=0, le=1e6, description="The weight of the guides against the style's own (λg)."
    )
    uniformity: float = Field(
        10000, ge=0, le=1e9, description="The cost of reusing parts of the style."
    )
    neural: str = Field("wct", description="The method of step 1: any that is installed.")
    neural_params: dict[str, Any] = Field(
        {},
        description='Its parameters, as in {"gamma": 0.9}. '
        "Unless they set a strength, wct gets a delta of 0.5, which keeps the subject.",
    )
    neural_result: Path | None = Field(
        None, description="A stylisation of the content, of any size, to use instead of step 1."
    )
    alpha: float | None = Field(
        None,
        ge=1,
        le=10000,
        description="The subsampling for step 1 (α). By default, from alpha_rule.",
    )
    alpha_rule: scaling.AlphaRule = Field(
        "keep-size",
        description="Both bring the content to 450 px wide. keep-size stops where a picture has "
        "the area of 256×256 px; paper subsamples at least twice.",
    )
    beta: int | None = Field(
        None,
        ge=1,
        le=256,
        description="The subsampling for synthesis (β). By default, from working_megapixels.",
    )
    working_megapixels: float = Field(
        4, ge=0.01, le=1000, description="The most that synthesis runs on, unless beta is given."
    )
    source_blur: float | None = Field(
        None,
        ge=0,
        le=10000,
        description="Blur of the source guide (σ, in px of the full-size style). More gives a "
        "more abstract result. By default the larger of α and β.",
    )
    blur: float = Field(
        0,
        ge=0,
        le=100,
        description="That blur in px of the synthesis, which are β times as large. "
        "It replaces the default of source_blur.",
    )
    last_vote: Literal["narrow", "whole"] = Field(
        "narrow",
        description="Vote with only the middle 2β + 1 px of each patch, which is sharper, "
        "or with whole patches.",
    )
    _inner: list[Method] = PrivateAttr([])
    _in_child: bool = PrivateAttr(False)

    @model_validator(mode="before")
    @classmethod
    def _dependent_defaults(cls, values: Any) -> Any:
        if not isinstance(values, dict):
            return values
        if "blur" in values and "source_blur" not in values:
            values = values | {"source_blur": 0}
        paper, given = values.get("form") == "paper", values.get("neural_params", {})
        neural = values.get("neural", cls.paper_form["neural"] if paper else "wct")
        if not isinstance(given, dict) or values.get("neural_result"):
            return values
        return values | {"neural_params": _first_step_defaults(neural, given, paper) | given}

    @model_validator(mode="after")
    def _create_inner(self) -> Self:
        if self.neural_result is None:
            self._inner = [registry.create_method(self.neural, self.neural_params)]
        elif not self.neural_result.is_file():
            raise ValueError(f"neural_result {self.neural_result} is not a file")
        return self

    def inner_methods(self) -> list[Method]:
        return self._inner

    def prepare(self) -> None:
        self._in_child = False
        for method in self._inner:
            method.prepare()

    def prepare_strips(self, case: Case) -> None:
        huge = math.prod(largest_shape(case)[:2]) > streaming.MOST_IN_MEMORY
        if huge and self._inner:
            self._in_child = True
        else:
            self.prepare()

    def apply(self, case: Case, context: Context) -> Image:
        return np.concatenate(list(self.strips(case, context)))

    def strips(self, case: Case, context: Context) -> Iterator[Image]:
        assert case.content is not None
        require_sides(case.content, case.style)
        beta = self.beta or scaling.default_beta(case.content, case.style, self.working_megapixels)
        style = mirrored_to(case.style, beta * self.patch_size)
        found = self._match(case.content, style, beta, context)
        if beta > 1:
            # The vote is about to page in the whole style.
            trim_heap()
        patch = found.patch_size
        if self.last_vote == "narrow":
            patch = min(patch, 2 * beta + 1)
        strips = scaling.voted_strips(style, found, beta, case.output_shape, patch, context.threads)
        done, height = 0, case.output_shape[0]
        while done < height:
            with context.stage("upscaling"):
                strip = next(strips)
            done += len(strip)
            context.progress(0.5 + 0.5 * done / height)
            if done == height:
                release(style)
            yield strip

    def _match(self, full: Image, style: Image, beta: int, context: Context) -> Synthesis:
        """Steps 1 and 2."""
        with self._first_step() as stylise:
            with context.stage("subsampling"):
                # A child needs a core of its own to load torch.
                threads = max(1, context.threads - self._in_child)
                content, example = (scaling.reduced(i, beta, threads) for i in (full, style))
            context.progress(0.05)
            with context.stage("neural"):
                small_style, neural = self._neural_step(
                    stylise, full, style, content, example, context
                )
        context.diagnostic("neural", neural)

        with context.stage("guides"):
            sigma = self._guide_blur(len(style) / len(small_style), beta)
            source = blurred(scaling.resized(small_style, *example.shape[:2]), sigma)
            target = scaling.resized(neural, *content.shape[:2])
            # Equation 2 must not point into a block that the style's border cuts short.
            whole = slice(style.shape[0] // beta), slice(style.shape[1] // beta)
            example, source = (np.ascontiguousarray(image[whole]) for image in (example, source))
        with context.stage("synthesis"):
            found = synthesise(
                example,
                [Guide(source, target, self.guide_weight)],
                self.settings(),
                int(context.rng.integers(2**32)),
                context.threads,
                lambda share: context.progress(0.1 + 0.4 * share),
            )
        extent = example.shape
        context.diagnostic("field", lambda: draw_field(found.field, extent))
        return found

    def _guide_blur(self, alpha: float, beta: int) -> float:
        """Return the σ of the source guide's low-pass filter, in pixels of the synthesis."""
        # A source guide that is sharper than the neural result matches it only where it is flat,
        # and the painting's strokes go unused.
        full_size = max(alpha, beta) if self.source_blur is None else self.source_blur
        return math.hypot(full_size / beta, self.blur)

    def _first_step(self) -> AbstractContextManager[child.Apply]:
        if self._in_child:
            return child.started(self.neural, self.neural_params)
        return nullcontext(lambda case, context: self._inner[0].apply(case, context))

    def _neural_step(
        self,
        stylise: child.Apply,
        content: Image,
        style: Image,
        reduced: Image,
        reduced_style: Image,
        context: Context,
    ) -> tuple[Image, Image]:
        """Return the style and the stylised content, both subsampled α times."""
        alpha = self.alpha or scaling.default_alpha(content, style, self.alpha_rule)

        def subsampled(full: Image, smaller: Image) -> Image:
            if len(smaller) < len(full) / alpha:
                smaller = scaling.reduced(full, int(alpha), context.threads)
            return scaling.resized(smaller, full.shape[0] / alpha, full.shape[1] / alpha)

        if self.neural_result:
            given = as_image(self.neural_result, "neural result")
            _require_same_aspect(given, content, self.neural_result)
            # Both guides must lose the same detail.
            alpha = max(alpha, content.shape[1] / given.shape[1])
            shape = content.shape[0] / alpha, content.shape[1] / alpha
            return subsampled(style, reduced_style), scaling.resized(given, *shape)
        small = Case(content=subsampled(content, reduced), style=subsampled(style, reduced_style))
        limit = Limit(self._inner[0].max_megapixels, self.neural)
        limit.check(largest_shape(small), "largest subsampled picture")
        inner = Context(seed=int(context.rng.integers(2**32)), threads=context.threads)
        result = checked_image(stylise(small, inner), f"output of {self.neural}")
        require_shape(result, f"output of {self.neural}", "content", small.output_shape)
        return small.style, result


def _first_step_defaults(neural: object, given: dict[str, Any], paper: bool) -> dict[str, Any]:
    if neural == "gatys":
        return {"network": "vgg16"} if paper else {}
    if neural not in ("wct", "archetypal"):
        return {}
    if paper:
        return {"form": "paper"}
    return {} if _STRENGTHS & given.keys() else {"delta": 0.5}


def _require_same_aspect(given: Image, content: Image, path: Path) -> None:
    (height, width), (full_height, full_width) = given.shape[:2], content.shape[:2]
    if abs(height - width * full_height / full_width) > 0.05 * height + 1:
        raise StylebenchError(
            f"The neural result {path} is {width}×{height} but the content is "
            f"{full_width}×{full_height}; they must have the same shape."
        )
