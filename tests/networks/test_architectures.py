"""Our own layers give exactly what timm's and torchvision's give, on the published weights."""

import subprocess
import sys

import pytest
import timm
import torch
import torchvision
from safetensors.torch import load_file
from skimage import data

from stylebench.networks import architectures
from stylebench.networks.checkpoints import read_tensors
from stylebench.networks.encoders import Normalise, as_tensor, stages
from stylebench.networks.weights import weights_path


@pytest.fixture
def picture():
    # Odd sides show any difference in padding or rounding.
    return Normalise()(as_tensor(data.chelsea()[100:167, 150:241]))


def torchvision_features(network):
    with torch.device("meta"):
        return torchvision.models.get_model(network).features


def test_resnet18_is_timms(resnet, picture):
    with torch.device("meta"):
        theirs = timm.create_model("resnet18")
    theirs.load_state_dict(load_file(weights_path("resnet18")), assign=True)
    wanted = theirs.eval().forward_intermediates(picture, 5, intermediates_only=True)
    for stage, features in zip(stages("resnet18"), wanted[:4], strict=True):
        picture = stage(picture)
        assert torch.equal(picture, features)


@pytest.mark.parametrize(("network", "depth"), [("alexnet", 12), ("vgg16", 26)])
def test_plain_networks_are_torchvisions(weights, picture, network, depth):
    theirs = torchvision_features(network)
    names = list(theirs.state_dict())
    tensors = read_tensors(weights_path(network), [f"features.{name}" for name in names])
    theirs.load_state_dict(dict(zip(names, tensors.values(), strict=True)), assign=True)
    ours = torch.nn.Sequential(*stages(network))
    assert torch.equal(ours(picture), theirs[:depth](picture))


@pytest.mark.parametrize("network", ["alexnet", "vgg16", "vgg19"])
def test_every_layer_has_torchvisions_place_and_settings(network):
    with torch.device("meta"):
        ours = architectures.alexnet() if network == "alexnet" else architectures.vgg(network)
    assert repr(ours) == repr(torchvision_features(network))


@pytest.mark.slow
def test_the_default_methods_and_metrics_import_no_slow_library(resnet, weights):
    code = """
import sys, numpy, stylebench
picture = numpy.random.default_rng(0).integers(0, 256, (48, 48, 3), "uint8")
output = stylebench.apply("wct", picture, picture[::-1])
assert "gram-resnet18" in stylebench.score(output, content=picture, style=picture[::-1])
print(*{"timm", "torchvision", "torch._dynamo", "sympy"} & set(sys.modules))
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    # Other versions of torch import SymPy themselves, to lay out a layer on the meta device.
    allowed = ("",) if torch.__version__.startswith("2.14") else ("", "sympy")
    assert done.returncode == 0, done.stderr
    assert done.stdout.strip() in allowed
