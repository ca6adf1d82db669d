import os
from itertools import product
from unittest.mock import patch

import numpy as np
import pytest
import torch
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from pictures import photo
from torch import nn

from stylebench.core.cpu import vector_paths
from stylebench.networks import resnet as resnet_18
from stylebench.networks.convolution import Convolution, Plan
from stylebench.networks.devices import computing
from stylebench.networks.encoders import Normalise, activations, as_tensor, stages
from stylebench.networks.inference import for_inference
from stylebench.networks.kernels import _layers
from stylebench.networks.levels import decoder_file
from stylebench.networks.moments import moments


def on_every_path(compute):
    """Return torch's answer and the compiled one, which no path or number of threads changes."""
    answers = {}
    for (path, name), threads in product(enumerate(vector_paths()), (1, 3)):
        with computing(threads), patch.dict(os.environ, STYLEBENCH_SIMD=name):
            found = np.array(compute())
        if _layers.is_supported(path):
            assert np.array_equal(answers.setdefault("compiled", found), found)
        else:
            answers["torch"] = found
    return answers.values()


def enlarged(planes):
    return planes.repeat(2, axis=1).repeat(2, axis=2)


@pytest.mark.parametrize(("side", "stride"), [(1, 1), (3, 1), (5, 1), (3, 2), (7, 2), (11, 4)])
@settings(max_examples=10)
@given(
    height=st.integers(11, 30),
    extra=st.integers(0, 90),
    inputs=st.sampled_from([3, 16, 48]),
    outputs=st.sampled_from([3, 32, 48]),
    switches=st.tuples(*[st.booleans()] * 5),
)
def test_a_convolution_is_the_plain_one(side, stride, height, extra, inputs, outputs, switches):
    torch.manual_seed(height)
    pads, adds, *steps = switches
    plan = Plan(side, stride, pads * (side // 2), *steps)
    weight = torch.randn(outputs, inputs, side, side) / (2 * side * inputs**0.5)
    bias, x = torch.randn(outputs), torch.randn(1, inputs, height, 256 // height + 11 + extra)
    planes = enlarged(x[0].numpy()) if plan.enlarges else x[0].numpy()
    margins = [(0, 0), *[(plan.padding, plan.padding)] * 2]
    padded = np.pad(planes, margins, "reflect" if plan.reflects else "constant")
    windows = sliding_window_view(padded, (side, side), (1, 2))[:, ::stride, ::stride]
    wanted = np.tensordot(weight.double(), windows, ([1, 2, 3], [0, 3, 4]))
    wanted += bias.numpy()[:, None, None]
    added = None
    if adds and outputs % _layers.CHANNELS_A_PANEL == 0:
        halved = not np.any(np.array(wanted.shape[1:]) % 2)
        added = torch.randn(1, outputs, *(length >> halved for length in wanted.shape[1:]))
        wanted += enlarged(added[0].numpy()) if halved else added[0].numpy()
    layer = Convolution(weight, bias, plan)
    for found in on_every_path(lambda: layer(x, added)[0].numpy()):
        np.testing.assert_allclose(found, wanted.clip(0) if plan.rectifies else wanted, atol=5e-5)


@settings(max_examples=10)
@given(st.integers(16, 50), st.sampled_from([32, 96]), st.sampled_from([0, 1000]))
def test_moments_are_numpys_however_far_from_zero(side, channels, level):
    torch.manual_seed(side)
    x = torch.randn(1, channels, side, side + 1).cumsum(1) / channels**0.5 + level
    rows = x[0].flatten(1).double().numpy()
    for found in on_every_path(lambda: torch.vstack(moments(x)).numpy()):
        np.testing.assert_allclose(found[0], rows.mean(axis=1), atol=1e-6 * (1 + level))
        np.testing.assert_allclose(found[1:], np.cov(rows, bias=True), atol=1e-5)


@pytest.mark.parametrize("level", [1, 2, 3, 4])
def test_a_quick_decoder_gives_the_plain_ones_picture(vector_path, level):
    torch.manual_seed(level)
    decoder = resnet_18.decoder(decoder_file("resnet18", level), level).float()
    x = decoder.mean + decoder.deviation * torch.randn(1, decoder.mean.shape[1], 9, 14)
    quick = for_inference(decoder, "cpu")
    assert not any(isinstance(layer, nn.Conv2d) for layer in quick.modules())
    np.testing.assert_allclose(quick(x), decoder(x).detach(), atol=1e-4)


def test_a_networks_children_keep_their_own_outputs():
    plain, x = nn.Sequential(nn.Conv2d(16, 16, 3), nn.ReLU()), torch.randn(1, 16, 20, 20)
    np.testing.assert_allclose(for_inference(plain, "cpu")[0](x), plain[0](x).detach(), atol=1e-4)


def test_layers_that_the_kernels_lack_stay_torchs():
    plain = nn.Sequential(
        nn.Conv2d(16, 16, (1, 3)),
        nn.Conv2d(16, 16, 3, padding="same"),
        nn.Conv2d(16, 16, 3, dilation=2),
        nn.Conv2d(16, 16, 3, padding=1, padding_mode="replicate"),
    )
    x = torch.randn(1, 16, 24, 24)
    np.testing.assert_allclose(for_inference(plain, "cpu")(x), plain(x).detach(), atol=1e-5)


@pytest.mark.parametrize("network", ["alexnet", "resnet18"])
def test_the_quick_network_gives_the_plain_ones_features(weights, resnet, vector_path, network):
    image = photo("astronaut", 280)
    x = Normalise()(as_tensor(image))
    for stage, found in zip(stages(network), activations(network, image), strict=True):
        x = stage(x)
        assert (found - x[0].flatten(1).T).norm() < 2e-5 * x.norm()
