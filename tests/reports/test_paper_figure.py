import base64
import io
import json
import re
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from paper_trials import METRICS, pictured, pictured_rows, program, shade
from pictures import noise, save
from PIL import Image
from tables import table

import stylebench
from stylebench import StylebenchError

SVG = "{http://www.w3.org/2000/svg}"


def texts(path):
    return [element.text for element in ElementTree.parse(path).iter(f"{SVG}text")]


def pictures(path):
    """Return each picture of an SVG, with its left, top, width and height in points."""
    found = []
    for element in ElementTree.parse(path).iter(f"{SVG}image"):
        data = element.get("{http://www.w3.org/1999/xlink}href").partition(",")[2]
        pixels = np.asarray(Image.open(io.BytesIO(base64.b64decode(data))).convert("RGB"))
        a, _, _, d, x, y = map(float, re.findall(r"-?[\d.]+", element.get("transform")))
        found.append((pixels, (x, y, a * pixels.shape[1], d * pixels.shape[0])))
    return found


def shown_cases(caption):
    return re.search(r"(?:From the top:|It is) (.*?)\.( |$)", caption)[1].split(", ")


@pytest.fixture
def out(tmp_path):
    return tmp_path / "grid.svg"


def test_each_picture_is_under_its_label_whole_and_undistorted(tmp_path, out):
    names = {"c": "Ours", "style": "Painting"}
    cases = ["s2/c1", "s0/c0"]
    caption = stylebench.figure(
        pictured(tmp_path), out=out, cases=cases, methods=["c", "a"], labels=names
    )
    assert "2 of the 9 cases were chosen by name. From the top: s2/c1, s0/c0." in caption
    assert texts(out) == ["Content", "Painting", "Ours", "a"]
    drawn = pictures(out)
    assert np.array_equal(drawn[0][0], noise(60, 40, seed=1))
    colours = [tuple(pixels[0, 0]) for pixels, _ in (*drawn[2:4], *drawn[6:8])]
    assert colours == [shade(2, 2, 1), shade(0, 2, 1), shade(2, 0, 0), shade(0, 0, 0)]
    labels = [float(text.get("x")) for text in ElementTree.parse(out).iter(f"{SVG}text")]
    for number, (pixels, (x, y, width, height)) in enumerate(drawn):
        assert width / height == pytest.approx(pixels.shape[1] / pixels.shape[0], rel=1e-3)
        assert x + width / 2 == pytest.approx(labels[number % 4], abs=0.01)
        assert (y > drawn[0][1][1] + drawn[0][1][3]) == (number >= 4)
    assert "pixelated" not in out.read_text()


@pytest.mark.parametrize(
    ("zoom", "top", "left", "side"),
    [((30, 10, 8), 10, 30, 8), ("0.5,0.25,0.2", 10, 30, 8), ((58, 38, 10), 30, 50, 10)],
)
@pytest.mark.parametrize("insets", ["below", "corner"])
def test_an_inset_has_the_pixels_of_its_square(tmp_path, out, zoom, top, left, side, insets):
    trials = pictured(tmp_path, ["a"])
    stylebench.figure(trials, out=out, cases="s0/c0", zoom=zoom, insets=insets)
    (whole, place), *_, (inset, box), _, _ = pictures(out)
    step = len(inset) // side
    assert np.array_equal(inset[::step, ::step], whole[top : top + side, left : left + side])
    assert (box[1] > place[1] + place[3]) == (insets == "below")


