import json
import shutil

import numpy as np
import pytest
import torch
from pictures import noise, photo, save
from safetensors import safe_open
from safetensors.numpy import load_file, save_file

import stylebench
from stylebench import StylebenchError, archetypes
from stylebench.archetypes.figures import map_cells
from stylebench.core.images import as_image
from stylebench.datasets.paintings import checksums
from stylebench.methods.archetypal import descriptors
from stylebench.methods.archetypal.model import Model, default_path
from stylebench.networks.autoencoder import autoencoder

HOSTILE = "<img src=x onerror=alert(1)> é"
COLOURS = {"red": (1, 0.2, 0.2), "green": (0.2, 1, 0.2), HOSTILE: (0.2, 0.2, 1)}
CONTENT = photo("astronaut", 64)


def tinted(name, seed):
    return (noise(48, 48, seed) * np.array(COLOURS[name])).astype(np.uint8)


@pytest.fixture(scope="module")
def collection(tmp_path_factory):
    folder = tmp_path_factory.mktemp("archetypes") / "paintings"
    for name in COLOURS:
        for seed in range(3):
            save(tinted(name, seed), folder / name / f"{seed}.PNG")
    return folder


@pytest.fixture(scope="module")
def model(resnet, collection):
    return archetypes.fit(collection, 3, collection.parent / "model", levels=2)


def leading(model, image):
    return next(iter(archetypes.encode(model, image)))


def rewritten(model, path, tensors=(), **fields):
    with safe_open(model, "numpy") as file:
        ((key, text),) = file.metadata().items()
    save_file(load_file(model) | dict(tensors), path, {key: json.dumps(json.loads(text) | fields)})
    return path


def test_descriptors_are_those_of_section_2(resnet):
    style = autoencoder("resnet18", 4).style_of(CONTENT)
    channels, packed = [len(mean) for mean, _ in style], descriptors.pack(style)
    whole = [torch.cat([m, c.flatten()]) / (len(m) * (len(m) + 1)) for m, c in style]
    assert np.linalg.norm(packed * descriptors.scales(channels)) == pytest.approx(
        float(torch.cat(whole).norm()), rel=1e-6
    )
    for found, wanted in zip(descriptors.unpack(packed, channels), style, strict=True):
        assert all(torch.allclose(a, b, atol=1e-5) for a, b in zip(found, wanted, strict=True))


def test_archetypes_group_like_with_like(model):
    loaded = Model.load(model)
    groups = np.array([painting.name.partition("/")[0] for painting in loaded.header.paintings])
    assert sorted(tuple(set(groups[row > 0.01])) for row in loaded.weights) == sorted(zip(COLOURS))
    assert len({leading(model, tinted(name, 9)) for name in COLOURS}) == 3
    assert sorted(path.name for path in model.parent.iterdir()) == ["model", "paintings"]


def test_a_painting_is_encoded_as_it_was_fitted(model, collection):
    loaded = Model.load(model)
    for painting, code in zip(loaded.header.paintings, loaded.codes, strict=True):
        shares = archetypes.encode(model, collection / painting.name)
        assert np.allclose([shares.get(index, 0) for index in range(3)], code, atol=1e-4)


def test_with_an_archetype_for_each_painting_it_is_wct(resnet, collection, tmp_path):
    whole = archetypes.fit(collection, 9, tmp_path / "model", levels=2)
    style = tinted("red", 1)
    params = {"model": whole, "form": "paper"}
    ours = stylebench.apply("archetypal", CONTENT, style, params=params)
    plain = stylebench.apply("wct", CONTENT, style, params={"levels": 2, "ridge": 1, "clip": False})
    assert np.abs(ours - plain.astype(int)).max() <= 1


def test_the_styles_own_palette_keeps_out_the_hues_of_the_archetypes(model):
    grey = noise(48, 48, 9)[..., [0, 0, 0]]

    def chroma(**params):
        output = stylebench.apply("archetypal", CONTENT, grey, params={"model": model, **params})
        return np.ptp(output, axis=2).mean()

    assert chroma() < 0.4 * chroma(palette="archetypes")


def test_a_model_of_one_level_is_used_whatever_the_palette(resnet, collection, tmp_path):
    params = {"model": archetypes.fit(collection, 1, tmp_path / "model", levels=1)}
    red, green = (
        stylebench.apply("archetypal", CONTENT, tinted(name, 9), params=params)
        for name in ("red", "green")
    )
    assert np.array_equal(red, green)


def test_one_archetype_a_mixture_and_enhancement(model):
    red, green = (leading(model, tinted(name, 9)) for name in ("red", "green"))

    def redness(image=CONTENT, **choice):
        return archetypes.apply(model, image, **choice).mean(axis=(0, 1)) @ (1, -1, 0)

    mixed = redness(mixture={red: 2, green: 2})
    assert redness(archetype=green) + 30 < mixed < redness(archetype=red) - 30
    between = tinted("red", 5) // 2 + tinted("green", 5) // 2
    steps = [redness(between, enhance=red, amount=amount) for amount in (0, 0.5, 1)]
    assert np.diff(steps).min() > 10
    assert steps[-1] == redness(between, archetype=red)


