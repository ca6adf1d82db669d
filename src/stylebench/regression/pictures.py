"""Before, after and their difference, for the case that a regression hit hardest."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from stylebench.core.case import Image
from stylebench.core.errors import StylebenchError
from stylebench.core.hashing import hash_values
from stylebench.core.images import as_image, save_image, to_uint8
from stylebench.regression.findings import Finding

_GAIN = 4


def save_pictures(findings: list[Finding], folder: Path) -> None:
    """Fill in the `pictures` of each finding. Users' text stays out of the files' names."""
    saved: dict[str, dict[str, str]] = {}
    for finding in findings:
        if finding.verdict != "worse" or finding.worst is None:
            continue
        before, after = finding.worst
        stem = hash_values(before.output, after.output, after.variant, after.place)[:12]
        if stem not in saved:
            images = _images(before.picture, after.picture)
            saved[stem] = {name: str(folder / f"{stem}-{name}.png") for name in images}
            for name, image in images.items():
                save_image(image, Path(saved[stem][name]))
        finding.pictures = saved[stem]


def _images(before: Path | None, after: Path | None) -> dict[str, Image]:
    images = {}
    for name, path in (("before", before), ("after", after)):
        if path:
            with suppress(StylebenchError):
                images[name] = as_image(path)
    if len(images) == 2 and images["before"].shape == images["after"].shape:
        apart = np.abs(images["before"].astype(np.int16) - images["after"])
        images["difference"] = to_uint8(_GAIN * apart)
    return images
