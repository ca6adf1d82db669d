"""The one way in and out for pictures: files and arrays to uint8 sRGB, and back."""

import io
import os
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import PIL.Image
from numpy.typing import NDArray
from PIL import ImageOps

from stylebench.core.case import Image, checked_image
from stylebench.core.errors import StylebenchError
from stylebench.core.files import atomic
from stylebench.core.opening import opened

ImageLike: TypeAlias = str | os.PathLike[str] | NDArray[Any] | PIL.Image.Image

SUFFIXES = (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".webp", ".bmp", ".gif", ".avif", ".ppm")
_SAVE_OPTIONS: dict[str, dict[str, Any]] = {
    "PNG": {"compress_level": 1},
    "JPEG": {"quality": 95, "subsampling": 0},
    "WEBP": {"lossless": True},
}


def as_image(value: ImageLike, what: str = "image") -> Image:
    """Return a path, a PIL image or an array as a read-only uint8 sRGB array."""
    if isinstance(value, PIL.Image.Image):
        value = _pixels(value, what)
    elif isinstance(value, np.ndarray):
        value = _to_rgb8(value, what)
    elif isinstance(value, str | os.PathLike):
        value = _read(Path(value), what)
    return checked_image(value, what)


def output_format(path: Path) -> str:
    """Return the format that the file name asks for."""
    if path.suffix.lower() not in SUFFIXES:
        raise StylebenchError(f"Cannot write {path}: end its name in one of {' '.join(SUFFIXES)}.")
    return PIL.Image.registered_extensions()[path.suffix.lower()]


def save_image(image: Image, path: Path) -> None:
    kind = output_format(path)
    with atomic(path) as partial:
        PIL.Image.fromarray(image).save(partial, kind, **_SAVE_OPTIONS.get(kind, {}))


def to_uint8(values: NDArray[Any]) -> Image:
    """Round and clip values on the 0–255 scale."""
    return np.asarray(np.clip(np.rint(values), 0, 255), dtype=np.uint8)


def _read(path: Path, what: str) -> Image:
    with opened(path, what) as picture:
        return _pixels(picture, f"{what} {path}")


def _pixels(picture: PIL.Image.Image, what: str) -> Image:
    picture = ImageOps.exif_transpose(picture)
    if picture.mode.startswith("I"):
        # Pillow's own conversion clips these at 255.
        deep = np.asarray(picture)
        if deep.min() < 0 or deep.max() > 65535:
            raise StylebenchError(f"The {what} has more than 16 bits a pixel; save it with 16.")
        if "transparency" in picture.info:
            deep = np.where(deep == picture.info["transparency"], 65535, deep)
        return _to_rgb8(deep.astype(np.uint16), what)
    if picture.mode == "F":
        return _to_rgb8(np.asarray(picture), what)
    rgb = np.asarray(_to_srgb(picture, what))
    if not picture.has_transparency_data:
        return rgb
    return _to_rgb8(np.dstack([rgb, np.asarray(picture.convert("RGBA"))[..., 3]]), what)


def _to_srgb(picture: PIL.Image.Image, what: str) -> PIL.Image.Image:
    profile = picture.info.get("icc_profile")
    if picture.has_transparency_data:
        picture = picture.convert("RGBA")
    if not profile:
        return picture.convert("RGB")
    from PIL import ImageCms

    try:
        embedded = ImageCms.ImageCmsProfile(io.BytesIO(profile))
        mode = {"GRAY": "L", "CMYK": "CMYK"}.get(embedded.profile.xcolor_space.strip(), "RGB")
        converted = ImageCms.profileToProfile(
            picture.convert(mode), embedded, ImageCms.createProfile("sRGB"), outputMode="RGB"
        )
    except (OSError, ImageCms.PyCMSError) as error:
        raise StylebenchError(
            f"The {what} has a colour profile that cannot be applied ({error}); save it as sRGB."
        ) from error
    assert converted is not None
    return converted


def _to_rgb8(array: NDArray[Any], what: str) -> Image:
    if array.ndim == 2:
        array = array[..., None]
    if array.ndim != 3 or array.shape[2] not in (1, 3, 4) or array.size == 0:
        raise StylebenchError(
            f"The {what} has shape {array.shape}; give height × width × 1, 3 or 4 channels."
        )
    if array.dtype == np.uint16:
        array = to_uint8(array / 257)
    elif array.dtype.kind == "f":
        if not (array.min() >= 0 and array.max() <= 1):
            raise StylebenchError(
                f"The {what} holds floats from {array.min():g} to {array.max():g}; "
                "floats must lie between 0 and 1."
            )
        array = to_uint8(array * 255)
    elif array.dtype != np.uint8:
        raise StylebenchError(f"The {what} is {array.dtype}; give uint8, uint16 or floats in 0–1.")
    if array.shape[2] == 4:
        alpha = array[..., 3:] / np.float32(255)
        return to_uint8(array[..., :3] * alpha + 255 * (1 - alpha))
    return np.repeat(array, 3, axis=2) if array.shape[2] == 1 else array
