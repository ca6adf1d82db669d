"""The page, as a rater uses it in Chromium."""

import json

import pytest
from loopback import serving
from playwright.sync_api import expect
from studies import best_side, hosting, key_of

import stylebench
from stylebench.study import import_votes, new, results

pytestmark = pytest.mark.slow

SCREENS = 7
NO_STORAGE = "Object.defineProperty(window, 'localStorage', {get() { throw new Error('refused') }})"


@pytest.fixture
def study(here):
    return new(out=here / "asked", pairs=4, checks=2, repeats=1, question="Which is <b>nicer</b>?")


@pytest.fixture
def visitor(browser):
    """Return a function that makes a browser profile. A script's error fails the test."""
    contexts, errors = [], []
    expect.set_options(timeout=60_000)

    def profile(**options):
        contexts.append(browser.new_context(**options))
        contexts[-1].set_default_timeout(60_000)
        contexts[-1].on("weberror", lambda event: errors.append(event.error))
        return contexts[-1]

    yield profile
    for context in contexts:
        context.close()
    assert not errors


def started(context, address):
    page = context.new_page()
    page.goto(address)
    page.keyboard.press("Enter")
    return at(page, 1)


def at(page, number):
    expect(page.locator("#count")).to_have_text(f"{number} of {SCREENS}")
    return page


def vote(page, study, numbers):
    """Choose by the pictures on the screen, so that a page which swapped them would fail."""
    for number in numbers:
        shown = at(page, number).locator("#results img").evaluate_all("all => all.map(i => i.src)")
        side = best_side(key_of(study), ["", *(src.rpartition("/")[2] for src in shown)])
        page.keyboard.press(f"Arrow{side.title()}")


def downloaded(page, path):
    with page.expect_download() as download:
        page.get_by_role("button", name="Save my votes").press("Enter")
    download.value.save_as(path)
    return path


@pytest.mark.parametrize("script", ["", NO_STORAGE], ids=["storage", "no storage"])
def test_a_folder_works_by_keyboard_and_a_reload_loses_nothing(study, here, visitor, script):
    context, requests = visitor(offline=True), []
    context.add_init_script(script)
    context.on("request", lambda request: requests.append(request.url))
    page = started(context, (study.site / "index.html").as_uri())
    expect(page.locator("#pair h1")).to_have_text("Which is <b>nicer</b>?")
    vote(page, study, [1, 2, 3])
    page.reload()
    vote(page, study, range(4, SCREENS + 1))
    page.reload()
    page.keyboard.press("ArrowLeft")
    assert import_votes("bench", downloaded(page, here / "mine.json")) == 4
    (rater,) = results(show="raters").to_dict("records")
    assert (rater["checks"], rater["missed"], rater["repeats"], rater["changed"]) == (2, 0, 1, 0)
    assert results()["method"][0] == "quokka"
    assert all(url.startswith(study.site.as_uri()) for url in requests)


def test_the_server_gets_each_vote_and_those_cast_while_it_was_down(study, here, visitor):
    with hosting(here / "asked") as address:
        page = started(visitor(), address)
        with page.expect_response("**/votes"):
            vote(page, study, [1])
        (file,) = (here / "asked/votes").iterdir()
        assert len(json.loads(file.read_text())["answers"]) == 1
        vote(page, study, range(2, SCREENS))
        at(page, SCREENS)
    vote(page, study, [SCREENS])
    expect(page.locator("#where")).to_contain_text("send the file")
    with hosting(here / "asked", int(address.rpartition(":")[2])):
        expect(page.locator("#where")).to_contain_text("have been received")
        own = downloaded(page, here / "mine.json")
        page.once("dialog", lambda dialog: dialog.accept())
        page.get_by_role("button", name="another person").click()
        with page.expect_response("**/votes"):
            vote(page, study, [1])
    assert json.loads(own.read_text()) == json.loads(file.read_text())
    assert import_votes("bench", "asked", own) == 4 + 1


def test_two_tabs_a_double_click_and_a_held_key_add_no_vote(study, here, visitor):
    context, posts = visitor(), []
    context.on("request", lambda request: request.method == "POST" and posts.append(request))
    with serving(here / "asked") as address:
        first, second = started(context, f"{address}/site/"), context.new_page()
        second.goto(first.url)
        at(second, 1).locator("#left").dblclick()
        at(first, 2).keyboard.down("ArrowRight")
        at(first, 3).keyboard.down("ArrowRight")
        at(second, 3).get_by_role("button", name="Stop for now").click()
        answers = json.loads(downloaded(second, here / "part.json").read_text())["answers"]
    assert (answers, posts) == (["left", "right"], [])


def test_the_next_pair_loads_ahead_and_a_missing_picture_takes_no_vote(study, visitor):
    context, loaded = visitor(), set()
    context.on("request", lambda request: loaded.add(request.url.rpartition("/")[2]))
    page = started(context, (study.site / "index.html").as_uri())
    turns = key_of(study)["lists"][page.evaluate("history.state.order")]
    page.wait_for_load_state("networkidle")
    assert loaded >= set(turns[1][1:])
    picture = study.site / "pictures" / turns[0][1]
    aside = picture.rename(study.site / "aside")
    page.reload()
    expect(page.locator("#fault")).to_be_visible()
    page.keyboard.press("ArrowLeft")
    aside.rename(picture)
    page.get_by_role("button", name="Try again").click()
    assert at(page, 1).evaluate("history.state.answers") == []


@pytest.mark.parametrize(("width", "height"), [(320, 568), (740, 340)])
def test_a_phone_shows_everything_at_once_and_zooms(study, visitor, width, height):
    context = visitor(viewport={"width": width, "height": height}, is_mobile=True, has_touch=True)
    page = started(context, (study.site / "index.html").as_uri())
    boxes = [own.bounding_box() for own in page.locator("#pair img, #left, #right").all()]
    assert len(boxes) == 6
    for box in boxes:
        assert min(box["width"], box["height"]) >= 44
        assert box["x"] + box["width"] <= width
        assert box["y"] + box["height"] <= height
    assert boxes[2]["width"] == pytest.approx(boxes[4]["width"], abs=1)
    page.get_by_role("button", name="Zoom in on result 1").tap()
    page.get_by_role("button", name="Zoom in", exact=True).tap()
    assert page.locator("#view img").bounding_box()["width"] > 3 * boxes[2]["width"]
    page.evaluate("view.scrollLeft = 17")
    page.get_by_role("button", name="2", exact=True).tap()
    assert page.evaluate("view.scrollLeft") == pytest.approx(17, abs=1)
    assert page.evaluate("view.firstChild.src == document.querySelectorAll('#results img')[1].src")
    page.keyboard.press("ArrowLeft")
    page.get_by_role("button", name="Close").tap()
    page.get_by_role("button", name="Choose 2").tap()
    assert at(page, 2).evaluate("history.state.answers") == ["right"]


def test_texture_synthesis_shows_no_content(install, store, tmp_path, visitor):
    install(datasets={"bare": "Contentless"})
    methods = ["style-copy", "image-analogies"]
    stylebench.run(methods=methods, dataset="bare", sizes=[16], metrics=[], store=store)
    choice = {"out": tmp_path / "asked", "methods": methods, "store": store}
    with pytest.raises(stylebench.StylebenchError, match="no content picture"):
        new(question="content", **choice)
    page = started(visitor(), (new(checks=5, **choice).site / "index.html").as_uri())
    assert page.locator("#pair img:visible").count() == 3
    expect(page.locator("#pair").get_by_text("Content")).to_be_hidden()
