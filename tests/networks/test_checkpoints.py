"""Files of PyTorch's old format, which its safe loader refuses from version 2.16."""

import pickle

import pytest
import torch

from stylebench import Unavailable
from stylebench.networks import checkpoints


def test_only_a_published_file_of_the_old_format_gets_the_full_loader(tmp_path, monkeypatch):
    path, load = tmp_path / "old.pth", torch.load
    torch.save({"a": torch.ones(2)}, path, _use_new_zipfile_serialization=False)

    def as_in_2_16(*arguments, weights_only, **options):
        if weights_only:
            raise pickle.UnpicklingError("a checkpoint that is not in the zipfile format")
        return load(*arguments, weights_only=False, **options)

    monkeypatch.setattr(torch, "load", as_in_2_16)
    with pytest.raises(Unavailable, match=r"old\.pth is in PyTorch's old format.*save it again"):
        checkpoints.read_tensors(path, ["a"])
    monkeypatch.setattr(checkpoints, "_PUBLISHED", {checkpoints.hash_file(path)})
    assert checkpoints.read_tensors(path, ["a"])["a"].tolist() == [1, 1]