@pytest.mark.parametrize(("fit", "left", "largest"), [("center", 10, 60), ("corner", 0, 30)])
def test_a_cropped_output_lies_where_it_lay_on_the_content(tmp_path, out, fit, left, largest):
    (row, *_), step = pictured_rows(tmp_path, ["a"]), 60 // largest
    content = noise(20, 30).repeat(2, 0).repeat(2, 1)
    save(content, row["content"])
    save(content[::step, left : left + 40 : step], row["output"])
    row |= {"adjustments": '["cropped"]', "fit": fit, "largest_size": largest}
    row["made_at"] = row["scored_at"] = f"{40 // step}x{40 // step}"
    caption = stylebench.figure(table([row], METRICS), out=out, zoom=(20, 10, 8))
    assert "Pictures of a were cropped" in caption
    (_, frame), _, (_, place), (wanted, _), _, (inset, _) = pictures(out)
    assert place[2:] == pytest.approx((frame[2] * 40 / 60, frame[3]), rel=1e-3)
    grain = [own[:: len(own) // 4, :: len(own) // 4][:4, :4] for own in (wanted, inset)]
    assert np.array_equal(*grain)


def test_the_median_rule_takes_the_middle_case_and_then_varies(tmp_path, out):
    trials = pictured(tmp_path)
    caption = stylebench.figure(trials, out=out, cases=["median:1"])
    assert "nearest the median of the methods' mean color-rel." in caption
    assert shown_cases(caption) == ["s1/c1"]
    caption = stylebench.figure(trials, out=out, cases=["median:3"], by="ssim")
    assert "mean ssim, passing over repeated styles and contents." in caption
    assert shown_cases(caption) == ["s1/c1", "s0/c2", "s2/c0"]
    caption = stylebench.figure(trials, out=out, cases=["s2/*", "median:1"])
    assert "1 of the 3 cases that match s2/* was chosen" in caption
    assert shown_cases(caption) == ["s2/c1"]


def test_a_seed_fixes_the_draw_whatever_the_methods_and_the_order_of_the_trials(tmp_path, out):
    trials = pictured(tmp_path)
    draws = [stylebench.figure(trials, out=out, cases="random:2", seed=n) for n in (1, 2)]
    assert "2 of the 9 cases were drawn at random with seed 1" in draws[0]
    assert shown_cases(draws[0]) != shown_cases(draws[1])
    again = stylebench.figure(trials[::-1], out=out, cases="random:2", seed=1, methods="b")
    assert shown_cases(again) == shown_cases(draws[0])


def test_a_cell_without_a_picture_says_why(tmp_path, out, caplog):
    rows = [r for r in pictured_rows(tmp_path, "abcde") if r["case"] in ("s0/c0", "s0/c1")]
    bare = dict.fromkeys(("output", "content", "style"))
    rows[0] |= {"status": "failed"} | bare
    rows[2] |= {"status": "timeout", "output": None}
    (tmp_path / "2-0.png").unlink()
    (tmp_path / "3-0.png").write_bytes(b"not a picture")
    del rows[8]
    # A later seed that worked must not hide the failure.
    rows.append(rows[1] | {"case": "s0/c0", "seed": 1, "content": rows[2]["content"]})
    trials = table(rows, METRICS)
    caption = stylebench.figure(
        trials, out=out, cases="s0/c0", methods=list("abcde"), zoom=(1, 1, 9)
    )
    assert texts(out)[7:] == ["failed", "timed out", "missing", "damaged", "not run"]
    assert "lowest seed" in caption and "2-0.png" in caplog.text


@pytest.mark.parametrize(("track", "source"), [("paired", ["Source"]), ("unpaired", [])])
def test_the_source_is_shown_only_if_the_methods_saw_it(tmp_path, out, track, source):
    row = pictured_rows(tmp_path)[0]
    credit = {"title": "Wave", "creator": "Hokusai", "licence": "CC0", "url": ""}
    row |= {"track": track, "source": row["style"], "reference": row["output"], "content": None}
    row["credits"] = json.dumps({"style": credit})
    caption = stylebench.figure(table([row], METRICS), out=out)
    assert texts(out) == [*source, "Style", "True answer", "a"]
    assert caption.endswith("Pictures: Wave by Hokusai (CC0).")


def test_a_pdf_has_real_text_its_width_and_no_type_3_font(tmp_path):
    names = [
        "Žluťoučký Tiếng",
        "Стиль_$x$",
        "a-very-long-name (strength=0.25, levels=3, form=paper)",
    ]
    trials, path = pictured(tmp_path, names), tmp_path / "grid.pdf"
    with matplotlib.rc_context({"text.usetex": True, "pdf.fonttype": 3, "savefig.bbox": "tight"}):
        caption = stylebench.figure(trials, out=path, cases="median:2", width="column")
    words = re.sub(r"\s", "", program("pdftotext", "-raw", path, "-"))
    assert all(name.replace(" ", "") in words for name in names)
    assert "Type 3" not in program("pdffonts", path)
    facts = program("pdfinfo", path)
    assert re.search(r"Page size: +234 x", facts) and caption in facts
    first = path.read_bytes()
    stylebench.figure(trials, out=path, cases="median:2", width="column")
    assert path.read_bytes() == first


def test_labels_never_overlap_and_a_tall_figure_is_kept_to_a_page(tmp_path):
    names, path = ["W" * 40, "short", "two words " * 5], tmp_path / "grid.pdf"
    stylebench.figure(pictured(tmp_path, names), out=path, cases="*")
    page = program("pdftotext", "-bbox", path, "-")
    width, height = map(float, re.search(r'width="(.*?)" height="(.*?)"', page).groups())
    assert width == 495 and 500 < height <= 540
    boxes = np.array(
        re.findall(r'xMin="(.*?)" yMin="(.*?)" xMax="(.*?)" yMax="(.*?)"', page), float
    )
    middles = (boxes[:, :2] + boxes[:, 2:]) / 2
    inside = ((boxes[:, None, :2] < middles) & (middles < boxes[:, None, 2:])).all(axis=2)
    assert np.array_equal(inside, np.eye(len(boxes))) and boxes.min() > -2


def test_large_pictures_are_reduced_to_the_printed_resolution(tmp_path, out):
    row = pictured_rows(tmp_path)[0]
    row["content"] = row["output"] = str(save(noise(600, 900), tmp_path / "large.png"))
    trials, png = table([row], METRICS), tmp_path / "grid.PNG"
    stylebench.figure(trials, out=out, width="3in", dpi=100)
    pixels, (_, _, width, _) = pictures(out)[0]
    assert pixels.shape[1] == round(width / 72 * 100)
    stylebench.figure(trials, out=png, width="3in", dpi=100)
    with Image.open(png) as picture:
        assert picture.width == 300


def test_a_character_that_no_font_has_is_reported(tmp_path, caplog):
    stylebench.figure(pictured(tmp_path, ["a\U00013000\U00030000"]), out=tmp_path / "a.png", dpi=50)
    assert re.search("No installed font has .?\U00030000", caplog.text)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"out": "grid.eps"}, "must end in .pdf"),
        ({"out": "50%.pdf", "format": "latex"}, "LaTeX cannot name"),
        ({"format": "latex"}, "cannot include an SVG"),
        ({"cases": ["s0/c9"]}, "Did you mean 's0/c2'"),
        ({"cases": ["median:0"]}, "needs a number of rows"),
        ({"cases": ["s0/c0"], "seed": 1}, "--seed goes with --cases random"),
        ({"by": "sim"}, "Did you mean 'ssim'"),
        ({"methods": ["!*"]}, "leaves nothing"),
        ({"labels": {"a": "b"}}, "would both be shown as 'b'"),
        ({"labels": {"z": "b"}}, "Unknown name to label"),
        ({"zoom": (1, 2)}, "must be X,Y,SIDE"),
        ({"zoom": "nan,1,1"}, "must be X,Y,SIDE"),
        ({"zoom": (10, 10, 0.5)}, "must be X,Y,SIDE"),
        ({"zoom": (50, 0, 8), "cases": ["s0/c1"]}, "lies outside s0/c1, which is 40×60"),
        ({"zoom": [(0, 0, 8)] * 2}, "2 zooms for 4 rows"),
        ({"width": "12"}, "with its unit"),
        ({"dpi": 0}, "--dpi is 0"),
        ({"size": 128}, "Choose from: 64"),
        ({"out": "content-0.png", "cases": ["s0/c0"]}, "one of the inputs"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    trials, before = pictured(tmp_path), sorted(tmp_path.iterdir())
    with pytest.raises(StylebenchError, match=re.escape(message)):
        stylebench.figure(trials, **{"out": "grid.svg"} | options)
    assert sorted(tmp_path.iterdir()) == before
