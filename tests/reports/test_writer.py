import json
import re
import shutil
from xml.etree import ElementTree

import pytest
from tables import crossed, metric, table

import stylebench

HOSTILE = "_<img src=x onerror=alert(1)>'</script><!-- a|b_$x$ & 100% \\input{x}"


@pytest.fixture
def hostile():
    def cells(style, content):
        scores = {"ssim": 0.5, "stages": '{"all": 1}', "credits": json.dumps({"style": credit})}
        return scores | {"case": f"{style}{HOSTILE.replace('/', '')}/{content}"}

    credit = {"title": HOSTILE, "creator": HOSTILE, "licence": HOSTILE, "url": "javascript:f()"}
    failed = {"status": "failed", "error": HOSTILE}
    variants = {HOSTILE: cells, "__proto__": cells, "b": lambda s, c: cells(s, c) | failed}
    metrics = {"ssim": metric("ssim") | {"summary": HOSTILE, "citation": HOSTILE}}
    return table(crossed(variants, 2, 1, dataset=HOSTILE), metrics, name=HOSTILE)


@pytest.mark.slow
def test_the_page_shows_a_real_benchmark_without_its_store(store, tmp_path, browse):
    options = {"dataset": "filters", "cases": ["blur/coffee"], "sizes": [32, 48], "repeats": 1}
    methods = ["image-analogies", "identity"]
    results = stylebench.run(methods=methods, metrics=["ssim", "lpips"], store=store, **options)
    path = stylebench.report(store=store, out=tmp_path / "out")
    shutil.rmtree(store)
    page = browse(path)
    assert page.locator("#panes img").evaluate_all(
        "is => Promise.all(is.map(i => i.decode().then(() => i.naturalWidth)))"
    ) == [48] * (4 + 2)
    page.select_option("#size", "32 px")
    assert f"{results['ssim-ref'][0]:.3f}" in page.locator("#board tbody tr").first.inner_text()
    assert "Unavailable: lpips" in page.locator("#leaderboard #absent").text_content()
    assert "synthesis" in page.inner_text("#stages")
    assert "Hertzmann" in page.inner_text("#definitions")
    assert "Coffee cup, Rachel Michetti. CC0-1.0" in page.inner_text("#definitions")


def test_users_text_stays_text_in_the_page(hostile, tmp_path, browse):
    page = browse(stylebench.report(hostile, out=tmp_path))
    page.locator("#quality-time").scroll_into_view_if_needed()
    page.wait_for_selector("#quality-time .point")
    page.evaluate("Plotly.Fx.hover('quality-time', [{curveNumber: 1, pointNumber: 0}])")
    assert page.locator(".hovertext .line").first.text_content() == HOSTILE
    assert page.locator("img, a[href^=javascript]").count() == 0
    for place in (
        "h1",
        "#scope",
        "#board-cautions",
        "#board",
        "#tradeoff-legend",
        "#wins",
        "#stages",
        "#panes",
        "#problems",
    ):
        assert HOSTILE in page.text_content(place)


@pytest.mark.parametrize(
    ("kind", "escaped"),
    [("markdown", r"\<!-- a\|b\_\$x\$"), ("latex", r"\& 100\% \textbackslash{}input\{x\}")],
)
def test_users_text_stays_text_in_tables(hostile, tmp_path, kind, escaped):
    text = stylebench.report(hostile, out=tmp_path, format=kind).read_text()
    assert escaped in text
    assert "0.500" in text
    assert not re.search(r"(?<!\\)<img|(?<!\\)\\input", text)


def test_users_text_stays_text_in_figures(hostile, tmp_path):
    stylebench.report(hostile, out=tmp_path, format="markdown")
    figures = list((tmp_path / "report-figures").iterdir())
    assert len(figures) == 3
    for figure in figures:
        assert re.fullmatch(r"[a-z0-9-]+\.svg", figure.name)
        words = "".join(ElementTree.parse(figure).getroot().itertext())
        assert "".join(HOSTILE.split()) in "".join(words.split())


@pytest.mark.parametrize(
    ("kind", "row", "start"),
    [
        (
            "markdown",
            "| a | 4/4 | **0.900** [0.900, 0.900] | 2.000 [2.000, 2.000] | 1.000",
            b"<?xml",
        ),
        ("latex", r"{a} & 4/4 & \textbf{0.900} & 2.000 & 1.000 & 50.0 \\", b"%PDF"),
    ],
)
def test_a_paper_gets_intervals_ties_and_figures_that_never_change(tmp_path, kind, row, start):
    variants = {
        "a": lambda s, c: {"ssim": 0.9, "color": 2.0},
        "b": lambda s, c: {"ssim": 0.1, "color": 2.0},
    }
    rows = [r for n in (8, 16) for r in crossed(variants, 1, 4, size=n, width=n, height=n)]
    given = table(rows, {"ssim": metric("ssim"), "color": metric("color", against="style")})
    text = stylebench.report(given, out=tmp_path, format=kind).read_text()
    assert row in text
    assert text.count("2.000, 2.000") == 2 * 2
    assert text.index("a keeps the most content (ssim 0.900)") < text.index("unpaired, 16 px")
    figures = {
        name: (tmp_path / name).read_bytes() for name in re.findall(r"report-fig[^)}]+", text)
    }
    assert len(figures) == 2 * 3 + 2
    assert all(data.startswith(start) for data in figures.values())
    stylebench.report(given[given["size"] == 8], out=tmp_path, format=kind)
    assert figures == {name: (tmp_path / name).read_bytes() for name in figures}


@pytest.mark.parametrize("kind", ["html", "markdown"])
def test_a_benchmark_in_which_nothing_ran_is_reported(tmp_path, browse, kind):
    rows = [{"variant": "a", "status": "failed", "error": "no", "time_s": None, "width": None}]
    given = table(rows).astype({"time_s": float, "width": "Int64"})
    path = stylebench.report(given, out=tmp_path, format=kind)
    assert "0/1" in (browse(path).inner_text("#board") if kind == "html" else path.read_text())


def test_a_report_replaces_only_a_report(hostile, tmp_path):
    path = stylebench.report(hostile, out=tmp_path)
    assert stylebench.report(hostile, out=tmp_path) == path
    path.write_text("my home page")
    with pytest.raises(stylebench.StylebenchError, match="not a stylebench report"):
        stylebench.report(hostile, out=tmp_path)
    assert path.read_text() == "my home page"


@pytest.mark.slow
def test_special_cases_are_recorded_reused_and_labelled(store, tmp_path, browse):
    options = {"dataset": "filters", "cases": ["blur/coffee"], "sizes": [32], "metrics": ["psnr"]}
    for reused in (False, True):
        results = stylebench.run(methods=["style-synthesis"], store=store, **options)
        assert list(results["method_mode"]) == ["full matrix", "one style column"]
        assert list(results["reused"]) == [reused] * 2
    page = browse(stylebench.report(results, out=tmp_path))
    page.click("#track >> text=/^paired/")
    assert page.locator("#board .tag").count() == 0
    page.click("#track >> text=unpaired")
    for place in ("#board", "#panes", "#sheet td"):
        assert page.locator(f"{place} .tag").all_inner_texts() == ["one style column"]
    assert "The bilinear model does not run" in page.inner_text("main")
