import numpy as np
import pytest
from pictures import noise, save

from stylebench.core.hashing import hash_image
from stylebench.core.images import as_image
from stylebench.harness.store import picture_files


@pytest.fixture
def written(tmp_path):
    files = picture_files.PictureFiles()
    files.write(noise(9, 7), tmp_path / "first.png")
    return files


def test_an_equal_picture_is_copied_into_a_file_of_its_own(written, tmp_path, monkeypatch):
    monkeypatch.delattr(picture_files, "save_image")
    written.write(np.asfortranarray(noise(9, 7)), tmp_path / "new" / "second.png")
    (tmp_path / "first.png").write_bytes(b"damaged")
    assert np.array_equal(as_image(tmp_path / "new" / "second.png"), noise(9, 7))


@pytest.mark.parametrize("change", [lambda p: p.unlink(), lambda p: save(noise(9, 7, 1), p)])
def test_a_file_that_has_changed_is_not_copied(written, tmp_path, change):
    change(tmp_path / "first.png")
    written.write(noise(9, 7), tmp_path / "second.png")
    assert np.array_equal(as_image(tmp_path / "second.png"), noise(9, 7))


def test_a_picture_that_was_encoded_ahead_goes_only_into_its_own_file(written, tmp_path):
    files = picture_files.PictureFiles()
    with files.encoding(hash_image(noise(9, 7)), noise(9, 7)):
        pass
    files.write(noise(9, 7, 1), tmp_path / "other.png")
    files.write(noise(9, 7), tmp_path / "second.png")
    assert np.array_equal(as_image(tmp_path / "other.png"), noise(9, 7, 1))
    assert (tmp_path / "second.png").read_bytes() == (tmp_path / "first.png").read_bytes()
