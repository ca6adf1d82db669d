"""The one way in and out for pictures: files and arrays to uint8 sRGB, and back."""

import io
import logging
import os
import struct
import tempfile
from pathlib import Path
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np
import PIL.Image
from numpy.typing import NDArray

from stylebench.core.arrays import CLIPPED, from_tensor, is_tensor, to_rgb8
from stylebench.core.arrays import to_uint8 as to_uint8
from stylebench.core.case import Image, checked_image
from stylebench.core.errors import StylebenchError
from stylebench.core.files import atomic
from stylebench.core.opening import NO_AVIF, decoding, has_avif, opened

log = logging.getLogger("stylebench")


class Tensor(Protocol):
    """A torch tensor, which is named here without importing torch."""

    def detach(self) -> Any: ...


ImageLike: TypeAlias = str | os.PathLike[str] | NDArray[Any] | PIL.Image.Image | Tensor

SUFFIXES = (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".webp", ".bmp", ".gif", ".avif", ".ppm")
READ_SUFFIXES = (*SUFFIXES, ".heic", ".heif", ".jfif", ".pgm")
_SAVE_OPTIONS: dict[str, dict[str, Any]] = {
    "PNG": {"compress_level": 1},
    "JPEG": {"quality": 95, "subsampling": 0},
    "WEBP": {"lossless": True},
}
_LONGEST_SIDE = {"JPEG": 65500, "WEBP": 16383, "GIF": 65535, "AVIF": 32768}
_LOSSY = {"JPEG": "JPEG", "MPO": "JPEG", "AVIF": "AVIF", "HEIF": "HEIC", "GIF": "GIF"}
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


class Decoded(NamedTuple):
    """A picture, with what reading it changed, and the name of its format if that is lossy."""

    pixels: Image
    notes: tuple[str, ...] = ()
    lossy: str = ""


def as_image(value: ImageLike, what: str = "image") -> Image:
    """Return a path, a PIL image, an array or a tensor as a read-only uint8 sRGB array."""
    picture = decoded(value, what)
    if CLIPPED in picture.notes:
        log.warning("The %s slightly overshoots 0 to 1, and was clipped.", what)
    return picture.pixels


def decoded(value: ImageLike, what: str) -> Decoded:
    """As `as_image`, for a caller that records what was done to the picture."""
    notes: list[str] = []
    lossy = ""
    if is_tensor(value):
        pixels = to_rgb8(from_tensor(value, what), what, notes)
    elif isinstance(value, PIL.Image.Image):
        with decoding(what):
            pixels, lossy = _pixels(value, what, notes), _lossy_format(value)
    elif isinstance(value, np.ndarray):
        pixels = to_rgb8(value, what, notes)
    elif isinstance(value, str | os.PathLike):
        pixels, lossy = _read(Path(value), what, notes)
    else:
        raise StylebenchError(
            f"The {what} is a {type(value).__name__}; "
            "give a path, a PIL image, an array or a torch tensor."
        )
    return Decoded(checked_image(pixels, what), tuple(notes), lossy)


def decode_image(data: bytes, what: str) -> Image:
    """Read a file's contents as `as_image` would read the file."""
    return decoded_bytes(data, what).pixels


def decoded_bytes(data: bytes, what: str) -> Decoded:
    notes: list[str] = []
    with tempfile.NamedTemporaryFile(buffering=0) as file:
        file.write(data)
        pixels, lossy = _read(Path(file.name), what, notes, named=False)
    return Decoded(checked_image(pixels, what), tuple(notes), lossy)


def output_format(path: Path) -> str:
    """Return the format that the file name asks for."""
    if path.suffix.lower() not in SUFFIXES:
        raise StylebenchError(f"Cannot write {path}: end its name in one of {' '.join(SUFFIXES)}.")
    if path.suffix.lower() == ".avif" and not has_avif():
        raise StylebenchError(f"Cannot write {path}: {NO_AVIF}.")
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


def as_png(image: Image) -> bytes:
    """Return the PNG file that `save_image` would write."""
    buffer = io.BytesIO()
    PIL.Image.fromarray(image).save(buffer, "PNG", **_SAVE_OPTIONS["PNG"])
    return buffer.getvalue()


def _read(path: Path, what: str, notes: list[str], *, named: bool = True) -> tuple[Image, str]:
    with opened(path, what, named=named) as picture:
        if getattr(picture, "default_image", False):
            # An animated PNG may start with a poster that is no frame of it.
            picture.seek(1)
        pixels = _pixels(picture, f"{what} {path}" if named else what, notes)
        notes += picture.info.get("stylebench notes", ())
        if picture.format in ("GIF", "PNG", "WEBP") and getattr(picture, "is_animated", False):
            notes.append("The first frame of an animation was taken.")
        return pixels, _lossy_format(picture)


def _lossy_format(picture: PIL.Image.Image) -> str:
    if picture.format == "WEBP" and os.path.isfile(name := getattr(picture, "filename", "")):  # noqa: PTH113
        return "WebP" if _has_lossy_chunk(Path(name)) else ""
    if picture.format == "TIFF" and "jpeg" in str(picture.info.get("compression")):
        return "JPEG"
    return _LOSSY.get(picture.format or "", "")


def _has_lossy_chunk(webp: Path) -> bool:
    """Pillow does not say which of WebP's two codecs a file uses."""
    with webp.open("rb") as file:
        file.seek(12)
        while len(header := file.read(8)) == 8 and header[:4] != b"VP8 ":
            length = int.from_bytes(header[4:], "little")
            file.seek(length + length % 2, os.SEEK_CUR)
    return header[:4] == b"VP8 "


def _pixels(picture: PIL.Image.Image, what: str, notes: list[str]) -> Image:
    picture = _upright(picture, notes)
    if picture.mode.startswith("I"):
        picture = _from_deep_grey(picture, what)
    elif picture.mode == "F":
        return to_rgb8(np.asarray(picture), what, notes)
    rgb = np.asarray(_to_srgb(picture, what, notes))
    if not picture.has_transparency_data:
        return rgb
    return to_rgb8(np.dstack([rgb, np.asarray(picture.convert("RGBA"))[..., 3]]), what, notes)


def _upright(picture: PIL.Image.Image, notes: list[str]) -> PIL.Image.Image:
    """Pillow's `exif_transpose` also rewrites the other tags, and fails on some cameras' own."""
    # A TIFF turns itself as it loads.
    picture.load()
    try:
        turn = _TURNS[picture.getexif()[_ORIENTATION]]
    except (KeyError, TypeError, ValueError, SyntaxError, struct.error):
        return picture
    notes.append("An EXIF orientation was applied.")
    return picture.transpose(turn)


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


def _to_srgb(picture: PIL.Image.Image, what: str, notes: list[str]) -> PIL.Image.Image:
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
    if "srgb" not in (embedded.profile.profile_description or "").lower():
        notes.append("A colour profile was converted to sRGB.")
    return converted


def _is_grey(picture: PIL.Image.Image) -> bool:
    return len({band.tobytes() for band in picture.convert("RGB").split()}) == 1
