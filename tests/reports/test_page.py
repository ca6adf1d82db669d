"""The page as a reader uses it."""

import io
import json

import numpy as np
import pytest
from pictures import flat, noise, save
from PIL import Image
from tables import crossed, metric, table

import stylebench

SIDE = 32
METRICS = {
    "ssim": metric("ssim"),
    "color": metric("color", "color-rel", against="style", higher=False),
}
# Each variant's content score, its style score, and its parameter.
VARIANTS = {
    "m (k=1)": (0.8, 0.9, 1),
    "m (k=2)": (0.6, 0.3, 2),
    "other": (0.4, 0.5, 0),
    "identity": (1.0, 0.1, 0),
}
TRUTH = flat(SIDE, SIDE, 100)
SPECKLED = TRUTH.copy()
SPECKLED[16, 16], SPECKLED[15, 15] = (164, 36, 164), (132, 68, 132)


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("page")

    def file(name, image):
        return str(save(image, folder / "store" / f"{name}.png"))

    def cells(name):
        likeness, distance, k = VARIANTS[name]
        return lambda s, c: {
            "method": name.split()[0],
            "control": name == "identity",
            "params": json.dumps({"k": k}),
            "ssim": likeness - 0.01 * s - 0.001 * c,
            "color-rel": distance,
            "time_s": 1.0 + k,
            "content": file(f"c{c}", noise(SIDE, SIDE, c)),
            "style": file(f"s{s}", noise(SIDE // 2, SIDE, 10 + s)),
            "reference": file(f"truth{c}", TRUTH),
            "output": file(name, SPECKLED if k == 1 else flat(SIDE, SIDE, 200)),
            "diagnostics": json.dumps({"field": file("field", noise(8, 8))} if k == 1 else {}),
        }

    variants = {name: cells(name) for name in VARIANTS}
    shared = {"color": 5.0}
    rows = crossed(variants, size=SIDE, width=SIDE, height=SIDE, **shared)
    rows += crossed(variants, 2, size=16, width=16, height=16, **shared)
    rows += crossed({"other": cells("other")}, 1, 2, dataset="synthesis", **shared)
    rows[-2:] = [row | {"content": None, "ssim": None, "color-rel": None} for row in rows[-2:]]
    return stylebench.report(table(rows, METRICS), out=folder / "report")


def column(page, position):
    return page.locator(f"#board tbody tr > :nth-child({position})").all_inner_texts()


def pixels(locator):
    locator.scroll_into_view_if_needed()
    locator.locator(".layer > *").last.wait_for()
    return np.asarray(Image.open(io.BytesIO(locator.screenshot())).convert("RGB")).astype(int)


def at(picture, x, y):
    return picture[int(y * picture.shape[0]), int(x * picture.shape[1])].tolist()


def traces(page, chart, kind):
    page.locator(chart).scroll_into_view_if_needed()
    page.wait_for_selector(f"{chart} .point")
    found = page.locator(chart).evaluate("chart => chart.data")
    return [trace for trace in found if kind in (trace.get("meta"), trace["mode"])]


def test_the_leaderboard_sorts_and_filters(report, browse):
    page = browse(report)
    assert column(page, 1) == ["m (k=1)", "m (k=2)", "other", "identity control"]
    assert (column(page, 2), column(page, 3)) == (["1", "2", "3", ""], ["9/9"] * 4)
    assert page.locator("#board .best").all_inner_texts() == ["0.789", "0.300", "1.000"]
    page.click("#board >> text=color-rel")
    assert column(page, 1) == ["m (k=2)", "other", "m (k=1)", "identity control"]
    page.click("#board >> text=color-rel")
    assert column(page, 1) == ["m (k=1)", "other", "m (k=2)", "identity control"]
    assert column(page, 2) == ["3", "2", "1", ""]
    page.click("#board >> text=peak_mb")
    assert column(page, 2) == ["1≈", "1≈", "1≈", ""]
    page.locator(".rank button").first.click()
    assert page.locator("#board .tied .tag").all_inner_texts() == ["ties with m (k=1)"] * 2
    page.click("#board >> text=ssim")

    page.select_option("#style", label="s1")
    assert column(page, 4)[0].split() == ["0.789", "[0.787,", "0.791]"]
    page.select_option("#size", "16 px")
    assert page.inner_text("#board-title") == "data, unpaired, 16 px, s1"
    assert page.locator("#case option").all_inner_texts() == ["s1/c0", "s1/c1", "s1/c2"]
    page.select_option("#dataset", "synthesis")
    assert (column(page, 1), column(page, 4)[0].split()[0]) == (["other"], "5.000")
    assert page.locator("#panes b").all_inner_texts() == ["style", "true answer"]


def in_window(page, selector):
    """Say of each element whether all of it is on the screen."""
    return page.locator(selector).evaluate_all(
        """all => all.map(own => own.getBoundingClientRect()).map(box => box.width > 0 &&
            Math.min(box.left, box.top, innerWidth - box.right, innerHeight - box.bottom) >= 0)"""
    )


@pytest.mark.parametrize(
    ("width", "height", "cases"), [(1366, 768, 1), (360, 640, 1), (800, 700, 2)]
)
def test_the_first_screen_has_the_finding_and_pictures(report, browse, width, height, cases):
    page = browse(report)
    page.set_viewport_size({"width": width, "height": height})
    page.reload()
    assert page.locator("#finding b").all_inner_texts()[:2] == ["m (k=1)", "m (k=2)"]
    assert in_window(page, "#finding, #examples img") == [True] * (1 + 6 * cases)
    names = ["content", "style", "true answer", "m (k=1)", "m (k=2)", "other"]
    assert page.locator("#examples figcaption").all_inner_texts() == names
    first = page.inner_text("#examples-note")
    page.click("#more-examples")
    assert page.inner_text("#examples-note")[:5] != first[:5]
    page.locator("#examples button").nth(5).click()
    assert page.inner_text("#result h3") == "other"


def test_a_phone_shows_every_style_column_without_scrolling_sideways(tmp_path, browse):
    roles = {"reference": ["lpips-ref", "ssim-ref"], "content": ["lpips", "edges"]}
    roles["style"] = ["frechet-resnet18-rel", "texture-rel", "color-rel"]
    metrics = {n: metric(n, against=role) for role, names in roles.items() for n in names}
    long = "a-method-with-a-long-name (parameter=0.5, another_parameter=something)"
    variants = dict.fromkeys([long, "b"], lambda s, c: dict.fromkeys(metrics, 0.1 + s + c))
    page = browse(stylebench.report(table(crossed(variants), metrics), out=tmp_path))
    for width in (320, 390, 1000, 1280):
        page.set_viewport_size({"width": width, "height": 2000})
        assert in_window(page, "#board .score") == [True] * 3 * 7
        heading, *cells = (
            own.bounding_box() for own in page.locator("#board tr > :nth-last-child(3)").all()[1:]
        )
        assert [cell["x"] for cell in cells] == pytest.approx([heading["x"]] * 2, abs=1)
        assert page.evaluate("document.documentElement.scrollWidth") == width


@pytest.mark.slow
def test_a_link_opens_the_view_that_its_sender_had(report, browse):
    def view():
        texts = [page.inner_text(own) for own in ("#board-title", "#board tbody", "#result h3")]
        picture = page.locator("#panes img").first
        picture.wait_for()
        return [*texts, page.input_value("#case"), picture.get_attribute("style")]

    page = browse(report)
    page.select_option("#size", "16 px")
    page.select_option("#style", label="s1")
    for _ in range(2):
        page.click("#board >> text=color-rel")
    page.select_option("#case", "s1/c2")
    page.select_option("#left", label="other")
    page.uncheck("#show-controls")
    page.click("#zoom-in")
    page.select_option("#sections", "viewer")
    page.wait_for_url("**zoom=2*at=viewer")
    sent, link = view(), page.url
    page.goto("about:blank")
    page.goto(link)
    assert view() == sent
    assert not page.is_checked("#show-controls")
    assert in_window(page, "#viewer h2") == [True]

    page.select_option("#dataset", "synthesis")
    page.wait_for_url("**dataset=synthesis**")
    page.go_back()
    page.wait_for_selector("#board-title:has-text('16 px, s1')")
    # A link to another report, or one that was cut short.
    page.goto(
        f"{report.as_uri()}#dataset=gone&size=1&sort=__proto__&zoom=x&examples=99&at=%3Cb%3E&case=%"
    )
    page.wait_for_selector("#board-title:text-is('data, unpaired, 32 px')")


def test_warnings_stand_where_they_apply(tmp_path, browse):
    metrics = {"ssim": metric("ssim"), "deep": metric("deep"), "lpips": metric("lpips")}
    metrics["deep"]["identity"]["origin"] = "not the official file"
    metrics["lpips"]["unavailable"] = "Fetch its weights."
    skipped = {"status": "skipped", "error": "No weights."}
    variants = dict.fromkeys("ab", lambda s, c: {"ssim": 0.5})
    rows = crossed(variants | dict.fromkeys("cd", lambda s, c: skipped))
    rows += crossed(variants, 1, 2, dataset="few", deep=0.5)
    page = browse(stylebench.report(table(rows, metrics), out=tmp_path))
    assert page.locator("header .warning, #overview .warning").count() == 0
    warnings = page.locator("#leaderboard .warning")
    assert warnings.all_inner_texts() == ["c and d were skipped.", "Not scored: lpips."]
    assert warnings.first.text_content().endswith("No weights.")
    page.select_option("#dataset", "few")
    assert warnings.all_inner_texts()[0].endswith("not the official file: deep.")


@pytest.mark.slow
def test_charts_show_the_front_the_sweep_and_the_exponent_on_a_narrow_screen(report, browse):
    page = browse(report)
    page.set_viewport_size({"width": 360, "height": 700})
    (front,), (sweep,) = (traces(page, "#content-style", kind) for kind in ("front", "sweep"))
    assert (front["x"], front["y"]) == ([0.3, 0.9], [0.589, 0.789])
    assert (sweep["x"], sweep["text"]) == ([0.9, 0.3], ["k=1", "2"])
    assert traces(page, "#quality-time", "front")[0]["x"] == [1, 3]
    page.uncheck("#show-controls")
    assert len(traces(page, "#content-style", "method")) == 3
    assert traces(page, "#time-pixels", "markers")[0]["x"] == pytest.approx([16**2, SIDE**2])
    assert page.locator("#exponents td").first.inner_text() == "0.00 ±0.00"
    rates = page.locator("#wins-table tbody tr").nth(2).locator("td")
    assert rates.all_inner_texts() == ["100", "0", "", "0"]
    assert page.evaluate("document.documentElement.scrollWidth") == 360


@pytest.mark.slow
def test_panes_zoom_and_pan_together_down_to_single_pixels(report, browse):
    page = browse(report)
    content, output = (page.locator(f"#panes [aria-label='{n}']") for n in ("content", "m (k=1)"))
    for _ in range(4):
        page.click("#zoom-in")
    # Four pixels fill a side, each a square of one colour.
    middles = [0.125, 0.375, 0.625, 0.875]
    for pane, image in ((content, noise(SIDE, SIDE, 0)), (output, SPECKLED)):
        seen = pixels(pane)
        assert [[at(seen, x + 0.1, y) for x in middles] for y in middles] == image[
            14:18, 14:18
        ].tolist()
    box = output.bounding_box()
    x, y = box["x"] + 0.4 * box["width"], box["y"] + 0.4 * box["height"]
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + box["width"] / 2, y)
    page.mouse.up()
    assert page.inner_text("#position").startswith("x 15, y 15,")
    assert at(pixels(content), 0.125, 0.125) == noise(SIDE, SIDE, 0)[14, 12].tolist()


@pytest.mark.slow
def test_the_wipe_the_error_map_and_the_way_to_a_worst_case(report, browse):
    page = browse(report)
    wipe = page.locator("#wipe")
    assert page.locator("#result figcaption").all_inner_texts() == ["field"]
    assert [at(pixels(wipe), x, 0.2) for x in (0.3, 0.7)] == [[100] * 3, [200] * 3]
    box = wipe.bounding_box()
    page.locator(".handle").drag_to(wipe, target_position={"x": 0.2 * box["width"], "y": 50})
    assert at(pixels(wipe), 0.3, 0.2) == [200] * 3

    page.check("#errors")
    seen = pixels(page.locator("#panes [aria-label='m (k=1)']"))
    # Errors of 0, 32 and 64 are the start, the middle and the end of the scale.
    found = [at(seen, *[(n + 0.5) / SIDE] * 2) for n in (3, 15, 16)]
    assert np.allclose(found, [(0, 0, 0), (186, 54, 84), (252, 255, 163)], atol=4)

    page.select_option("#extremes-column", "ssim")
    line = page.locator(".extremes", has_text="other")
    best, worst = (line.locator(f".{side}-cases button") for side in ("best", "worst"))
    assert [text.strip() for text in best.all_inner_texts()] == [
        f"{0.4 - 0.001 * c:.3f} s0/c{c}" for c in range(3)
    ]
    worst.first.click()
    assert page.locator("#case option:checked").inner_text() == "s2/c2"
    assert page.inner_text("#result h3") == "other"
    page.click("#next-page")
    assert page.locator("#sheet tbody th").all_inner_texts() == ["s2/c0", "s2/c1", "s2/c2"]