def test_a_fit_resumes_and_skips_unreadable_files(model, collection, tmp_path, caplog):
    folder = shutil.copytree(collection, tmp_path / "paintings")
    for name in ("broken.jpg", "._hidden.png", "notes.txt", "photo.heic"):
        (folder / name).write_text("no picture")
    (folder / "dangling.png").symlink_to("nowhere")

    def interrupt(share, _caption):
        if share > 0.8:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        archetypes.fit(folder, 3, tmp_path / "model", levels=2, progress=interrupt)
    assert not (tmp_path / "model").exists()
    caplog.clear()
    with caplog.at_level("INFO", "stylebench"):
        archetypes.fit(folder, 3, tmp_path / "model", levels=2)
    assert "Reused 7 descriptors" in caplog.text
    assert caplog.text.count("Skipped") == 3
    assert all(name in caplog.text for name in ("broken.jpg", "photo.heic", "dangling.png"))
    assert np.array_equal(Model.load(tmp_path / "model").styles, Model.load(model).styles)


def test_a_cache_is_kept_and_never_mixes_settings(resnet, collection, tmp_path):
    for settings in ({"levels": 1}, {"levels": 2}, {"levels": 2, "size": 32}, {"levels": 1}):
        archetypes.fit(collection, 2, tmp_path / "model", cache=tmp_path / "cache", **settings)
    assert len(list((tmp_path / "cache").iterdir())) == 3 * 9


def test_the_published_network(published_vgg, collection, tmp_path):
    fitted = archetypes.fit(collection, 3, tmp_path / "model", network="vgg19", levels=3)
    params = {"model": fitted, "form": "paper"}
    output = stylebench.apply("archetypal", CONTENT, tinted("green", 9), params=params)
    assert output.mean(axis=(0, 1)).argmax() == 1


def test_hold_out(resnet, shared, tmp_path):
    for name in ("durer_young-hare.jpg", "klee_senecio.jpg"):
        shutil.copyfile(shared / "paintings" / name, tmp_path / name)
    fitted = Model.load(archetypes.fit(tmp_path, 1, tmp_path / "model", size=32, hold_out=True))
    assert [painting.name for painting in fitted.header.paintings] == ["klee_senecio.jpg"]


def test_the_built_in_model_is_small_and_never_saw_a_test_style():
    loaded = Model.load(default_path())
    assert len(default_path().read_bytes()) <= 6e6
    assert loaded.weights.shape == (32, 92)
    assert not {p.hash for p in loaded.header.paintings} & {digest[:16] for digest in checksums()}


def test_a_model_is_saved_as_the_bytes_that_it_was_read_from(tmp_path):
    Model.load(default_path()).save(tmp_path / "copy")
    assert (tmp_path / "copy").read_bytes() == default_path().read_bytes()


def test_format_1_opens(resnet, tmp_path):
    """Spelt out here, so that a change of layout cannot pass unseen."""
    triangle = np.diag(np.arange(64.0))[np.triu_indices(64)]
    tensors = {"styles": np.float32([[*np.ones(64), *triangle]])}
    for name in ("weights", "codes"):
        tensors |= {f"{name}.places": np.int32([[0, 0]]), f"{name}.values": np.float32([1])}
    header = """{"format": 1, "network": "resnet18", "levels": 1, "encoder_checksum": 854.054,
        "size": 512, "folder": ".", "paintings": [{"name": "a.png", "hash": "00"}],
        "variance_kept": 1, "variance_explained": 1}"""
    save_file(tensors, tmp_path / "model", {"stylebench.archetypes": header})
    ((mean, covariance),) = Model.load(tmp_path / "model").mix(np.ones(1))
    assert np.array_equal(covariance, np.diag(np.arange(64))) and (mean == 1).all()
    assert archetypes.encode(tmp_path / "model", CONTENT) == {0: 1}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format": 2}, "has format 2.*upgrade"),
        ({"network": "alexnet"}, "not a whole archetype file"),
        ({"levels": 3}, "is damaged"),
        ({"tensors": {"codes.values": np.float32([1, 2])}}, "is damaged"),
        ({"encoder_checksum": 1}, "fitted with other resnet18 weights"),
    ],
)
def test_a_foreign_or_damaged_model_is_refused(model, tmp_path, changes, message):
    with pytest.raises(StylebenchError, match=message):
        archetypes.encode(rewritten(model, tmp_path / "changed", **changes), CONTENT)


