"""The one way in and out for pictures: files and arrays to uint8 sRGB, and back."""

import io
import os
import struct
import tempfile
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import PIL.Image
from numpy.typing import NDArray

from stylebench.core.case import Image, checked_image
from stylebench.core.errors import StylebenchError
from stylebench.core.files import atomic
from stylebench.core.opening import decoding, opened

ImageLike: TypeAlias = str | os.PathLike[str] | NDArray[Any] | PIL.Image.Image

SUFFIXES = (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".webp", ".bmp", ".gif", ".avif", ".ppm")
READ_SUFFIXES = (*SUFFIXES, ".heic", ".heif", ".jfif", ".pgm")
_SAVE_OPTIONS: dict[str, dict[str, Any]] = {
    "PNG": {"compress_level": 1},
    "JPEG": {"quality": 95, "subsampling": 0},
    "WEBP": {"lossless": True},
}
_LONGEST_SIDE = {"JPEG": 65500, "WEBP": 16383, "GIF": 65535, "AVIF": 32768}
_ORIENTATION = 0x0112
_TURNS = {
    2: PIL.Image.Transpose.FLIP_LEFT_RIGHT,
    3: PIL.Image.Transpose.ROTATE_180,
    4: PIL.Image.Transpose.FLIP_TOP_BOTTOM,
    5: PIL.Image.Transpose.TRANSPOSE,
    6: PIL.Image.Transpose.ROTATE_270,
    7: PIL.Image.Transpose.TRANSVERSE,
    8: PIL.Image.Transpose.ROTATE_90,
}


def as_image(value: ImageLike, what: str = "image") -> Image:
    """Return a path, a PIL image or an array as a read-only uint8 sRGB array."""
    if isinstance(value, PIL.Image.Image):
        with decoding(what):
            value = _pixels(value, what)
    elif isinstance(value, np.ndarray):
        value = _to_rgb8(value, what)
    elif isinstance(value, str | os.PathLike):
        value = _read(Path(value), what)
    else:
        raise StylebenchError(
            f"The {what} is a {type(value).__name__}; give a path, a PIL image or a uint8 array."
        )
    return checked_image(value, what)


def decode_image(data: bytes, what: str) -> Image:
    """Read a file's contents as `as_image` would read the file."""
    with tempfile.NamedTemporaryFile(buffering=0) as file:
        file.write(data)
        return checked_image(_read(Path(file.name), what, named=False), what)


def output_format(path: Path) -> str:
    """Return the format that the file name asks for."""
    if path.suffix.lower() not in SUFFIXES:
        raise StylebenchError(f"Cannot write {path}: end its name in one of {' '.join(SUFFIXES)}.")
    return PIL.Image.registered_extensions()[path.suffix.lower()]


def require_writable(path: Path, shape: tuple[int, ...]) -> None:
    kind = output_format(path)
    if max(shape[:2]) > (longest := _LONGEST_SIDE.get(kind, 2**31)):
        raise StylebenchError(f"Cannot write {path}: a {kind}'s sides end at {longest} px.")


def save_image(image: Image, path: Path) -> None:
    kind = output_format(path)
    require_writable(path, image.shape)
    with atomic(path) as partial:
        PIL.Image.fromarray(image).save(partial, kind, **_SAVE_OPTIONS.get(kind, {}))


def to_uint8(values: NDArray[Any]) -> Image:
    """Round and clip values on the 0–255 scale."""
    rounded = np.asarray(np.rint(values))
    return np.asarray(np.clip(rounded, 0, 255, out=rounded), dtype=np.uint8)


def _read(path: Path, what: str, *, named: bool = True) -> Image:
    with opened(path, what, named=named) as picture:
        if getattr(picture, "default_image", False):
            # An animated PNG may start with a poster that is no frame of it.
            picture.seek(1)
        return _pixels(picture, f"{what} {path}" if named else what)


def _pixels(picture: PIL.Image.Image, what: str) -> Image:
    picture = _upright(picture)
    if picture.mode.startswith("I"):
        picture = _from_deep_grey(picture, what)
    elif picture.mode == "F":
        return _to_rgb8(np.asarray(picture), what)
    rgb = np.asarray(_to_srgb(picture, what))
    if not picture.has_transparency_data:
        return rgb
    return _to_rgb8(np.dstack([rgb, np.asarray(picture.convert("RGBA"))[..., 3]]), what)


