"""Scores of whole sets, from a run to the store, the reports and comparisons."""

import json
import shutil
from collections import Counter

import numpy as np
import pytest
from pictures import folder_dataset, noise, save

import stylebench
from stylebench.core.images import as_image
from stylebench.harness.scoring import failed_metrics
from stylebench.harness.store import Store, Tracking

CONTENTS, STYLES = "abcd", "rst"


@pytest.fixture
def bench(install, store, tmp_path, monkeypatch):
    """Benchmark two folders of finished pictures, which need no worker."""
    names = {"gap": "MeanGap", "both": "WithContent", "troubled": "Troubled"}
    install(metrics={name: f"set_plugins:{plugin}" for name, plugin in names.items()})
    folder = folder_dataset(tmp_path / "data", CONTENTS, STYLES, side=16)
    for content in CONTENTS:
        for number, style in enumerate(STYLES):
            near = as_image(folder / f"style/{style}.png") + noise(16, 16, ord(content)) // 32
            save(near, tmp_path / f"near/{style}/{content}.png")
            far = as_image(folder / f"content/{content}.png") // 2 + 60 + number
            save(far, tmp_path / f"far/{style}/{content}.png")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("WITNESS", str(witness := tmp_path / "witness"))

    class Bench:
        def run(self, name="first", methods=("near", "far"), **options):
            witness.write_text("")
            entries = [{"name": m, "outputs": m + "/{case}.png"} for m in methods]
            options = {"metrics": ["gap"], "sizes": ["native"]} | options
            return stylebench.run(
                methods=entries, dataset=folder, name=name, store=store, **options
            )

        def calls(self):
            return Counter(witness.read_text().split())

        def sets(self, name="first"):
            return stylebench.results(name, sets=True, store=store).set_index(["variant", "metric"])

    return Bench()


def gap_of(trials):
    outputs, styles = (
        np.mean([as_image(path).mean(axis=(0, 1)) for path in trials[role]], axis=0)
        for role in ("output", "style")
    )
    return np.linalg.norm(outputs - styles)


def markdown(table, folder, *others):
    return stylebench.report(table, *others, out=folder / "report", format="markdown").read_text()


def test_a_set_is_scored_stored_and_resumed(bench, store, caplog):
    table = bench.run(metrics=["gap", "both-change"])
    sets = bench.sets()
    for variant, trials in table.groupby("variant"):
        gap, both, change = (sets.loc[variant, name] for name in ("gap", "both", "both-change"))
        assert gap["value"] == pytest.approx(gap_of(trials))
        assert both["value"] == pytest.approx(gap["value"] + change["value"])
        assert gap["low"] < gap["value"] < gap["high"]
    assert set(sets["pictures"]) == {12}
    assert "too few" not in caplog.text
    assert "gap" not in table
    # For each metric: 24 outputs and 3 styles; and 2 sets, each whole and in 3 + 4 subsets.
    assert bench.calls() == {"features": 2 * 27, "compare": 2 * 16}

    bench.run(metrics=["gap", "both"])
    assert not bench.calls()
    assert bench.sets().equals(sets)

    # A damaged cache costs only time, and a smaller set is warned of.
    sorted((store / "features").iterdir())[0].write_bytes(b"damaged")
    bench.run("second", ["near"], cases=["r/*"], metrics=["gap", "both"])
    assert bench.calls()["features"] <= 1
    assert "4 pictures are too few for gap, which needs 10" in caplog.text
    assert "too few" in bench.sets("second").loc[("near", "gap"), "note"]
    bench.run("second", ["near"], cases=["r/*"], force=True)
    assert bench.calls()["features"] == 5


@pytest.mark.slow
def test_a_set_that_changes_or_loses_a_picture_never_keeps_its_number(bench, store, tmp_path):
    bench.run()
    save(noise(16, 16, 7), tmp_path / "near/r/a.png")
    bench.run(metrics=["psnr"])
    assert list(bench.sets()["value"].dropna().index) == [("far", "gap")]

    table = bench.run(cases=["r/a"])
    assert bench.calls()["features"] == 1
    near = bench.sets().loc["near", "gap"]
    assert (near["value"], near["pictures"]) == (
        pytest.approx(gap_of(table.query("variant == 'near'"))),
        12,
    )
    opened = Store(Tracking(store, None))
    assert len(opened.set_scores(opened.benchmark("first"))) == 2

    (tmp_path / "near/s/b.png").write_bytes(b"not a picture")
    table = bench.run("broken")
    near, far = bench.sets("broken").to_dict("records")
    assert np.isnan(near["value"])
    assert (near["note"], far["pictures"]) == ("1 of its 12 trials gave no picture", 12)
    text = markdown(table, tmp_path)
    assert "There is no gap for near: 1 of its 12 trials gave no picture." in text
    assert f"| {far['value']:.0f} [" in text.replace("\\", "")


