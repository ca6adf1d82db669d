from importlib.resources import files

import numpy as np
import pytest
import torch
from pictures import noise, photo

from stylebench import Unavailable
from stylebench.datasets.paintings import Paintings
from stylebench.networks import vgg
from stylebench.networks.autoencoder import autoencoder
from stylebench.networks.encoders import as_pixels, as_tensor


def round_trip(network, image, level):
    decoded = network.decode(network.encode(network.tensor(image), level), level)
    error = as_pixels(decoded)[: image.shape[0], : image.shape[1]] - image.astype(float)
    return 10 * np.log10(255**2 / np.mean(error**2))


def test_tensors_round_trip():
    assert np.array_equal(as_pixels(as_tensor(noise(5, 7))), noise(5, 7))


@pytest.mark.parametrize(("level", "least"), [(1, 28), (2, 22), (3, 19), (4, 15)])
def test_decoders_restore_unseen_photographs(resnet, shared, monkeypatch, level, least):
    monkeypatch.setenv("STYLEBENCH_DATA", str(shared))
    names = [name for name in Paintings().names() if name.startswith("hare/")]
    photos = [Paintings().load(name, 512).content for name in names]
    assert np.mean([round_trip(autoencoder("resnet18", 4), p, level) for p in photos]) > least


def test_shipped_decoders_are_small():
    shipped = (files("stylebench.networks") / "decoders").iterdir()
    assert 0 < sum(len(file.read_bytes()) for file in shipped) <= 8e6


@pytest.mark.parametrize("level", [1, 2, 3])
def test_published_decoders_restore_a_photograph(published_vgg, level):
    assert round_trip(autoencoder("vgg19", 3), photo("chelsea", 150), level) > 22


def test_published_levels_4_and_5_have_their_shapes(tmp_path):
    def save(name, indices, widths):
        state = {}
        for index, inputs, outputs in zip(indices, widths, widths[1:], strict=False):
            side = 3 if index else 1
            state[f"{index}.weight"] = torch.zeros(outputs, inputs, side, side)
            state[f"{index}.bias"] = torch.zeros(outputs)
        torch.save(state, tmp_path / name)
        return tmp_path / name

    # The places of the convolutions in the published files.
    encoding = [0, 2, 5, 9, 12, 16, 19, 22, 25, 29, 32, 35, 38, 42]
    decoding = [1, 5, 8, 11, 14, 18, 21, 24, 27, 31, 34, 38, 41]
    widths = [3, 64, 64, 128, 128, *[256] * 4, *[512] * 5]
    stages = vgg.encoder(save("e5", encoding, [3, *widths]), 5)
    decoders = {
        5: vgg.decoder(save("d5", decoding, widths[::-1]), 5),
        4: vgg.decoder(save("d4", [index - 13 for index in decoding[4:]], widths[9::-1]), 4),
    }
    for level, decoder in decoders.items():
        features = torch.nn.Sequential(*stages[:level])(torch.zeros(1, 3, 32, 48))
        assert features.shape == (1, 512, 64 >> level, 96 >> level)
        assert decoder(features).shape == (1, 3, 32, 48)


def test_a_missing_level_names_its_file_and_the_remedy(published_vgg):
    with pytest.raises(Unavailable, match=r"vgg_normalised_conv4_1\.pth is not in .* set levels"):
        autoencoder("vgg19", 4)
