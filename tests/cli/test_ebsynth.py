import subprocess
import sys

import numpy as np
import PIL.Image
import pytest
from pictures import photo, save

from stylebench.methods.patch_synthesis import ebsynth
from stylebench.methods.patch_synthesis.synthesis import Settings

BASIC = ["ebsynth", "-style", "style.png", "-guide", "source.png", "target.png"]
SOURCE = photo("coffee", 60)


@pytest.fixture(autouse=True)
def _pictures(tmp_path):
    save(255 - SOURCE, tmp_path / "style.png")
    save(SOURCE, tmp_path / "source.png")
    save(SOURCE[:30, 10:], tmp_path / "target.png")
    save(np.dstack([SOURCE[..., 0]] * 3), tmp_path / "grey.png")


@pytest.fixture
def received(monkeypatch):
    calls, synthesise = [], ebsynth.synthesise
    monkeypatch.setattr(ebsynth, "synthesise", lambda *a: (calls.append(a), synthesise(*a))[1])
    return calls


def test_the_defaults_are_ebsynths(cli, received):
    assert cli(*BASIC) == "result was written to output.png\n"
    assert received[0][2][:8] == (1, 3500, 5, None, 6, 4, 5, False)
    assert np.abs(np.asarray(PIL.Image.open("output.png")) - (255.0 - SOURCE[:30, 10:])).mean() < 3


def test_flags_and_weights_reach_the_synthesis(cli, received):
    flags = (
        "ebsynth -guide source.png source.png -style style.png -weight 3 -guide grey.png grey.png "
        "-uniformity 10 -weight 0.25 -guide grey.png source.png -patchsize 7 -pyramidlevels 2 "
        "-searchvoteiters 3 -patchmatchiters 0 -stopthreshold 1 -extrapass3x3 -backend cpu "
        "-effort 2 -seed 9 -threads 3 -output out/a.png"
    )
    cli(*flags.split())
    _, guides, settings, seed, threads = received[0]
    assert [(g.source.shape[2], g.weight) for g in guides] == [(3, 1 / 3), (1, 0.25), (3, 1 / 3)]
    assert (settings, seed, threads) == (Settings(3, 10, 7, 2, 3, 0, 1, True, effort=2), 9, 3)
    assert PIL.Image.open("out/a.png").size == (60, 40)


@pytest.mark.parametrize(
    ("channels", "mode"),
    [([0, 0, 0], "L"), ([0, 0, 0, 1], "LA"), ([0, 1, 2, 1], "RGBA"), ([0, 1, 2, 3], "RGB")],
)
def test_the_result_has_the_channels_that_the_style_needs(cli, tmp_path, channels, mode):
    planes = np.dstack([SOURCE, np.full((40, 60), 255, np.uint8)])
    save(planes[..., channels], tmp_path / "style.png")
    cli(*BASIC[:-1], "source.png")
    output = PIL.Image.open("output.png")
    assert output.mode == mode
    expected = np.asarray(PIL.Image.open("style.png").convert("RGBA"))
    assert np.abs(np.asarray(output.convert("RGBA")) - expected.astype(int)).mean() < 2


@pytest.mark.parametrize("suffix", ["bmp", "tif"])
def test_other_formats_give_the_same_file(cli, tmp_path, suffix):
    cli(*BASIC, "-output", "first.png", "-threads", 1)
    for name in ("style", "source", "target"):
        PIL.Image.open(f"{name}.png").save(f"{name}.{suffix}")
    cli(*(word.replace("png", suffix) for word in BASIC))
    assert (tmp_path / "output.png").read_bytes() == (tmp_path / "first.png").read_bytes()


def test_sixteen_bits_are_scaled_and_not_clipped(cli, tmp_path):
    save(SOURCE[..., 0].astype(np.uint16) * 257, tmp_path / "style.png")
    cli(*BASIC[:-1], "source.png")
    assert np.abs(np.asarray(PIL.Image.open("output.png")) - SOURCE[..., 0].astype(int)).mean() < 5


@pytest.mark.slow
def test_the_texture_by_numbers_example(cli, shared):
    folder = shared / "analogies/ebsynth/texbynum"
    style, source, target = (
        folder / f"{name}.png" for name in ("source_photo", "source_segment", "target_segment")
    )
    cli("ebsynth", "-style", style, "-guide", source, target, "-output", "output.png")
    photo_, labels, wanted, output = (
        np.asarray(PIL.Image.open(path)).reshape(-1, 3)
        for path in (style, source, target, "output.png")
    )
    colours, counts = np.unique(wanted, axis=0, return_counts=True)
    common = colours[np.argsort(-counts)[:3]]
    found = np.array([output[(wanted == colour).all(axis=1)].mean(axis=0) for colour in common])
    own = np.array([photo_[(labels == colour).all(axis=1)].mean(axis=0) for colour in common])
    assert list(np.linalg.norm(found[:, None] - own, axis=2).argmin(axis=1)) == [0, 1, 2]


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        ("-patchsize 4", "give an odd number from 3 to 99"),
        ("-weight -1", "-weight is '-1'"),
        ("-uniformity nan", "-uniformity is 'nan'"),
        ("-pyramidlevels 1.5", "a whole number of 1 or more"),
        ("-stopthreshold 2147483648", "from 0 to 10000"),
        ("-backend cuda", "use -backend cpu"),
        ("-patchsze 3", "Did you mean '-patchsize'"),
        ("-guide source.png -weight 1", "-guide takes two files"),
        ("-output", "-output takes a value"),
        ("-output style.png", "one of the inputs"),
        ("-guide target.png target.png", "target.png is 50×30 but style.png is 60×40"),
        ("-guide source.png source.png", "source.png is 60×40 but target.png is 50×30"),
        ("-style nothing.png", "Cannot read the picture nothing.png"),
    ],
)
def test_errors_name_the_cause(cli, extra, message):
    assert message in cli(*BASIC, *extra.split(), status=2)


def test_an_interruption_is_quiet(cli, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(ebsynth, "synthesise", interrupt)
    assert cli(*BASIC, status=130) == ""


def test_usage(cli):
    assert "-extrapass3x3" in cli("ebsynth", "--help")
    assert "ebsynth's own flags" in cli("--help")
    assert "at least one -guide" in cli(*BASIC[:3], status=2)
    assert "must follow" in cli("ebsynth", "-weight", 1, status=2)


def test_it_imports_nothing_slow(tmp_path):
    command = [sys.executable, "-X", "importtime", "-m", "stylebench", *BASIC]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "zlib" in imported
    assert not imported & {"numpy", "pydantic", "typer", "PIL", "logging"}