@pytest.mark.slow
def test_reports_rank_whole_sets_and_give_no_number_for_a_part(bench, cli, store, tmp_path):
    table = bench.run(metrics=["gap", "psnr"])
    near, far = (bench.sets().loc[variant, "gap"] for variant in ("near", "far"))
    shown = f"{near['value']:.3f}"
    # Outputs that lie so near their styles are marked as a likely mistake.
    text = markdown(table, tmp_path).replace("⋄", "")
    assert f"**{shown}** [{near['low']:.3f}, {near['high']:.3f}]" in text.replace("\\", "")
    assert "whole set of 12 pictures, in 3 styles" in text
    latex = stylebench.report(table, out=tmp_path / "tex", format="latex").read_text()
    assert rf"\textbf{{{shown}" in latex
    assert shown in markdown(table[table["variant"] == "near"], tmp_path)
    text = markdown(table[table["case"] != "r/a"], tmp_path)
    assert shown not in text
    assert "There is no gap: it was not computed on exactly these 11 trials." in text

    assert shown in cli("results", "--store", store)
    rows = json.loads(cli("results", "--sets", "--format", "json", "--store", store))
    assert [row["value"] for row in rows] == [near["value"], far["value"]]

    fewer = bench.run("fewer", ["far"], cases=["r/*", "s/*"])
    text = markdown(table, tmp_path, fewer)
    assert "it was not run on the same 12 cases" in text


@pytest.mark.slow
def test_the_page_shows_a_sets_score_only_for_the_whole_set(bench, browse, tmp_path):
    page = browse(stylebench.report(bench.run(), out=tmp_path / "page"))
    shown = f"{bench.sets().loc[('near', 'gap'), 'value']:.3f}"
    assert shown in page.inner_text("#board")
    page.select_option("#style", index=1)
    assert "gap" not in page.inner_text("#board")


def test_compare_judges_a_set_against_a_baseline(bench, tmp_path):
    def verdict(new):
        comparison = stylebench.compare(baseline, new, metrics=["gap"])
        [row] = comparison.table.query("measure == 'gap'").to_dict("records")
        return comparison.status(), row["verdict"], row

    before = bench.run(methods=["near"])
    baseline = stylebench.save_baseline(before, tmp_path / "baseline.json")
    assert verdict(before)[:2] == (0, "unchanged")
    status, found, row = verdict(before[before["case"] != "r/a"])
    assert (status != 0, found, np.isnan(row["new"])) == (True, "not comparable", True)

    shutil.copytree(tmp_path / "far", tmp_path / "near", dirs_exist_ok=True)
    after = bench.run("after", ["near"])
    status, found, row = verdict(after)
    assert (status, found, row["pairs"]) == (1, "worse", 12)
    assert (row["base"], row["new"]) == pytest.approx((gap_of(before), gap_of(after)), rel=1e-5)

    baseline = bench.run("fewer", ["near"], cases=["r/*"])
    status, found, row = verdict(after)
    assert (status != 0, found) == (True, "not comparable")
    assert "different cases, 4 and 12" in row["note"]


@pytest.mark.parametrize(("trouble", "failed"), [("declines", set()), ("raises", {"troubled"})])
def test_one_picture_without_features_leaves_its_set_unscored(bench, monkeypatch, trouble, failed):
    monkeypatch.setenv("TROUBLE", trouble)
    with failed_metrics() as names:
        bench.run(metrics=["troubled"])
    near, far = bench.sets().to_dict("records")
    assert (np.isnan(near["value"]), np.isnan(far["value"]), names) == (False, True, failed)
    assert far["note"] in ("not this one", "ValueError: a bug")
    # A crash is tried again, and a refusal stands.
    monkeypatch.delenv("TROUBLE")
    bench.run(metrics=["troubled"])
    assert bench.sets()["value"].notna().all() == bool(failed)


def test_a_filter_is_left_out_whole_although_its_cases_share_no_style_picture(bench, store):
    cases = [
        f"{kind}/{photo}"
        for kind in ("blur", "emboss", "poster-edges")
        for photo in ("coffee", "astronaut")
    ]
    table = stylebench.run(
        methods=["identity"],
        dataset="filters",
        cases=cases,
        sizes=[16],
        metrics=["gap"],
        store=store,
    )
    assert table["style"].nunique() > table["style_group"].nunique() == 3
    (scores,) = next(iter(table.attrs["benchmarks"].values()))["sets"].values()
    assert {name: len(own) for name, own in scores["gap"]["replicates"]["gap"].items()} == {
        "styles": 3
    }