def test_the_commands(model, collection, cli, tmp_path):
    cli("archetypes", "fit", collection, "-k", 3, "--levels", 2, "-o", "m")
    picture = save(tinted("red", 9), tmp_path / "red.png")
    shares = json.loads(cli("archetypes", "encode", "m", picture, "--json"))
    assert shares == pytest.approx(
        {str(k): v for k, v in archetypes.encode(model, picture).items()}
    )
    assert cli("archetypes", "encode", "default", picture).startswith("archetype")
    cli("archetypes", "apply", "m", picture, "--mixture", "0=1, 2=3", "--gamma", 1, "-o", "o.png")
    expected = archetypes.apply(model, picture, mixture={0: 0.25, 2: 0.75}, gamma=1)
    assert np.array_equal(as_image("o.png"), expected)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("fit nowhere -o m", "nowhere is not a folder"),
        ("fit mine -k 3 -o m", "has 2 usable pictures, too few for k = 3"),
        ("fit mine -k 1 --cache mine/style/s.png -o m", "cache mine/style/s.png is not a folder"),
        ("fit mine -k 0 -o m", "k = 0"),
        ("fit mine -k 1 -o mine/style/s.png", "exists and is not an archetype file"),
        ("fit mine -k 1 --network vgg -o m", "'resnet18' or 'vgg19'"),
        ("encode nothing mine/style/s.png", "Cannot read the archetype file nothing"),
        ("encode mine/style/s.png mine/style/s.png", "not a whole archetype file"),
        ("apply default mine/style/s.png -o o.png", "exactly one of"),
        ("apply default mine/style/s.png --archetype 32 -o o.png", "they are 0 to 31"),
        ("apply default mine/style/s.png --archetype 1 -o mine/style/s.png", "one of the inputs"),
        ("apply default mine/style/s.png --archetype 1 --gamma 2 -o o.png", "gamma = 2"),
        ("apply default mine/style/s.png --mixture 1:2 -o o.png", "as in 3=0.7"),
        ("apply default mine/style/s.png --mixture 1=-1 -o o.png", "weight -1.0"),
        ("apply default mine/style/s.png --mixture 1=0 -o o.png", "a weight above 0"),
        ("apply default mine/style/s.png --enhance 1 --amount nan -o o.png", "from 0 to 1"),
    ],
)
def test_bad_commands_name_the_cause(cli, arguments, message):
    assert message in cli("archetypes", *arguments.split(), status=2)


def test_an_absent_archetype_cannot_be_enhanced(resnet):
    absent = min(set(range(32)) - set(archetypes.encode("default", CONTENT)))
    with pytest.raises(StylebenchError, match=f"none of archetype {absent} to enhance. It has"):
        archetypes.apply("default", CONTENT, enhance=absent)


def test_the_map_keeps_clusters_together_in_cells_of_their_own():
    groups = np.repeat(np.arange(4), 6)
    cells = map_cells(1e-6 * (10 * np.eye(4)[groups] + np.random.default_rng(0).random((24, 4))))
    distances = np.linalg.norm(cells[:, None] - cells, axis=2) + 99 * np.eye(24)
    assert distances.min() >= 1
    assert np.array_equal(groups[distances.argmin(axis=1)], groups)


@pytest.mark.slow
def test_the_atlas(model, tmp_path, browse):
    page = browse(archetypes.report(model, out=tmp_path))
    assert page.locator(".map img").count() == 3
    assert page.locator(".absent").count() == 0
    assert f"{HOSTILE}/" in page.locator("body").inner_text()
    assert page.locator(".strip").count() == 3 + 3 + 2 + 2
    load = "is => Promise.all(is.map(i => (i.loading = 'eager', i.decode().then(() => 1))))"
    assert sum(page.locator("img").evaluate_all(load)) > 40


def test_an_interrupted_atlas_leaves_no_old_captions_on_new_pictures(resnet, collection, tmp_path):
    small = archetypes.fit(collection, 1, tmp_path / "model", levels=1)
    options = {"out": tmp_path / "atlas", "images": [CONTENT]}
    page = archetypes.report(small, **options)
    finished = page.read_text()
    assert "atlas-images/0.jpg" in finished

    def interrupt(share, _caption):
        if share > 0:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        archetypes.report(small, **options, progress=interrupt)
    assert "unfinished" in page.read_text()
    assert "atlas-images" not in page.read_text()
    assert archetypes.report(small, **options).read_text() == finished


def test_the_atlas_without_its_paintings(model, cli, tmp_path):
    moved = shutil.copyfile(model, tmp_path / "moved")
    page = cli("archetypes", "report", moved, "--image", "mine/style/s.png").strip()
    assert "not found" in (tmp_path / page).read_text()
    (tmp_path / page).write_text("my home page")
    assert "use another folder" in cli("archetypes", "report", moved, status=2)


def test_the_one_training_painting_that_npr_general_also_has_is_in_no_archetype():
    loaded = Model.load(default_path())
    names = [painting.name for painting in loaded.header.paintings]
    assert not loaded.weights[:, names.index("turner_the-wreck-of-a-transport-ship.jpg")].any()
