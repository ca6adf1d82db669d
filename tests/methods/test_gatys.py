import numpy as np
import torch
import torchvision
from pictures import photo

import stylebench
from stylebench.methods.gatys.optimisation import Taps, gram
from stylebench.networks.encoders import activations

CONTENT, STYLE = photo("astronaut", 64), photo("coffee", 80)


def gatys(seed=0, **params):
    return stylebench.apply("gatys", CONTENT, STYLE, params={"steps": 20, **params}, seed=seed)


def scores(image, metric):
    return stylebench.score(image, content=CONTENT, style=STYLE, metrics=[metric, "psnr"])


def test_gram_agrees_with_numpy():
    maps = np.random.default_rng(0).random((1, 4, 5, 6))
    assert np.allclose(gram(torch.tensor(maps)), np.einsum("bihw,bjhw->ij", maps, maps) / 30)


def test_the_style_weight_trades_content_for_style(resnet):
    weak, strong = (scores(gatys(style_weight=w), "gram-resnet18") for w in (0.1, 1000))
    assert strong["gram-resnet18-rel"] < min(0.7, weak["gram-resnet18-rel"])
    assert strong["psnr"] < weak["psnr"]


def test_it_runs_on_vgg(weights):
    assert scores(gatys(network="vgg16", pooling="max"), "gram-vgg")["gram-vgg-rel"] < 0.5


def test_average_pooling_leaves_the_metrics_network_alone(weights):
    before = activations("vgg16", CONTENT)[-1]
    taps = Taps("vgg16", "average", "cpu")
    assert not any(isinstance(layer, torch.nn.MaxPool2d) for layer in taps.pieces.modules())
    assert torch.equal(activations("vgg16", CONTENT)[-1], before)


def test_vgg19_is_read_at_the_papers_layers(tmp_path, monkeypatch):
    torch.manual_seed(0)
    layers = torchvision.models.vgg.make_layers(torchvision.models.vgg.cfgs["E"])
    torch.save({f"features.{k}": v for k, v in layers.state_dict().items()}, tmp_path / "vgg19.pth")
    monkeypatch.setenv("STYLEBENCH_WEIGHTS", str(tmp_path))
    taps = Taps("vgg19", "max", "cpu")
    picture = taps.tensor(CONTENT)
    content, grams = taps(picture)
    plain = torchvision.transforms.Normalize((0.485, 0.456, 0.406), (0.229, 0.224, 0.225))(picture)
    assert torch.allclose(content, layers[:23](plain), atol=1e-6)
    for found, end in zip(grams, (2, 7, 12, 21, 30), strict=True):
        assert torch.allclose(found, gram(layers[:end](plain)), atol=1e-6)


def test_the_start(resnet):
    assert np.array_equal(gatys(steps=0), CONTENT)
    first, again, other = (gatys(seed, steps=3, start="noise") for seed in (0, 0, 1))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
