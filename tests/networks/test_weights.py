import hashlib

import pytest
import torch
from loopback import serving
from pictures import noise

import stylebench
from stylebench.networks import weights as module


def test_the_folder_comes_before_the_official_source(tmp_path, monkeypatch):
    monkeypatch.delenv("STYLEBENCH_OFFLINE")
    (tmp_path / "served").write_bytes(b"official")
    with serving(tmp_path) as url:
        digest = hashlib.sha256(b"official").hexdigest()
        release = module._Release(f"{url}/served", digest, ("toy.pth", "toy-1234.pth"))
        monkeypatch.setitem(module._RELEASES, "toy", release)
        assert module.weights_identity("toy")["origin"] == "the official file"
    monkeypatch.setenv("STYLEBENCH_WEIGHTS", str(tmp_path))
    (tmp_path / "toy-1234.pth").write_bytes(b"mine")
    assert module.weights_path("toy").read_bytes() == b"mine"
    assert "not the official" in module.weights_identity("toy")["origin"]


@pytest.mark.parametrize("metric", ["lpips", "gram-alexnet"])
def test_incomplete_weights_never_leave_a_random_network(weights, tmp_path, monkeypatch, metric):
    state = torch.load(weights / "alexnet.pth")
    del state["features.10.weight"]
    torch.save(state, tmp_path / "alexnet.pth")
    monkeypatch.setenv("STYLEBENCH_WEIGHTS", str(tmp_path))
    other = noise(64, 64, 1)
    with pytest.raises(stylebench.StylebenchError, match=r"features\.10\.weight"):
        stylebench.score(noise(64, 64), content=other, style=other, metrics=[metric])
