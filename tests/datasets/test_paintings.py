import csv
import shutil

import pytest
from loopback import serving

from stylebench import Unavailable
from stylebench.datasets import paintings
from stylebench.datasets.paintings import Paintings


def test_the_pins_are_those_of_the_manifests(shared):
    for row in paintings._manifest().values():
        folder, name = row["file"].split("/")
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


def test_pictures_download_from_their_pinned_addresses(shared, tmp_path, monkeypatch):
    for name in ("hare", "pier"):
        row = paintings._manifest()[name]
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
