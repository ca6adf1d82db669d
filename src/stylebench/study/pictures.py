"""Pictures that tell a rater nothing but what they show."""

import io
import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import PIL.Image

from stylebench.core.case import Image
from stylebench.core.errors import StylebenchError
from stylebench.core.hashing import hash_image
from stylebench.core.images import as_image
from stylebench.core.limits import Limit, held_to, scaled
from stylebench.core.sizes import shrink
from stylebench.harness.outputs import CROPPED
from stylebench.reports.results import Trial

LARGEST_SIDE = 1536
_THUMBNAIL = (24, 24)
_DECOY_BLOCKS = 12


class CasePictures:
    """One case's content, style and results, with all results of one shape and one view.

    A method that crops, or that delivers small pictures, could otherwise be told by that. Every
    result and the content are cut to the part that all results show.
    """

    def __init__(self, trials: Sequence[Trial]) -> None:
        first, outputs = trials[0], [_output(trial) for trial in trials]
        self.style = shrink(_stored(first["style"]), LARGEST_SIDE)
        frames = [first[role] for role in ("content", "reference") if isinstance(first[role], str)]
        frame = _stored(frames[0]) if frames else None
        windows = [
            _window(t, output, frame, outputs) for t, output in zip(trials, outputs, strict=True)
        ]
        common = np.array([np.max(windows, axis=0)[0], np.min(windows, axis=0)[1]])
        boxes = [_pixels(common, w, output) for w, output in zip(windows, outputs, strict=True)]
        width, height = (
            np.max([box[1] - box[0] for box in boxes], axis=0).round().clip(1).astype(int)
        )
        self._size = scaled((height, width), min(max(height, width), LARGEST_SIDE))[::-1]
        self.cut = bool(np.ptp(windows, axis=0).any())
        self.reduced = bool(max(height, width) > LARGEST_SIDE)
        self.results = [self._part(output, box) for output, box in zip(outputs, boxes, strict=True)]
        self.content = None
        if frame is not None and isinstance(first["content"], str):
            self.content = self._part(frame, common * frame.shape[1::-1])

    def safest(self) -> int:
        """Return the result that anyone would prefer to the decoy: the nearest to the content."""
        target = _outline(self.style if self.content is None else self.content)
        return int(np.argmax([_outline(result) @ target for result in self.results]))

    def decoy(self, rng: np.random.Generator) -> Image:
        """Return blocks of a glaring colour that neither the content nor the style has."""
        inputs = [image for image in (self.content, self.style) if image is not None]
        colors = np.concatenate([_thumbnail(image).reshape(-1, 3) for image in inputs])
        choices = 255 * np.array([(0, 1, 0), (1, 0, 1), (0, 1, 1), (1, 0, 0), (0, 0, 1)])
        distances = np.linalg.norm(choices[:, None] - colors, axis=2)
        color = choices[np.quantile(distances, 0.1, axis=1).argmax()]
        blocks = color * rng.uniform(0.7, 1, (_DECOY_BLOCKS, _DECOY_BLOCKS, 1))
        picture = PIL.Image.fromarray(blocks.astype(np.uint8))
        return np.asarray(picture.resize(self._size, PIL.Image.Resampling.NEAREST))

    def _part(self, image: Image, box: np.ndarray) -> Image:
        left, top, right, bottom = box.ravel().tolist()
        picture, lanczos = PIL.Image.fromarray(image), PIL.Image.Resampling.LANCZOS
        return np.asarray(picture.resize(self._size, lanczos, (left, top, right, bottom)))


def encoded(image: Image) -> bytes:
    """Return a PNG with no metadata and no compression, so that its length follows its shape."""
    file = io.BytesIO()
    PIL.Image.fromarray(image).save(file, "PNG", compress_level=0)
    return file.getvalue()


def _stored(path: str) -> Image:
    with held_to(Limit(math.inf)):
        return as_image(Path(path), "stored picture")


def _output(trial: Trial) -> Image:
    image = _stored(trial["output"]) if Path(trial["output"]).is_file() else None
    if image is None or hash_image(image) != trial["output_hash"]:
        raise StylebenchError(
            f"The store's picture of {trial['variant']} on {trial['case']} is missing or has "
            "changed; run the benchmark again."
        )
    return image


def _window(trial: Trial, output: Image, frame: Image | None, outputs: list[Image]) -> np.ndarray:
    """Return the corners of what an output shows, as shares of the whole width and height."""
    if frame is None:
        # A texture is aligned with nothing, and must keep its scale.
        whole = tuple(np.max([other.shape[:2] for other in outputs], axis=0))
    elif f'"{CROPPED}"' in trial["adjustments"]:
        whole = scaled(frame.shape, min(max(frame.shape[:2]), int(trial["largest_size"])))
    else:
        whole = output.shape[:2]
    extent = np.minimum(np.divide(output.shape[:2], whole), 1)[::-1]
    start = (1 - extent) / 2 * (frame is not None and trial["fit"] != "corner")
    return np.array([start, start + extent])


def _pixels(common: np.ndarray, window: np.ndarray, output: Image) -> np.ndarray:
    """Return the corners of the common window in an output, on whole pixels so as not to blur."""
    sides = np.array(output.shape[1::-1])
    corners = (common - window[0]) / (window[1] - window[0]) * sides
    extent = (corners[1] - corners[0]).round().clip(1, sides)
    start = corners[0].round().clip(0, sides - extent)
    return np.array([start, start + extent])


def _thumbnail(image: Image) -> np.ndarray:
    return np.asarray(
        PIL.Image.fromarray(image).resize(_THUMBNAIL, PIL.Image.Resampling.BOX), float
    )


def _outline(image: Image) -> np.ndarray:
    """Return the brightness, scaled so that the product of two is their correlation."""
    brightness = _thumbnail(image).mean(axis=2).ravel()
    brightness -= brightness.mean()
    return np.asarray(brightness / max(float(np.linalg.norm(brightness)), 1e-9))
