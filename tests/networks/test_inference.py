import os
from itertools import product
from unittest.mock import patch

import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from pictures import photo
from torch import nn

from stylebench.core.cpu import vector_paths
from stylebench.networks import _winograd
from stylebench.networks.devices import computing
from stylebench.networks.encoders import Normalise, activations, as_tensor, stages
from stylebench.networks.inference import WinogradConvolution, for_inference


@given(
    st.integers(3, 40),
    st.integers(0, 30),
    st.sampled_from([3, 5]),
    st.sampled_from([16, 48]),
    st.sampled_from([3, 32, 40]),
    st.booleans(),
)
def test_a_convolution_is_the_plain_one_on_any_path_and_number_of_threads(
    height, extra, side, inputs, outputs, reflect
):
    torch.manual_seed(height)
    mode = "reflect" if reflect else "zeros"
    direct = nn.Conv2d(inputs, outputs, side, padding=side // 2, padding_mode=mode)
    (quick,) = for_inference(nn.Sequential(direct), "cpu")
    assert isinstance(quick, WinogradConvolution)
    x = torch.randn(1, inputs, height, 256 // height + 1 + extra)
    margins = [(0, 0), *[(side // 2, side // 2)] * 2]
    padded = np.pad(x[0].numpy(), margins, "reflect" if reflect else "constant")
    weight, bias = direct.weight.detach().double().numpy(), direct.bias.detach().numpy()
    wanted = np.tensordot(
        weight, sliding_window_view(padded, (side, side), (1, 2)), ([1, 2, 3], [0, 3, 4])
    )
    ours = set()
    for (path, name), threads in product(enumerate(vector_paths()), (1, 3)):
        with computing(threads), patch.dict(os.environ, STYLEBENCH_SIMD=name):
            found = quick(x)[0].numpy()
        np.testing.assert_allclose(found, wanted + bias[:, None, None], atol=3e-5)
        if _winograd.is_supported(path):
            ours.add(found.tobytes())
    assert len(ours) <= 1


@pytest.mark.parametrize("network", ["alexnet", "resnet18"])
def test_the_quick_network_gives_the_plain_ones_features(weights, resnet, vector_path, network):
    image = photo("astronaut", 280)
    x = Normalise()(as_tensor(image))
    for stage, found in zip(stages(network), activations(network, image), strict=True):
        x = stage(x)
        assert (found - x[0].flatten(1).T).norm() < 2e-5 * x.norm()
