import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import PIL.Image
import psutil
import pytest
import tifffile
from pictures import noise, photo, save

import stylebench
from stylebench import StylebenchError
from stylebench.core import streaming
from stylebench.core.images import as_image
from stylebench.core.mapping import release

PICTURE = photo("coffee", 450)


@pytest.fixture(autouse=True)
def _everything_is_large(monkeypatch):
    monkeypatch.setattr(streaming, "MOST_IN_MEMORY", 100)


def resident_kb(path):
    entry = Path("/proc/self/smaps").read_text().partition(str(path))[2]
    return int(entry.partition("Rss:")[2].split()[0])


def test_a_plain_tiff_is_mapped_in_place_and_can_be_released(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyvips", None)
    tifffile.imwrite(tmp_path / "a.tif", PICTURE)
    image = stylebench.Case(
        content=None,
        output_shape=(1, 1),
        style=streaming.open_image(tmp_path / "a.tif", "style", tmp_path),
    ).style
    assert np.array_equal(image, PICTURE)
    assert resident_kb(tmp_path / "a.tif") > 300
    release(image)
    assert resident_kb(tmp_path / "a.tif") == 0
    assert np.array_equal(image, PICTURE)


def test_releasing_never_discards_a_users_changes(tmp_path):
    (tmp_path / "raw").write_bytes(bytes(30000))
    private = np.memmap(tmp_path / "raw", mode="c", shape=(100, 100, 3))
    private[:] = 7
    release(np.asarray(private))
    assert private.min() == 7


@pytest.mark.parametrize(
    ("name", "mode", "options"),
    [
        ("a[1].png", "RGB", {}),
        ("a.png", "RGBA", {}),
        ("a.png", "P", {}),
        ("a.png", "I;16", {}),
        ("a.tif", "L", {}),
        ("a.tif", "RGB", {"compression": "tiff_lzw"}),
        ("a.jpg", "RGB", {"orientation": 6}),
    ],
)
def test_large_pictures_read_as_small_ones_do(tmp_path, name, mode, options):
    picture = PIL.Image.fromarray(PICTURE)
    if mode == "RGBA":
        picture.putalpha(picture.getchannel("G"))
    elif mode == "I;16":
        picture = PIL.Image.fromarray(PICTURE[..., 0].astype(np.uint16) * 257)
    exif = PIL.Image.Exif()
    if "orientation" in options:
        exif[0x0112] = options["orientation"]
    picture.convert(mode).save(tmp_path / name, exif=exif, **options)
    found = streaming.open_image(tmp_path / name, "style", tmp_path)
    assert np.abs(found - as_image(tmp_path / name).astype(int)).max() <= 1
    assert [path.name for path in tmp_path.iterdir()] == [name]


@pytest.mark.parametrize("name", ["a.png", "a.jpg", "a.tif"])
def test_a_truncated_file_is_refused(tmp_path, name):
    path = save(PICTURE, tmp_path / name)
    path.write_bytes(path.read_bytes()[:-9000])
    with pytest.raises(StylebenchError, match=f"Cannot read the style .*{name}"):
        streaming.open_image(path, "style", tmp_path)


@pytest.mark.parametrize("rows", [1, 100, 256, 300])
@pytest.mark.parametrize(("name", "loss"), [("o[1].png", 0), ("o.tif", 0), ("o.jpg", 2.5)])
def test_strips_are_written_whole(tmp_path, name, loss, rows):
    strips = (PICTURE[top : top + rows] for top in range(0, 300, rows))
    streaming.write_strips(strips, (300, 450), tmp_path / name)
    assert np.abs(as_image(tmp_path / name) - PICTURE.astype(int)).mean() <= loss
    assert [path.name for path in tmp_path.iterdir()] == [name]


@pytest.mark.parametrize("name", ["o.png", "o.tif"])
def test_an_interrupted_write_leaves_the_old_file(tmp_path, name):
    def strips():
        yield PICTURE[:280]
        raise KeyboardInterrupt

    (tmp_path / name).write_text("old")
    with pytest.raises(KeyboardInterrupt):
        streaming.write_strips(strips(), (300, 450), tmp_path / name)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_streaming_gives_the_pixels_of_apply(tmp_path):
    inputs = save(photo("astronaut", 99), tmp_path / "b.png"), save(PICTURE, tmp_path / "a.tif")
    params, shares = {"neural": "color-transfer", "beta": 4}, []
    output = stylebench.apply_to_file(
        "neural-patch", *inputs, tmp_path / "o.tif", params=params, progress=shares.append
    )
    assert np.array_equal(
        as_image(output), stylebench.apply("neural-patch", *inputs, params=params)
    )
    with tifffile.TiffFile(output) as file:
        assert file.pages.first.is_tiled
    assert shares == sorted(shares)
    assert shares[-1] == 1


def repaint(tmp_path, neural, progress=None, **neural_params):
    params = {"neural": neural, "neural_params": neural_params}
    small, output = PICTURE[:40, :40], tmp_path / "o.tif"
    stylebench.apply_to_file("neural-patch", small, small, output, params=params, progress=progress)


@pytest.mark.slow
def test_torch_stays_out_of_the_process_and_the_pixels_are_those_of_apply(resnet, tmp_path):
    inputs = (
        save(photo("astronaut", 64), tmp_path / "b.png"),
        save(PICTURE[:64], tmp_path / "a.tif"),
    )
    code = (
        "import sys, stylebench, stylebench.core.streaming as s; s.MOST_IN_MEMORY = 100\n"
        "stylebench.apply_to_file('neural-patch', *sys.argv[1:]); assert 'torch' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code, *inputs, tmp_path / "o.tif"], check=True)
    assert np.array_equal(as_image(tmp_path / "o.tif"), stylebench.apply("neural-patch", *inputs))


@pytest.mark.parametrize(
    ("fault", "error", "message"),
    [
        ("segfault", StylebenchError, "The process that ran faulty ended with status -11"),
        ("raise", StylebenchError, "faulty failed: ValueError: <b>bad"),
        ("decline", stylebench.Declined, "not my kind of picture"),
    ],
)
def test_a_fault_in_the_first_steps_process_is_named(install, tmp_path, fault, error, message):
    install(methods={"faulty": "Faulty"})
    with pytest.raises(error, match=message):
        repaint(tmp_path, "faulty", fault=fault)
    assert not (tmp_path / "o.tif").exists()


def test_the_first_steps_process_passes_on_notices_and_missing_weights(install, tmp_path, caplog):
    site = install(methods={"unready": "unready:Unready"})
    (site / "unready.py").write_text(
        "import logging, os, stylebench\n"
        "class Unready(stylebench.Method):\n"
        "    def prepare(self):\n"
        "        logging.getLogger('stylebench').warning('100%% in %d', os.getppid())\n"
        "        raise stylebench.Unavailable('no weights')\n"
        "    def apply(self, case, context): ...\n"
    )
    with pytest.raises(stylebench.Unavailable, match="no weights"):
        repaint(tmp_path, "unready")
    assert caplog.messages == [f"100% in {os.getpid()}"]


def test_an_interruption_ends_the_first_steps_process(tmp_path):
    before, started = set(psutil.Process().children()), set()

    def interrupt(_):
        started.update(set(psutil.Process().children()) - before)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        repaint(tmp_path, "identity", interrupt)
    assert [process.is_running() for process in started] == [False]


@pytest.mark.parametrize("rows", [[10], [20, 1], [15, 15]])
def test_strips_must_make_up_the_picture(install, tmp_path, rows):
    install(methods={"striped": "Striped"})
    with pytest.raises(StylebenchError, match="do not make up 8×20"):
        stylebench.apply_to_file(
            "striped", noise(20, 8), noise(8, 8), tmp_path / "o.tif", params={"rows": rows}
        )
    assert not (tmp_path / "o.tif").exists()


def test_what_cannot_be_written_is_refused_first(monkeypatch):
    with pytest.raises(StylebenchError, match="must be TIFF, PNG or JPEG"):
        streaming.check_output(Path("o.webp"), (300, 450))
    monkeypatch.setitem(sys.modules, "pyvips", None)
    streaming.check_output(Path("o.tif"), (300, 450))
    with pytest.raises(StylebenchError, match=r"\[huge\]"):
        streaming.check_output(Path("o.png"), (300, 450))


@pytest.mark.parametrize(
    ("name", "options"), [("a.bmp", {}), ("a.ppm", {}), ("a.tif", {"compression": "zstd"})]
)
def test_large_pictures_that_libvips_cannot_read_are_mapped_too(tmp_path, name, options):
    PIL.Image.fromarray(PICTURE).save(tmp_path / name, **options)
    image = streaming.open_image(tmp_path / name, "style", tmp_path)
    assert np.array_equal(image, PICTURE)
    assert not image.flags.owndata


@pytest.mark.parametrize("dtype", [np.float16, np.float32, np.float64])
@pytest.mark.parametrize("planar", [False, True])
def test_a_float_tiff_is_read_at_any_size(tmp_path, dtype, planar):
    values = (PICTURE / 255).astype(dtype)
    options = {"photometric": "rgb", "planarconfig": "separate" if planar else "contig"}
    tifffile.imwrite(tmp_path / "a.tif", values.transpose(2, 0, 1) if planar else values, **options)
    assert np.array_equal(as_image(tmp_path / "a.tif"), PICTURE)
    assert np.array_equal(streaming.open_image(tmp_path / "a.tif", "style", tmp_path), PICTURE)