def _upright(picture: PIL.Image.Image) -> PIL.Image.Image:
    """Pillow's `exif_transpose` also rewrites the other tags, and fails on some cameras' own."""
    # A TIFF turns itself as it loads.
    picture.load()
    try:
        return picture.transpose(_TURNS[picture.getexif()[_ORIENTATION]])
    except (KeyError, TypeError, ValueError, SyntaxError, struct.error):
        return picture


def _from_deep_grey(picture: PIL.Image.Image, what: str) -> PIL.Image.Image:
    """Pillow's own conversion clips these at 255."""
    deep = np.asarray(picture)
    if deep.min() < 0 or deep.max() > 65535:
        raise StylebenchError(f"The {what} has more than 16 bits a pixel; save it with 16.")
    grey = PIL.Image.fromarray(to_uint8(deep / np.float32(257)))
    if "transparency" in picture.info:
        grey.putalpha(PIL.Image.fromarray(deep != picture.info["transparency"]))
    grey.info["icc_profile"] = picture.info.get("icc_profile")
    return grey


def _to_srgb(picture: PIL.Image.Image, what: str) -> PIL.Image.Image:
    profile = picture.info.get("icc_profile")
    if picture.has_transparency_data:
        picture = picture.convert("RGBA")
    if not profile:
        return picture.convert("RGB")
    from PIL import ImageCms

    try:
        embedded = ImageCms.ImageCmsProfile(io.BytesIO(profile))
        space = embedded.profile.xcolor_space.strip()
        mode = {"GRAY": "L", "CMYK": "CMYK", "Lab": "LAB"}.get(space, "RGB")
        if mode != picture.mode and (mode == "CMYK" or picture.mode in ("CMYK", "LAB")):
            # Editors leave the old profile behind when they change the mode.
            return picture.convert("RGB")
        if mode == "L" and not _is_grey(picture):
            return picture.convert("RGB")
        converted = ImageCms.profileToProfile(
            picture.convert(mode), embedded, ImageCms.createProfile("sRGB"), outputMode="RGB"
        )
    except (OSError, ImageCms.PyCMSError) as error:
        raise StylebenchError(
            f"The {what} has a colour profile that cannot be applied ({error}); save it as sRGB."
        ) from error
    assert converted is not None
    return converted


def _is_grey(picture: PIL.Image.Image) -> bool:
    return len({band.tobytes() for band in picture.convert("RGB").split()}) == 1


def _to_rgb8(array: NDArray[Any], what: str) -> Image:
    if array.ndim == 2:
        array = array[..., None]
    if array.ndim != 3 or array.shape[2] not in (1, 3, 4) or array.size == 0:
        first = array.ndim == 3 and array.shape[0] in (1, 3, 4) and array.size
        hint = " If its channels come first, pass array.transpose(1, 2, 0)." if first else ""
        raise StylebenchError(
            f"The {what} has shape {array.shape}; give height × width × 1, 3 or 4 channels.{hint}"
        )
    if array.dtype.kind == "u" and array.itemsize == 2:
        array = to_uint8(array / 257)
    elif array.dtype.kind == "f":
        if np.isnan(array).any():
            raise StylebenchError(f"The {what} holds NaN; replace it, as np.nan_to_num does.")
        if not (array.min() >= 0 and array.max() <= 1):
            raise StylebenchError(
                f"The {what} holds floats from {array.min():g} to {array.max():g}; "
                "floats must lie between 0 and 1. Clip them, or divide by 255."
            )
        array = to_uint8(array.astype(np.promote_types(array.dtype, np.float32)) * 255)
    elif array.dtype != np.uint8:
        raise StylebenchError(f"The {what} is {array.dtype}; give uint8, uint16 or floats in 0–1.")
    if array.shape[2] == 4:
        alpha = array[..., 3:] / np.float32(255)
        return to_uint8(array[..., :3] * alpha + 255 * (1 - alpha))
    return np.repeat(array, 3, axis=2) if array.shape[2] == 1 else array
