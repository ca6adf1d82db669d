"""A study shows what its key says, and gives nothing of the key away."""

import json
import struct
from pathlib import Path

import numpy as np
import pytest
from pictures import photo, save
from studies import CASES, METHODS, key_of, run_benchmark

import stylebench
from stylebench import StylebenchError
from stylebench.core.images import as_image
from stylebench.core.sizes import resize
from stylebench.study import new


def contents_of(site):
    files = (path for path in site.rglob("*") if path.is_file())
    return {path.relative_to(site).as_posix(): path.read_bytes() for path in files}


def public(study):
    return json.loads((study.site / "data.js").read_text().partition("=")[2].strip("; \n"))


def chunks(png):
    place = 8
    while place < len(png):
        length, kind = struct.unpack_from(">I4s", png, place)
        yield kind
        place += length + 12


def test_the_site_shows_the_pictures_that_the_key_names(study):
    trials = stylebench.results("bench").set_index(["variant", "case"])
    key, shown = key_of(study), public(study)["orders"]
    for turn, screen in zip(key["lists"][0], shown[0], strict=True):
        assert screen[2:] == turn[1:]
        for name in filter(key["outputs"].get, turn[1:]):
            method, case = (key["outputs"][name][field] for field in ("method", "case"))
            for role, file in (("output", name), ("content", screen[0]), ("style", screen[1])):
                stored = as_image(trials.loc[method, case][role])
                assert np.array_equal(as_image(study.site / "pictures" / file), stored)
    assert (study.pairs, study.screens, study.votes_needed, study.raters_needed) == (
        12,
        19,
        194,
        49,
    )


def test_nothing_in_the_site_tells_methods_checks_or_repeats_apart(study):
    files, key = contents_of(study.site), key_of(study)
    trials = stylebench.results("bench")
    secrets = [*METHODS, *CASES, "bench", *trials["run_id"], *trials["output_hash"]]
    everything = "".join(files).encode() + b"".join(files.values()).lower()
    assert [secret for secret in secrets if secret.encode() in everything] == []
    assert len({(study.site / name).stat().st_mtime for name in files}) == 1
    assert set(public(study)) == {"format", "study", "question", "orders"}
    for screen in (screen for order in public(study)["orders"] for screen in order):
        content, _, left, right = (files[f"pictures/{name}"] for name in screen)
        assert len(left) == len(right) == len(content)
        assert {*chunks(left), *chunks(right)} == {b"IHDR", b"IDAT", b"IEND"}
    by_name = sorted(filter(key["outputs"].get, key["outputs"]))
    firsts = {own["case"]: own["method"] for own in map(key["outputs"].get, by_name)}
    assert len(set(firsts.values())) > 1
    written = [path.stat().st_ctime_ns for path in sorted((study.site / "pictures").iterdir())]
    assert written == sorted(written)
    places = {tuple(n for n, turn in enumerate(own) if turn[0] != "pair") for own in key["lists"]}
    assert len(places) > len(key["lists"]) / 2


@pytest.mark.slow
def test_cropped_and_small_results_are_shown_like_the_others(store, tmp_path, caplog):
    content = photo("coffee", 192)
    save(content, tmp_path / "content/cup.png")
    save(photo("rocket", 192), tmp_path / "style/sky.png")
    made = {
        "whole": ("exact", content),
        "square": ("center", content[:, 32:160]),
        "trimmed": ("corner", content[:112, :176]),
        "small": ("stretch", resize(content, 96)),
    }
    suite = ['[[datasets]]\ncontent = "content"\nstyle = "style"']
    for name, (fit, picture) in made.items():
        save(picture, tmp_path / name / "cup_sky.png")
        suite.append(f'[[methods]]\nname = "{name}"\noutputs = "{name}"\nfit = "{fit}"')
    (tmp_path / "suite.toml").write_text("\n".join(suite))
    stylebench.run(tmp_path / "suite.toml", store=store, metrics=[], sizes=["native"])
    study = new(out=tmp_path / "asked", store=store, checks=0)
    common = content[:112, 32:160]
    for name, own in key_of(study)["outputs"].items():
        whole = resize(made["small"][1], 192) if own["method"] == "small" else content
        assert np.array_equal(as_image(study.site / "pictures" / name), whole[:112, 32:160])
    assert np.array_equal(
        as_image(study.site / "pictures" / public(study)["orders"][0][0][0]), common
    )
    assert "cropped" in caplog.text
    assert "The pictures of small are small" in caplog.text


def test_the_seed_decides_the_study(study, here):
    assert contents_of(new(out="same", pairs=12).site) == contents_of(study.site)
    assert public(new(out="other", pairs=12, seed=1))["orders"] != public(study)["orders"]


def test_a_study_is_never_written_over(study, here):
    before = contents_of(here / "asked")
    assert new(out="asked", pairs=12).screens == study.screens
    with pytest.raises(StylebenchError, match="holds another study"):
        new(out="asked", pairs=12, question="style")
    assert contents_of(here / "asked") == before
    Path("mine/site").mkdir(parents=True)
    with pytest.raises(StylebenchError, match="exists already"):
        new(out="mine")


def test_methods_cases_and_the_question_can_be_chosen(here, caplog):
    asked = "Is quokka </script> “nicer”?"
    study = new(out="few", methods=["!numbat"], cases=["s1/*", "s2/*"], max_cases=4, question=asked)
    assert (study.methods, len(study.cases), study.pairs) == (["quokka", "wombat"], 4, 4)
    assert public(study)["question"] == asked
    assert "The question names quokka" in caplog.text


def test_only_cases_that_every_method_finished_are_shown(here, caplog):
    (here / "wombat/coffee_s1.png").unlink()
    run_benchmark(here, "gap")
    assert new("gap", out="asked").cases == sorted(set(CASES) - {"s1/coffee"})
    assert "only 8 of 9 cases" in caplog.text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"methods": ["quokka"]}, "needs two methods"),
        ({"methods": ["quoka"]}, "Did you mean 'quokka'"),
        ({"cases": ["s9/*"]}, "Unknown case"),
        ({"size": 64}, "Unknown size"),
        ({"question": "styel"}, "no question"),
        ({"preference": 60}, "preference = 60"),
        ({"pairs": 0}, "pairs = 0"),
        ({"seed": -1}, "seed = -1"),
    ],
)
def test_a_bad_choice_is_named(here, options, message):
    with pytest.raises(StylebenchError, match=message):
        new(out="asked", **options)
    assert not Path("asked").exists()


def test_a_changed_picture_in_the_store_is_not_shown(here):
    save(photo("rocket", 48), stylebench.results("bench")["output"][0])
    with pytest.raises(StylebenchError, match="missing or has changed"):
        new(out="asked")
    assert contents_of(here / "asked") == {}
