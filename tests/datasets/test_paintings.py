import csv
import shutil
from pathlib import Path

import numpy as np
import pytest
from loopback import serving

from stylebench import Unavailable
from stylebench.datasets import paintings
from stylebench.datasets.paintings import NprGeneral, Paintings, StyleId


@pytest.mark.parametrize("dataset", [Paintings, NprGeneral, StyleId])
def test_the_pins_are_those_of_the_manifests(shared, dataset):
    for pin in paintings._pins(dataset.manifest).values():
        row, (folder, name) = pin._asdict(), pin.file.split("/", 1)
        with (shared / folder / "manifest.csv").open(encoding="utf-8") as file:
            original = next(r for r in csv.DictReader(file) if r["file"] == name)
        assert all(row[key] == original[key] for key in ("repo", "commit", "path", "sha256"))


def test_every_case_is_found_in_the_data_folder(shared, monkeypatch):
    monkeypatch.setenv("STYLEBENCH_DATA", str(shared))
    Paintings().prepare()
    assert len(Paintings().names()) == 12 * 6
    case = Paintings().load("starry-night/barn", 64)
    assert (case.content.shape, case.style.shape) == ((43, 64, 3), (51, 64, 3))
    assert case.credits["style"].creator == "Vincent van Gogh"


@pytest.mark.parametrize(
    ("dataset", "styles", "contents", "name"),
    [(NprGeneral, 10, 20, "wave/mountains1024"), (StyleId, 40, 20, "07/07")],
)
def test_the_fields_test_sets_are_whole_and_say_that_they_have_no_licence(
    shared, monkeypatch, dataset, styles, contents, name
):
    monkeypatch.setenv("STYLEBENCH_DATA", str(shared))
    dataset().prepare()
    assert len(set(dataset().names())) == styles * contents
    case = dataset().load(name, 32)
    assert not np.array_equal(case.content, case.style)
    for role, stem in zip(("style", "content"), name.split("/"), strict=True):
        assert "No stated licence" in case.credits[role].licence
        assert Path(case.credits[role].url).stem.endswith(stem)


def test_pictures_download_from_their_pinned_addresses(shared, tmp_path, monkeypatch):
    for key in (("style", "hare"), ("content", "pier")):
        row = paintings._pins("paintings")[key]._asdict()
        served = tmp_path / row["repo"] / row["commit"] / row["path"]
        served.parent.mkdir(parents=True)
        shutil.copy(shared / row["file"], served)
    monkeypatch.delenv("STYLEBENCH_OFFLINE")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    with serving(tmp_path) as url:
        monkeypatch.setattr(paintings, "_HOST", url)
        assert Paintings().load("hare/pier", 30).content.shape == (20, 30, 3)


def test_a_missing_or_different_picture_is_refused(tmp_path, monkeypatch):
    monkeypatch.setenv("STYLEBENCH_DATA", str(tmp_path))
    with pytest.raises(Unavailable, match="set STYLEBENCH_DATA"):
        Paintings().prepare()
    (tmp_path / "paintings").mkdir()
    (tmp_path / "paintings/van-gogh_the-starry-night.jpg").write_bytes(b"other")
    with pytest.raises(Unavailable, match="checksum differs"):
        Paintings().prepare()
