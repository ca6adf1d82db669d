import numpy as np
import pytest
import scipy.linalg
import torch
from hypothesis import given
from hypothesis import strategies as st
from pictures import flat, noise, photo

import stylebench
from stylebench.datasets.paintings import Paintings
from stylebench.methods.archetypal import Archetypal
from stylebench.methods.wct import Wct
from stylebench.methods.wct.transfer import colouring_map
from stylebench.networks.autoencoder import autoencoder
from stylebench.networks.encoders import as_pixels
from stylebench.networks.moments import affine, colouring, moments

CONTENT, STYLE = photo("astronaut", 128), photo("coffee", 160)


def features(rng, channels, rank, side=20):
    rows = rng.normal(size=(side * side, rank)) @ (
        2 * np.eye(rank, channels) + rng.random(channels)
    )
    rows += rng.normal(size=channels)
    return torch.tensor(rows.T.reshape(1, channels, side, side), dtype=torch.float32)


def colour(sample, *target):
    return affine(sample, *colouring_map(sample, *target))


def wct(content=CONTENT, style=STYLE, **params):
    return stylebench.apply("wct", content, style, params=params)


def distance(a, b):
    return np.abs(a.astype(float) - b).mean()


def test_moments_agree_with_numpy():
    sample = features(np.random.default_rng(0), 6, 6)
    rows, found = sample[0].flatten(1).numpy(), moments(sample)
    assert np.allclose(found.mean, rows.mean(axis=1), atol=1e-5)
    assert np.allclose(found.covariance, np.cov(rows, bias=True), atol=1e-4)


@given(st.integers(0, 999), st.integers(1, 12), st.integers(0, 12))
def test_colouring_gives_the_target_moments(seed, channels, style_rank):
    rng = np.random.default_rng(seed)
    wanted = moments(features(rng, channels, min(style_rank, channels)))
    root = colouring(wanted.covariance)
    found = moments(colour(features(rng, channels, channels), wanted.mean, root))
    assert np.allclose(found.mean, wanted.mean, atol=1e-4)
    assert np.allclose(found.covariance, wanted.covariance, atol=2e-3)


@pytest.mark.parametrize("rank", [0, 3])
def test_directions_that_the_content_lacks_are_not_invented(rank):
    content = features(np.random.default_rng(0), 8, rank)
    found = moments(colour(content, torch.ones(8), torch.eye(8).double()))
    assert np.allclose(found.mean, 1, atol=1e-4)
    assert np.allclose(
        np.linalg.eigvalsh(found.covariance), [0] * (8 - rank) + [1] * rank, atol=1e-3
    )


def test_a_ridge_of_1_is_the_whitening_of_pytorchwct():
    rng = np.random.default_rng(0)
    content, wanted = 0.3 * features(rng, 6, 4), moments(features(rng, 6, 6))
    rows, root = content[0].flatten(1).double().numpy(), colouring(wanted.covariance)
    whitened = np.linalg.solve(
        scipy.linalg.sqrtm(np.cov(rows) + np.eye(6)), rows - rows.mean(axis=1, keepdims=True)
    )
    expected = root.numpy() @ whitened + wanted.mean.numpy()[:, None]
    assert np.allclose(colour(content, wanted.mean, root, 1)[0].flatten(1), expected, atol=0.02)
    assert not np.allclose(colour(content, wanted.mean, root)[0].flatten(1), expected, atol=0.5)


@pytest.mark.parametrize("ridge", [0, 1])
def test_the_paper_form_is_equation_4_without_clipping(resnet, ridge):
    network, style = autoencoder("resnet18", 2), np.uint8(255) * (STYLE > 100)
    picture, statistics = network.tensor(CONTENT), network.style_of(style)
    for level in (2, 1):
        target = statistics[level - 1].mean, colouring(statistics[level - 1].covariance)
        own = network.encode(picture, level)
        picture = network.load_decoders()[level - 1](0.6 * colour(own, *target, ridge) + 0.4 * own)
    params = {"style": style, "levels": 2, "form": "paper", "ridge": ridge}
    assert distance(wct(**params), as_pixels(picture)) < 0.05
    assert distance(wct(**params, clip=True), as_pixels(picture)) > 0.1


def test_a_delta_that_has_no_effect_is_reported(caplog):
    Wct(update="li")
    Wct(delta=0.5)
    assert not caplog.text
    Wct(update="li", delta=0.5)
    assert "delta=0.5 has no effect with update=li" in caplog.text


@pytest.mark.parametrize("method", [Wct, Archetypal])
def test_the_paper_form_says_that_the_network_is_not_the_papers(resnet, method):
    for form in ("default", "paper"):
        context = stylebench.Context()
        method(form=form).apply(stylebench.Case(content=noise(8, 8), style=noise(8, 8)), context)
        assert ("VGG-19" in context.mode.caveat) == (form == "paper")


