"""The three kinds of plugin."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import ClassVar, Literal, TypeAlias

from pydantic import BaseModel, ConfigDict

from stylebench.core.case import Case, Image
from stylebench.core.context import Context
from stylebench.core.errors import StylebenchError
from stylebench.core.limits import MEGAPIXELS

Role: TypeAlias = Literal["content", "style", "reference"]
Dial: TypeAlias = tuple[str, Sequence[float]] | None


class Method(BaseModel, ABC):
    """A style-transfer method. Its pydantic fields are its parameters.

    Class attributes:
        citation: The paper that the method implements.
        uses_source: Whether it reads the source side of a case, and so can run paired.
        needs_content: Whether cases with no content are skipped for it.
        control: Whether it only shows what a score is worth. Reports never rank it.
        opt_in: Whether it runs only where it is named, and wildcards pass it over.
        strength_dial: The parameter that trades content for style, and the values to try, as in
            `("strength", (0.25, 0.5, 1))`. The suite `tradeoff` sweeps it.
        max_megapixels: The largest picture that it takes. Lower it if its memory demands that.
        packages: The packages whose files compute its result. By default, the whole top-level
            package that defines it.

    Raises:
        StylebenchError: If code sets an attribute whose name has no leading underscore.

    Example:
        >>> import numpy as np, stylebench
        >>> class Tint(stylebench.Method):
        ...     strength: float = 0.5
        ...
        ...     def apply(self, case, context):
        ...         shift = case.style.mean(axis=(0, 1)) - case.content
        ...         return (case.content + self.strength * shift).astype(np.uint8)
        >>> black, grey = (np.full((8, 8, 3), level, np.uint8) for level in (0, 100))
        >>> case = stylebench.Case(content=black, style=grey)
        >>> Tint(strength=0.25).apply(case, stylebench.Context())[0, 0].tolist()
        [25, 25, 25]
    """

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, validate_default=True, defer_build=True
    )

    citation: ClassVar[str] = ""
    uses_source: ClassVar[bool] = False
    needs_content: ClassVar[bool] = True
    control: ClassVar[bool] = False
    strength_dial: ClassVar[Dial] = None
    opt_in: ClassVar[bool] = False
    max_megapixels: ClassVar[float] = MEGAPIXELS
    packages: ClassVar[tuple[str, ...]] = ()

    def __setattr__(self, name: str, value: object) -> None:
        if not name.startswith("_"):
            raise StylebenchError(
                f"{type(self).__name__} cannot set {name!r}: parameters are fixed, and other "
                f"attributes need a leading underscore, as in self._{name}."
            )
        super().__setattr__(name, value)

    def networks(self) -> Sequence[str]:
        """Return the pretrained networks in use, such as "vgg", so that reports can mark them."""
        return ()

    def inner_methods(self) -> Sequence["Method"]:
        """Return the methods that this one calls. Their code and networks count as its own."""
        return ()

    def files(self) -> Sequence[Path]:
        """Return weights and programs that shape the result, besides those in `Path` fields."""
        return ()

    def prepare(self) -> None:
        """Do untimed set-up that does not depend on a case, such as imports and loading weights."""

    @abstractmethod
    def apply(self, case: Case, context: Context) -> Image:
        """Stylise one case. This is the call that is timed.

        Args:
            case: The pictures. It never has the reference.
            context: The call's randomness and thread count.

        Returns:
            A uint8 RGB array of `case.output_shape`.

        Raises:
            Declined: If the method does not handle this case.
        """

    def prepare_strips(self, case: Case) -> None:
        """Do the set-up for `strips` on one case, which by default is `prepare`.

        `apply_to_file` calls this instead of `prepare` if the method streams. Override it to leave
        out whatever would hold too much memory beside a huge picture.

        Args:
            case: The case that `strips` is about to get.
        """
        self.prepare()

    def strips(self, case: Case, context: Context) -> Iterator[Image]:
        """Yield the same image in full-width strips, from the top.

        Override it to stream pictures that do not fit in memory. `apply_to_file` then writes each
        strip as it comes, and the case's content and style may be mapped from their files.

        Args:
            case: As for `apply`.
            context: As for `apply`.
        """
        yield self.apply(case, context)


def dial_fault(method: type[Method]) -> str:
    """Say what is wrong with a method's `strength_dial`, if anything is."""
    match method.strength_dial:
        case None:
            return ""
        case (str(name), [_, _, *_] as values) if all(type(v) in (int, float) for v in values):
            known = name in method.model_fields
            return "" if known else f"its strength_dial names {name!r}, which is not a parameter."
        case dial:
            return (
                f"its strength_dial is {dial!r}; give a parameter's name and a list of two or more "
                'numbers, as in ("strength", (0.25, 0.5, 1)).'
            )


