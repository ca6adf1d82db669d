"""The report that is one file, with previews."""

import base64
import io
import json
import re

import numpy as np
import pytest
from pictures import flat, noise, save
from PIL import Image
from tables import crossed, table

import stylebench
from stylebench.reports import page as page_data
from stylebench.reports import previews, writer


@pytest.fixture(scope="module")
def given(tmp_path_factory):
    folder = tmp_path_factory.mktemp("store")

    def file(name, image):
        return str(save(image, folder / f"{name}.png"))

    def cells(name, score):
        return lambda s, c: {
            "ssim": score + s / 100,
            "content": file(f"c{c}", flat(8, 8, c)),
            "style": file(f"s{s}", flat(8, 8, 100 + s)),
            "reference": file(f"c{c}", flat(8, 8, c)),
            "output": file(
                f"{name}{s}{c}", noise(150, 200, c) if name == "a" else flat(150, 200, 50)
            ),
        }

    return table(crossed({"a": cells("a", 0.8), "b": cells("b", 0.2)}, 3, 4))


def pictures_in(path):
    (block,) = re.findall(r'id="data-previews">(.*?)</script>', path.read_text())
    return [Image.open(io.BytesIO(base64.b64decode(own))) for own in json.loads(block)["pictures"]]


def test_it_is_one_file_that_says_that_its_pictures_are_previews(given, tmp_path, browse):
    broken = given.copy()
    (tmp_path / "broken.png").write_bytes(b"\x89PNG and no more")
    broken.loc[12, "output"] = str(tmp_path / "broken.png")
    path = stylebench.report(broken, out=tmp_path / "out", small=True)
    assert list(path.parent.iterdir()) == [path]
    page = browse(path)
    assert "previews: JPEG, at most 200 px" in page.inner_text("#overview")
    assert page.locator("#examples img").evaluate_all(
        "is => Promise.all(is.slice(0, 5).map(i => i.decode().then(() => i.naturalWidth)))"
    ) == [8, 8, 8, 200, 200]
    assert page.inner_text("#panes .fault") == "damaged in the store"
    assert page.locator("#errors:visible, #command, #result a, .left-out:visible").count() == 0


def test_it_keeps_to_its_size_with_one_size_of_preview_for_all(given, tmp_path, monkeypatch):
    whole = stylebench.report(given, out=tmp_path, small=True)
    assert np.abs(np.asarray(pictures_in(whole)[3]).astype(int) - 50).max() <= 1
    limit = whole.stat().st_size - 200_000
    monkeypatch.setattr(writer, "SMALL_BYTES", limit)
    # A sample that misleads costs only time.
    for safety in (previews._SAFETY, 0.01):
        monkeypatch.setattr(previews, "_SAFETY", safety)
        path = stylebench.report(given, out=tmp_path, small=True)
        assert path.stat().st_size <= limit
        (size,) = {own.size for own in pictures_in(path)} - {(8, 8)}
        assert 64 <= size[0] == size[1] * 4 / 3 < 200
    monkeypatch.setattr(writer, "SMALL_BYTES", 1000)
    with pytest.raises(stylebench.StylebenchError, match="report fewer"):
        stylebench.report(given, out=tmp_path, small=True)


def test_a_report_too_large_to_send_points_to_the_small_one(given, tmp_path, monkeypatch):
    path = stylebench.report(given, out=tmp_path)
    assert writer.advice_on_size(path) == ""
    monkeypatch.setattr(writer, "SMALL_BYTES", path.stat().st_size + 1000)
    assert "report --small" in writer.advice_on_size(path)


def test_with_too_many_trials_it_pictures_some_and_averages_all(
    given, tmp_path, monkeypatch, browse
):
    monkeypatch.setattr(page_data, "_SMALL_TRIALS", 12)
    page = browse(stylebench.report(given, out=tmp_path, small=True))
    assert "pictures 6 of the 12 cases" in page.inner_text("#sheet .left-out")
    assert page.locator("#board .ok").all_inner_texts() == ["12/12"] * 2
    assert page.inner_text("#board .best") == "0.810"
    for style in (1, 2, 3):
        page.select_option("#style", index=style)
        assert page.locator("#case option").count() == 2
