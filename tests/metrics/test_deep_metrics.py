import numpy as np
import pytest
import torch
import torchvision
from pictures import photo
from scipy.linalg import sqrtm

import stylebench
from stylebench.metrics.deep_style import FrechetAlexNet, GramAlexNet, LayerStatistics
from stylebench.networks.encoders import activations


@pytest.mark.parametrize(
    ("metric", "other", "expected"),
    [
        ("lpips", "p0", 0.722),
        ("lpips", "p1", 0.138),
        ("lpips-vgg", "p0", 0.569),
        ("lpips-vgg", "p1", 0.422),
    ],
)
def test_lpips_gives_its_authors_answers(weights, shared, metric, other, expected):
    pictures = shared / "lpips"
    scores = stylebench.score(
        pictures / f"ex_{other}.png", content=pictures / "ex_ref.png", metrics=[metric]
    )
    assert scores[metric] == pytest.approx(expected, abs=6e-4)


def test_activations_are_torchvisions(weights):
    model = torchvision.models.alexnet()
    model.load_state_dict(torch.load(weights / "alexnet.pth"), strict=False)
    preset = torchvision.models.AlexNet_Weights.DEFAULT.transforms()
    image = photo("coffee", 96)
    tensor = torchvision.transforms.functional.to_tensor(image.copy())
    tensor = torchvision.transforms.functional.normalize(tensor, preset.mean, preset.std)
    expected = model.features[:12](tensor[None])[0].flatten(1).T
    torch.testing.assert_close(activations("alexnet", image)[-1], expected, atol=1e-3, rtol=1e-3)


def test_layer_distances_agree_with_their_formulas():
    rng = np.random.default_rng(0)
    a, b = rng.normal(1, 2, (200, 6)), rng.normal(size=(300, 6)) @ rng.normal(size=(6, 6))
    found, wanted = (LayerStatistics.of(torch.tensor(x)) for x in (a, b))
    gram_a, gram_b = a.T @ a / 200, b.T @ b / 300
    gram = np.linalg.norm(gram_a - gram_b) / np.linalg.norm(gram_b)
    assert GramAlexNet().layer_distance(found, wanted) == pytest.approx(gram)
    ca, cb = np.cov(a.T, bias=True), np.cov(b.T, bias=True)
    frechet = ((a.mean(0) - b.mean(0)) ** 2).sum() + np.trace(ca + cb - 2 * sqrtm(ca @ cb).real)
    assert FrechetAlexNet().layer_distance(found, wanted) == pytest.approx(frechet / gram_b.trace())


@pytest.mark.parametrize("kind", ["gram", "frechet"])
@pytest.mark.parametrize("network", ["alexnet", "resnet18", "vgg"])
def test_another_view_of_the_style_is_nearer_than_another_picture(weights, resnet, kind, network):
    name, style = f"{kind}-{network}", photo("chelsea", 160)
    pictures = {"content": photo("coffee", 160)[:106], "style": style, "metrics": [name]}
    assert stylebench.score(style, **pictures)[name] == pytest.approx(0, abs=1e-5)
    assert 0 < stylebench.score(np.roll(style, 21, axis=1), **pictures)[f"{name}-rel"] < 0.6


@pytest.mark.parametrize("positions", [(1, 9), (5, 40), (40, 5), (7, 9), (9, 9), (30, 40)])
def test_the_frechet_distance_holds_with_fewer_positions_than_channels(positions):
    a, b = (np.random.default_rng(n).normal(n, 1 + n, (p, 12)) for n, p in enumerate(positions))
    centred = [(x - x.mean(0)) / np.sqrt(len(x)) for x in (a, b)]
    shared = np.linalg.svd(centred[0] @ centred[1].T, compute_uv=False).sum()
    squared = np.square(a.mean(0) - b.mean(0)).sum() + a.var(0).sum() + b.var(0).sum() - 2 * shared
    found, wanted = (LayerStatistics.of(torch.tensor(x)) for x in (a, b))
    distance = FrechetAlexNet().layer_distance(found, wanted)
    assert distance == pytest.approx(squared / np.square(b).sum(1).mean(), rel=1e-6)