def test_the_update_is_equation_3(resnet):
    network, gamma, delta = autoencoder("resnet18", 2), 0.7, 0.3
    content, style = network.tensor(CONTENT), network.style_of(STYLE)
    picture = content
    for level in (2, 1):
        target = style[level - 1].mean, colouring(style[level - 1].covariance)
        own, deeper = network.encode(content, level), network.encode(picture, level)
        coloured = delta * colour(deeper, *target) + (1 - delta) * colour(own, *target)
        picture = network.decode(gamma * coloured + (1 - gamma) * own, level)
    assert distance(wct(levels=2, gamma=gamma, delta=delta), as_pixels(picture)) < 0.05


def test_both_updates_agree_at_full_strength(resnet):
    assert np.array_equal(wct(gamma=1, delta=1), wct(gamma=1, update="li"))


@pytest.mark.parametrize("gamma", [0, 0.3])
def test_equation_3_keeps_more_content_at_low_strength(resnet, gamma):
    kept, lost = (distance(wct(gamma=gamma, update=update), CONTENT) for update in ("wynen", "li"))
    assert kept < 0.7 * lost


@pytest.mark.parametrize("params", [{}, {"network": "vgg19", "levels": 3}])
def test_it_beats_a_colour_shift_on_texture_and_keeps_the_subject(
    resnet, published_vgg, shared, monkeypatch, params
):
    monkeypatch.setenv("STYLEBENCH_DATA", str(shared))
    for name in ("starry-night/macaws", "grande-jatte/pier"):
        case = Paintings().load(name, 256)
        pair = {"content": case.content, "style": case.style}
        ours, control = (
            stylebench.score(image, **pair, metrics=["texture", "edges"])
            for image in (wct(**pair, **params), stylebench.apply("color-transfer", **pair))
        )
        assert ours["texture"] < control["texture"]
        assert ours["edges"] > 0.3


@pytest.mark.parametrize("method", ["wct", "archetypal", "gatys"])
@pytest.mark.parametrize(
    ("content", "style"),
    [
        (noise(1, 1), noise(1, 1, 1)),
        (noise(3, 200), noise(70, 2)),
        (noise(49, 35), flat(40, 40, 0)),
        (flat(33, 47, 255), noise(50, 50)),
    ],
)
def test_any_size_and_flat_pictures(resnet, method, content, style):
    params = {"steps": 5} if method == "gatys" else {}
    with np.errstate(all="raise"):
        assert stylebench.apply(method, content, style, params=params).shape == content.shape


def test_a_flat_content_takes_the_styles_colour_and_no_noise(resnet):
    output = wct(flat(64, 64, 200), np.full((50, 50, 3), (200, 40, 40), np.uint8), gamma=1)
    assert np.abs(output[4:-4, 4:-4] - np.array([200, 40, 40])).max() < 12


def test_auto_is_recorded_as_the_device_that_it_finds(monkeypatch):
    monkeypatch.setattr(torch.backends.mps, "is_available", lambda: False)
    monkeypatch.setattr(torch.cuda, "is_available", lambda: True)
    monkeypatch.setattr(torch, "ones", lambda *_, **__: torch.tensor([1]))
    for count, device in ((0, "cpu"), (1, "cuda")):
        monkeypatch.setattr(torch.cuda, "device_count", lambda count=count: count)
        assert Wct(device="auto").model_dump()["device"] == device


def test_it_leaves_torchs_thread_count_alone(resnet):
    before = torch.get_num_threads()
    stylebench.apply("wct", noise(8, 8), noise(8, 8), threads=before + 1)
    assert torch.get_num_threads() == before


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"levels": 5}, "resnet18 has levels 1 to 4"),
        ({"device": "gpu"}, "choose from auto, cpu"),
        ({"device": "cuda:99"}, "finds no cuda:99 device"),
        ({"network": "vgg19"}, "set STYLEBENCH_WEIGHTS"),
    ],
)
def test_errors_name_the_cause(params, message):
    with pytest.raises(stylebench.StylebenchError, match=message):
        wct(**params)


@pytest.mark.slow
def test_reports_mark_the_shared_network(resnet, store, tmp_path):
    table = stylebench.run(
        methods=["wct", "archetypal", "gatys", "identity"],
        params={"gatys": {"steps": 2}},
        dataset="textures",
        cases=["grass/coffee"],
        sizes=[64],
        repeats=1,
        metrics=["gram-resnet18", "texture"],
        store=store,
    )
    assert list(table["status"]) == ["ok"] * 4
    assert list(table["networks"]) == ['["resnet18"]'] * 3 + ["[]"]
    page = stylebench.report(table, out=tmp_path / "report").read_text()
    assert "† The method uses this metric" in page
