import shutil

import pytest
from tables import table

import stylebench

HOSTILE = "<img src=x onerror=alert(1)>'</script> a|b_$x$ & 100% \\input{x}"


@pytest.fixture
def hostile():
    names = {"variant": HOSTILE, "dataset": HOSTILE, "case": HOSTILE}
    failed = names | {"variant": "b", "status": "failed", "error": HOSTILE}
    return table([names | {"ssim": 0.5}, failed], name=HOSTILE)


def test_the_page_shows_a_real_benchmark_without_its_store(store, tmp_path, browse):
    options = {"dataset": "filters", "cases": ["blur/coffee"], "sizes": [32, 48]}
    methods = ["image-analogies", "identity"]
    results = stylebench.run(methods=methods, metrics=["ssim", "lpips"], store=store, **options)
    path = stylebench.report(store=store, out=tmp_path / "out")
    shutil.rmtree(store)
    page = browse(path)
    first = page.locator(".board tbody tr").first.inner_text()
    assert f"{results['ssim-ref'][0]:.3f}" in first
    assert "Unavailable: lpips" in page.locator(".warning").inner_text()
    assert page.locator(".chart .point").count() >= 4 * 4
    pictures = page.locator("details[open] .grid img")
    assert pictures.count() == 4 + 3
    pictures.first.scroll_into_view_if_needed()
    assert (
        pictures.evaluate_all(
            "is => Promise.all(is.map(i => i.decode().then(() => i.naturalWidth)))"
        )
        == [48] * 7
    )


def test_users_text_stays_text_in_the_page(hostile, tmp_path, browse):
    page = browse(stylebench.report(hostile, out=tmp_path))
    assert page.locator("img").count() == 0
    assert HOSTILE in page.locator("#problems").inner_text()
    assert page.locator(".legendtext").first.text_content() == HOSTILE


@pytest.mark.parametrize(
    ("kind", "escaped"),
    [("markdown", r"\</script\> a\|b\_\$x\$"), ("latex", r"\& 100\% \textbackslash{}input\{x\}")],
)
def test_users_text_stays_text_in_tables(hostile, tmp_path, kind, escaped):
    text = stylebench.report(hostile, out=tmp_path, format=kind).read_text()
    assert escaped in text
    assert "0.500" in text
    assert HOSTILE not in text


def test_a_report_replaces_only_a_report(hostile, tmp_path):
    path = stylebench.report(hostile, out=tmp_path)
    assert stylebench.report(hostile, out=tmp_path) == path
    path.write_text("my home page")
    with pytest.raises(stylebench.StylebenchError, match="not a stylebench report"):
        stylebench.report(hostile, out=tmp_path)
    assert path.read_text() == "my home page"


def test_special_cases_are_recorded_reused_and_labelled(store, tmp_path, browse):
    options = {"dataset": "filters", "cases": ["blur/coffee"], "sizes": [32], "metrics": ["psnr"]}
    for reused in (False, True):
        results = stylebench.run(methods=["style-synthesis"], store=store, **options)
        assert list(results["method_mode"]) == ["full matrix", "one style column"]
        assert list(results["reused"]) == [reused] * 2
    page = browse(stylebench.report(results, out=tmp_path))
    assert page.locator(".board .tag").all_inner_texts() == ["one style column"]
    assert page.locator(".grid td .tag").all_inner_texts() == ["one style column"]
    assert "The bilinear model does not run" in page.inner_text("main")
