"""What the built-in metrics share."""

from collections import OrderedDict
from collections.abc import Callable
from typing import ClassVar, TypeVar

from stylebench.core.case import Image
from stylebench.core.contracts import Metric
from stylebench.core.errors import Declined
from stylebench.core.hashing import hash_image

Summary = TypeVar("Summary")


class BuiltinMetric(Metric):
    packages: ClassVar[tuple[str, ...]] = (
        "stylebench.metrics",
        "stylebench.networks",
        "stylebench.core",
    )


def require_side(least: int, *images: Image) -> None:
    shortest = min(min(image.shape[:2]) for image in images)
    if shortest < least:
        raise Declined(f"needs sides of at least {least} px, not {shortest}")


def remembered(summarise: Callable[[Image], Summary], most: int = 8) -> Callable[[Image], Summary]:
    """Keep the latest summaries, since every output of a case meets the same style."""
    recent: OrderedDict[str, Summary] = OrderedDict()

    def recall(image: Image) -> Summary:
        key = hash_image(image)
        if key not in recent:
            recent[key] = summarise(image)
            if len(recent) > most:
                recent.popitem(last=False)
        recent.move_to_end(key)
        return recent[key]

    return recall
