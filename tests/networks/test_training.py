import importlib.util
import sys
from pathlib import Path

import pytest
import torch
from pictures import noise, save

from stylebench.networks import resnet as resnet_18

TRAINING = Path(__file__).parents[2] / "training"


def loaded(name):
    spec = importlib.util.spec_from_file_location(name, TRAINING / f"{name}.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.fixture
def training(resnet, monkeypatch, tmp_path):
    """The script, with a recipe that costs next to nothing."""
    # The tests have a module of the same name.
    monkeypatch.setitem(sys.modules, "pictures", loaded("pictures"))
    script = loaded("train_decoders")
    script.RECIPES[1] = script.RECIPES[1]._replace(crop=8, batch=1)
    script.CHECKPOINT_STEPS = 1
    for folder in ("photos", "paintings"):
        save(noise(16, 16), tmp_path / folder / "picture.png")
    return script


@pytest.mark.skipif(not hasattr(torch.optim, "Muon"), reason="training needs torch 2.9")
def test_only_a_finished_training_replaces_the_decoder(training, monkeypatch, tmp_path):
    shipped, checkpoint = tmp_path / "resnet18-1.safetensors", tmp_path / "resnet18-1.unfinished"
    shipped.write_bytes(b"the shipped decoder")

    def interrupt_after_a_checkpoint(_share):
        if checkpoint.exists():
            raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(training, "optimiser", lambda _decoder: interrupt_after_a_checkpoint)
        with pytest.raises(KeyboardInterrupt):
            training.train(tmp_path, 1, 2, tmp_path)
    assert shipped.read_bytes() == b"the shipped decoder"

    training.train(tmp_path, 1, 1, tmp_path)
    assert not checkpoint.exists()
    assert resnet_18.decoder(shipped, 1).deviation.min() > 0
