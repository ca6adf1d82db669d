"""Plain PNG files without Pillow, which would take a quarter of `stylebench ebsynth`'s time."""

import struct
import zlib
from pathlib import Path

from stylebench.core._threads import side_by_side
from stylebench.core.limits import check_decoding
from stylebench.methods.patch_synthesis._scanlines import filtered, unfiltered
from stylebench.methods.patch_synthesis.arrays import Array

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_HEADER = struct.Struct(">IIBB3s")
# The format's colour type for each number of channels.
_COLOR_TYPES = {1: 0, 2: 4, 3: 2, 4: 6}
_PIECE = 2**16


def read_plain(path: Path) -> Array | None:
    """Return the pixels of a sound 8-bit PNG with no palette, colour key or interlacing.

    For any other file return None, and leave it to Pillow to read it or to name its fault.
    """
    try:
        # A pipe can be read only once.
        if not path.is_file():
            return None
        with path.open("rb") as file:
            if file.read(len(_SIGNATURE)) != _SIGNATURE:
                return None
            chunks = _chunks(memoryview(file.read()))
        (header,) = chunks[b"IHDR"]
        width, height, depth, color_type, methods = _HEADER.unpack(header)
        (channels,) = (count for count, kind in _COLOR_TYPES.items() if kind == color_type)
        if depth != 8 or any(methods) or not width * height or {b"tRNS", b"acTL"} & chunks.keys():
            return None
        check_decoding((height, width), f"picture {path}")
        size, stream = height * (width * channels + 1), zlib.decompressobj()
        lines = stream.decompress(b"".join(chunks[b"IDAT"]), size + 1)
    except (OSError, KeyError, ValueError, struct.error, zlib.error):
        return None
    return unfiltered(lines, height, width, channels) if stream.eof and len(lines) == size else None


def _chunks(rest: memoryview) -> dict[bytes, list[memoryview]]:
    found: dict[bytes, list[memoryview]] = {}
    while b"IEND" not in found:
        length, name = struct.unpack_from(">I4s", rest)
        if struct.unpack_from(">I", rest, 8 + length) != (zlib.crc32(rest[4 : 8 + length]),):
            raise ValueError("wrong checksum")
        found.setdefault(name, []).append(rest[8 : 8 + length])
        rest = rest[12 + length :]
    return found


def write(image: Array, path: Path, threads: int) -> None:
    """Write a picture of 1 to 4 channels. The file is the same on any number of threads."""
    height, width, channels = image.shape
    lines = filtered(image)

    def deflate(start: int) -> bytes:
        # A piece that is flushed ends on a byte, so the pieces join into one stream.
        stream = zlib.compressobj(1, wbits=-zlib.MAX_WBITS, strategy=zlib.Z_RLE)
        ending = zlib.Z_SYNC_FLUSH if start + _PIECE < len(lines) else zlib.Z_FINISH
        return stream.compress(lines[start : start + _PIECE]) + stream.flush(ending)

    pieces = side_by_side(deflate, range(0, len(lines), _PIECE), threads)
    pieces[0] = b"\x78\x01" + pieces[0]
    pieces[-1] += zlib.adler32(lines).to_bytes(4)
    header = _HEADER.pack(width, height, 8, _COLOR_TYPES[channels], b"")
    with path.open("wb") as file:
        file.write(_SIGNATURE)
        for name, body in ((b"IHDR", header), *((b"IDAT", p) for p in pieces), (b"IEND", b"")):
            file.write(len(body).to_bytes(4) + name + body + zlib.crc32(name + body).to_bytes(4))