class BaseMetric(ABC):
    """What `Metric` and `SetMetric` share. `Metric` describes the class attributes."""

    against: ClassVar[Role | tuple[Role, ...]]
    higher_is_better: ClassVar[bool]
    bounds: ClassVar[tuple[float | None, float | None] | None] = None
    version: ClassVar[str] = "1"
    network: ClassVar[str | None] = None
    citation: ClassVar[str] = ""
    opt_in: ClassVar[bool] = False
    max_megapixels: ClassVar[float] = MEGAPIXELS
    packages: ClassVar[tuple[str, ...]] = ()

    def identity(self) -> dict[str, str]:
        """Return what else fixes the numbers, such as a hash of weights, or raise `Unavailable`."""
        return {}

    def use_device(self, device: str) -> None:  # noqa: B027
        """Take note of where to compute. A metric that does not override this is left as it is.

        The harness calls it once, in the process that scores, after making the metric and before
        `prepare` and `compare`. The device is no part of a score's identity, so it must not change
        the score by more than rounding.

        Args:
            device: A name that torch takes: "cpu", "cuda", "cuda:N" or "mps". The harness has
                already replaced "auto" by one of these.

        Raises:
            Unavailable: If the metric needs the device, and this machine does not have it.
        """

    def prepare(self) -> None:  # noqa: B027
        """Do slow set-up. It is called before the first score that is not in the cache."""


class Metric(BaseMetric):
    """A score of an output against one of its case's images.

    Class attributes:
        against: What the output is compared with. Each role gives a column.
        higher_is_better: The direction.
        bounds: The least and greatest possible score, with None for no limit. Intervals stay
            within them. By default a score for which lower is better is taken to stop at zero.
        version: Raise it whenever the definition changes.
        network: The pretrained network in use, named as in `Method.networks`.
        citation: Where the definition comes from.
        opt_in: As for `Method`.
        max_megapixels: As for `Method`.
        packages: As for `Method`.

    Example:
        >>> import numpy as np, stylebench
        >>> class Level(stylebench.Metric):
        ...     against = "style"
        ...     higher_is_better = False
        ...
        ...     def compare(self, output, target):
        ...         return float(abs(output.mean() - target.mean()))
        >>> Level().compare(np.full((8, 8, 3), 10, np.uint8), np.full((4, 4, 3), 30, np.uint8))
        20.0
    """

    @abstractmethod
    def compare(self, output: Image, target: Image) -> float:
        """Score one output.

        Args:
            output: The method's picture, as read-only uint8 RGB.
            target: The picture in one of the roles of `against`. A style may be of another size.

        Returns:
            A finite number.

        Raises:
            Declined: Where the score is not defined.
        """


class Dataset(ABC):
    """A list of named cases that can each be loaded at any size.

    Example:
        >>> import numpy as np, stylebench
        >>> class Greys(stylebench.Dataset):
        ...     def names(self):
        ...         return ["200/50", "200/100"]
        ...
        ...     def load(self, name, size):
        ...         shape = (size or 64, size or 64, 3)
        ...         style, content = (np.full(shape, int(n), np.uint8) for n in name.split("/"))
        ...         return stylebench.Case(content=content, style=style)
        >>> [(name, case.output_shape) for name, case in Greys().cases(16)]
        [('200/50', (16, 16)), ('200/100', (16, 16))]
    """

    def prepare(self) -> None:  # noqa: B027
        """Fetch the pictures before a benchmark starts, or raise `Unavailable`."""

    @abstractmethod
    def names(self) -> Sequence[str]:
        """Return the names of the cases, without loading any."""

    @abstractmethod
    def load(self, name: str, size: int | None) -> Case:
        """Return one case, with the same pixels each time.

        Args:
            name: One of `names`.
            size: The long side of its pictures in pixels, or None for them as they are.
        """

    def picture_names(self, name: str) -> tuple[str, str]:
        """Return what a case's content and style are called in the names of finished outputs.

        Override it unless the cases are named STYLE/CONTENT.

        Args:
            name: One of `names`.

        Returns:
            The text of `{content}`, and that of `{style}`.
        """
        style, _, content = name.rpartition("/")
        return content, style or content

    def cases(self, size: int | None = None) -> Iterator[tuple[str, Case]]:
        """Yield each name and case in turn.

        Args:
            size: As for `load`.
        """
        for name in self.names():
            yield name, self.load(name, size)
