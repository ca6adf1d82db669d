"""Stand-ins for the two VGG-19s, whose real weights a closed network cannot fetch."""

import numpy as np
import pytest
import torch
import torchvision

from stylebench.networks.checkpoints import read_tensors
from stylebench.networks.weights import weights_path


@pytest.fixture
def other_vgg19(vgg16, tmp_path, monkeypatch):
    """Up to relu3_1, which is all that CFSD reads, VGG-16 has the layout of VGG-19."""
    with torch.device("meta"):
        layers = torchvision.models.vgg.make_layers(torchvision.models.vgg.cfgs["E"])
    shapes = {name: tensor.shape for name, tensor in layers.state_dict(prefix="features.").items()}
    state = {name: torch.zeros(1).expand(shape) for name, shape in shapes.items()}
    state |= read_tensors(weights_path("vgg16"), list(shapes)[:10])
    torch.save(state, tmp_path / "vgg19.pth")
    monkeypatch.setenv("STYLEBENCH_WEIGHTS", str(tmp_path))
    monkeypatch.setattr("stylebench.networks.weights.require_known_answer", lambda *_: None)


@pytest.fixture
def normalised_vgg(shared, tmp_path, monkeypatch):
    """The published network up to relu3_1, and seeded weights from there to relu4_1."""
    state = torch.load(shared / "wct-vgg19/vgg_normalised_conv3_1.pth", weights_only=False)
    for layer, width in ((19, 256), (22, 256), (25, 256), (29, 512)):
        for name, shape in (("weight", (width, 256, 3, 3)), ("bias", width)):
            values = np.random.RandomState(layer).standard_normal(shape) * 0.03
            state[f"{layer}.{name}"] = torch.tensor(values).float()
    torch.save(state, tmp_path / "vgg_normalised.pth")
    monkeypatch.setenv("STYLEBENCH_WEIGHTS", str(tmp_path))
    return state
