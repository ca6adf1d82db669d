import zlib
from itertools import product

import numpy as np
import PIL.Image
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from stylebench import StylebenchError
from stylebench.core._threads import side_by_side
from stylebench.methods.patch_synthesis import _planes, png

MODES = ("L", "LA", "RGB", "RGBA")
seeds, sides, channel_counts = st.integers(0, 9999), st.integers(1, 200), st.integers(1, 4)
with_files = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])


def by_pillow(path):
    with PIL.Image.open(path) as picture:
        return np.atleast_3d(picture)


def file_of(lines, height, width, channels, extra=()):
    header = (
        width.to_bytes(4) + height.to_bytes(4) + bytes([8, (0, 4, 2, 6)[channels - 1], 0, 0, 0])
    )
    chunks = (b"IHDR" + header, *extra, b"IDAT" + zlib.compress(lines), b"IEND")
    framed = ((len(c) - 4).to_bytes(4) + c + zlib.crc32(c).to_bytes(4) for c in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)


@with_files
@given(seeds, sides, sides, channel_counts)
def test_every_filter_is_read_as_pillow_reads_it(tmp_path, seed, height, width, channels):
    rng, path = np.random.default_rng(seed), tmp_path / "a.png"
    lines = rng.integers(0, (3, 256)[seed % 2], (height, 1 + width * channels), np.uint8)
    lines[:, 0] = rng.integers(0, 5, height)
    path.write_bytes(file_of(lines, height, width, channels))
    assert np.array_equal(png.read_plain(path), by_pillow(path))


@with_files
@given(seeds, sides, sides, channel_counts)
def test_pillow_reads_what_is_written(tmp_path, seed, height, width, channels):
    image = np.random.default_rng(seed).integers(0, 256, (height, width, channels), np.uint8)
    png.write(image, tmp_path / "a.png", 2)
    assert np.array_equal(by_pillow(tmp_path / "a.png"), image)
    assert np.array_equal(png.read_plain(tmp_path / "a.png"), image)


def test_pngsuite_is_read_rightly_or_left_to_pillow(shared):
    found = {path: png.read_plain(path) for path in (shared / "formats").rglob("*.png")}
    plain = {path: image for path, image in found.items() if image is not None}
    assert 20 < len(plain) < len(found)
    for path, image in plain.items():
        assert np.array_equal(image, by_pillow(path)), path


def test_anything_damaged_or_unusual_is_left_to_pillow(tmp_path):
    path, sound = tmp_path / "a.png", file_of(bytes(14), 2, 2, 3)
    cut = [sound[:end] for end in range(len(sound))]
    flipped = [sound[:i] + bytes([sound[i] ^ 4]) + sound[i + 1 :] for i in range(len(sound))]
    rows = [file_of(lines, 2, 2, 3) for lines in (bytes(13), bytes(15), b"\5" + bytes(13))]
    keyed = file_of(bytes(14), 2, 2, 3, [b"tRNS" + bytes(6)])
    for data in (*cut, *flipped, *rows, keyed, file_of(b"", 0, 2, 3)):
        path.write_bytes(data)
        assert png.read_plain(path) is None
    path.write_bytes(sound)
    assert png.read_plain(path).shape == (2, 2, 3)


def test_the_limit_on_pixels_holds_before_decoding(tmp_path):
    (tmp_path / "a.png").write_bytes(file_of(b"", 60000, 60000, 3))
    with pytest.raises(StylebenchError, match=r"a\.png is 60000×60000"):
        png.read_plain(tmp_path / "a.png")


@pytest.mark.parametrize(("given_mode", "mode"), list(product(MODES, MODES)))
def test_channels_are_counted_and_converted_as_pillow_does(given_mode, mode):
    pixels = np.random.default_rng(0).integers(0, 256, (5, 7, 4), np.uint8)
    picture = PIL.Image.fromarray(pixels).convert(mode).convert(given_mode)
    image = np.atleast_3d(picture)
    used = tuple(part in mode and part in given_mode for part in ("RGB", "A"))
    assert _planes.channels_used(image) == used
    expected = np.atleast_3d(picture.convert(mode))
    assert np.array_equal(_planes.with_channels(image, len(mode)), expected)


def test_calls_side_by_side_keep_their_order_and_raise_the_first_error():
    assert side_by_side(str, range(50), 3) == [str(n) for n in range(50)]
    with pytest.raises(ValueError, match="'first'"):
        side_by_side(int, ["1", "first", "2", "second"], 3)
