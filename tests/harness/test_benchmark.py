import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from pictures import folder_dataset, noise, save

import stylebench
from stylebench.core.images import as_image
from stylebench.harness.provenance import environment, fingerprints
from stylebench.harness.scoring import scorers
from stylebench.harness.store.mlflow_store import Store
from stylebench.harness.store.tracking import Tracking


@pytest.fixture
def run(install, store, tmp_path, monkeypatch):
    """Run `invert` on two cases. `run.calls()` counts its calls since the last count."""
    install(
        methods={"invert": "Invert", "spy": "Spy", "faulty": "Faulty", "wrapper": "Wrapper"},
        metrics={"brightness": "Brightness", "nan": "NotANumber"},
        datasets={"contentless": "Contentless"},
    )
    folder_dataset(tmp_path / "mine", contents=("a", "b"))
    suite, log = tmp_path / "suite.toml", tmp_path / "calls"
    suite.write_text(
        'methods=["invert"]\ndatasets=["mine"]\nsizes=[32]\nmetrics=["psnr"]\nwarmup=0'
    )
    monkeypatch.setenv("CALL_LOG", str(log))

    def execute(**options):
        return stylebench.run(suite, **{"store": store, "threads": 1} | options)

    def calls():
        count = len(log.read_text().split()) if log.exists() else 0
        log.unlink(missing_ok=True)
        return count

    execute.calls = calls
    return execute


def test_the_table_and_mlflow_hold_the_stored_images_scores(run, store):
    table = run(name="first", metrics=["psnr", "brightness"], repeats=3)
    assert table.equals(stylebench.results("first", store=store))
    client = Tracking(store, None).connect()
    for row in table.to_dict("records"):
        assert (as_image(row["output"]) == 255 - as_image(row["content"])).all()
        pictures = {"content": row["content"], "style": row["style"]}
        scores = stylebench.score(row["output"], metrics=["psnr", "brightness"], **pictures)
        assert scores == {name: row[name] for name in ("psnr", "brightness", "brightness-rel")}
        assert row["wall_s"] == np.median(json.loads(row["wall_samples_s"]))
        logged = client.get_run(row["run_id"]).data
        assert (logged.metrics["psnr"], logged.params["method"]) == (row["psnr"], "invert")
        assert client.get_run(logged.tags["mlflow.parentRunId"]).info.run_name == "first"
        assert len(client.get_metric_history(row["run_id"], "wall_sample_s")) == 3
        files = {file.path for file in client.list_artifacts(row["run_id"])}
        assert files == {"output.png", "diagnostic-half.png"}


def test_a_repeat_reuses_outputs_and_a_new_metric_reruns_nothing(run):
    first = run()
    assert run.calls() == 2
    second = run(metrics=["psnr", "ssim"])
    assert run.calls() == 0
    assert second["reused"].all()
    assert not first["reused"].any()
    assert second["wall_s"].equals(first["wall_s"])
    assert second["ssim"].notna().all()


@pytest.mark.parametrize(
    "change",
    [
        {"force": True},
        {"seeds": [1]},
        {"threads": 2},
        {"repeats": 2},
        {"params": {"invert": {"lift": 1}}},
    ],
)
def test_a_change_of_settings_runs_again(run, change):
    run()
    assert not run(**change)["reused"].any()


def test_changed_pixels_files_or_machine_run_again(run, tmp_path, monkeypatch):
    options = {"params": {"invert": {"log": tmp_path / "named"}}}
    (tmp_path / "named").write_text("one")
    run(**options)
    save(noise(48, 48, 7), tmp_path / "mine/content/a.png")
    assert list(run(**options)["reused"]) == [False, True]
    (tmp_path / "named").write_text("other")
    assert not run(**options)["reused"].any()
    monkeypatch.setattr(environment, "_processor", lambda: "another")
    assert not run(**options)["reused"].any()


def test_a_damaged_output_is_made_again(run):
    first = run(name="x")
    save(noise(32, 32), Path(first["output"][0]))
    run.calls()
    again = run(name="x").sort_values("case", ignore_index=True)
    assert run.calls() == 1
    assert again["psnr"].equals(first["psnr"])


def test_an_interrupted_benchmark_resumes_without_duplicates(run, store):
    with pytest.raises(KeyboardInterrupt):
        run(name="x", progress=interrupt_halfway)
    assert len(stylebench.results("x", store=store)) == run.calls() == 1
    other = run(name="x", methods=["spy"])
    assert other.attrs["benchmarks"]["x"]["state"] == "unfinished"
    table = run(name="x").query("method == 'invert'")
    assert table.attrs["benchmarks"]["x"]["state"] == "finished"
    assert (list(table["case"]), run.calls()) == (["s/a", "s/b"], 1)
    assert not table["reused"].any()


def test_a_name_alone_resumes_the_stored_suite(run, store):
    first = run(name="x", params={"invert": {"lift": "3"}}, sizes=["native"])
    run.calls()
    table = stylebench.run(name="x", store=store, metrics=["ssim"], timeout=1e-9)
    assert run.calls() == 0
    assert table[first.columns].equals(first)
    assert table["ssim"].notna().all()


@pytest.mark.parametrize(
    ("module", "message"), [(fingerprints, "code of invert"), (scorers, "code of the metric psnr")]
)
@pytest.mark.slow
def test_new_seeds_are_not_averaged_with_older_code(run, monkeypatch, module, message):
    run(name="x")
    assert len(run(name="x", seeds=[1])) == 4
    monkeypatch.setattr(module, "code_hash", lambda _: "edited")
    with pytest.raises(stylebench.StylebenchError, match=message):
        run(name="x", seeds=[2])
    assert len(run(name="x", seeds=[0, 1, 2])) == 6


def test_flags_add_to_a_benchmark_on_its_own_pictures(run, store, tmp_path):
    options = {"name": "x", "store": store}
    stylebench.run(dataset=tmp_path / "mine", methods=["invert"], sizes=[32], metrics=[], **options)
    table = stylebench.run(sizes=[16], **options)
    assert (len(table), set(table["dataset"]), set(table["method"])) == (4, {"mine"}, {"invert"})


@pytest.mark.slow
def test_flags_add_to_a_benchmark_of_quick_from_the_whole_suite(store):
    options = {"name": "x", "store": store, "methods": ["identity"]}
    stylebench.run(dataset="textures", sizes=[32], metrics=[], **options)
    planned = stylebench.run(dry_run=True, **options)
    assert set(planned["size"]) == {128}
    assert set(planned["dataset"]) == {"brushwork", "filters", "matrices", "textures"}


def test_new_seeds_are_not_averaged_with_older_settings(run, tmp_path):
    run(name="x")
    with (tmp_path / "suite.toml").open("a") as file:
        file.write('\nsettings = [{method="invert", dataset="mine", params={lift=1}}]')
    with pytest.raises(stylebench.StylebenchError, match="parameters of invert"):
        run(name="x", seeds=[1])


def test_resuming_refuses_to_mix_two_editions_of_a_metric(run, monkeypatch):
    run(name="x", metrics=["brightness"])
    monkeypatch.setenv("EDITION", "second")
    with pytest.raises(stylebench.StylebenchError, match="Choose a new name"):
        run(name="x", metrics=["brightness"])


def test_failures_are_recorded_and_never_cached(run):
    options = {"methods": ["faulty", "invert"], "params": {"faulty": {"fault": "raise"}}}
    run(**options)
    table = run(**options)
    assert list(table["status"]) == ["failed", "ok"] * 2
    assert list(table["reused"]) == list(table["psnr"].notna()) == [False, True] * 2


def test_an_unreadable_picture_fails_only_its_case_until_it_is_mended(run, tmp_path):
    (tmp_path / "mine/content/a.png").write_text("not a picture")
    table = run(name="x", methods=["spy"])
    assert list(table["status"]) == ["failed", "ok"]
    assert "a.png" in table["error"][0]
    save(noise(48, 48), tmp_path / "mine/content/a.png")
    assert list(run(name="x", methods=["spy"])["status"]) == ["ok", "ok"]


def test_tracks_decide_who_sees_the_source(run):
    options = {"methods": ["spy", "invert"], "tracks": ["paired", "unpaired"]}
    table = run(dataset="filters", cases=["blur/coffee"], **options)
    assert list(table["track"]) == ["paired", "unpaired", "unpaired"]
    assert [list(as_image(path)[0, 0, :2]) for path in table["output"][:2]] == [[1, 0], [0, 0]]
    assert list(run(**options)["track"]) == ["unpaired"] * 4


def test_metrics_that_cannot_score_leave_blanks_and_say_why_once(run, caplog):
    table = run(metrics=["lpips", "gram-alexnet", "nan", "psnr"])
    assert table[["lpips", "gram-alexnet", "nan"]].isna().all(axis=None)
    assert table["psnr"].notna().all()
    assert caplog.text.count("set STYLEBENCH_WEIGHTS") == caplog.text.count("not a finite") == 1


def test_an_inner_methods_network_is_recorded(run):
    assert set(run(methods=["wrapper"])["networks"]) == {'["alexnet"]'}


def test_a_case_without_content_reaches_only_methods_that_take_one(run):
    table = run(dataset="contentless", methods=["invert", "style-copy"], metrics=["color"])
    assert list(table["status"]) == ["skipped", "ok"]
    assert table["color"][1] == pytest.approx(0, abs=1e-4)


def test_a_moved_store_with_an_odd_name_is_whole(run, store):
    run(name='it\'s "x" %20?')
    moved = shutil.move(store, store.with_name("a b%20?c"))
    assert all(Path(p).is_file() for p in stylebench.results(store=moved)["output"])
    assert run(store=moved)["reused"].all()


def test_long_documents_survive_mlflows_limit(store):
    opened = Store(Tracking(store, None), create=True)
    benchmark = opened.begin("x", None)
    for length in (20_000, 10):
        benchmark.methods = {"m": {"summary": "é" * length}}
        opened.describe(benchmark)
        assert opened.benchmark("x").methods == benchmark.methods


def interrupt_halfway(share, _what):
    if share >= 0.5:
        raise KeyboardInterrupt


def test_resuming_keeps_trials_that_cannot_run_now(run, monkeypatch, caplog):
    first = run(name="x")

    def absent(_):
        raise stylebench.Unavailable("No weights.")

    monkeypatch.setattr("plugins.Invert.files", absent)
    again = run(name="x", metrics=["psnr", "ssim"])
    assert again["run_id"].equals(first["run_id"])
    assert again["ssim"].notna().all()
    assert "Keeping the earlier results of invert. No weights." in caplog.text


def test_a_plugin_that_is_edited_within_a_session_runs_again(run, install):
    site = install("edited", methods={"edited": "edited_plugin:Mine"})
    code = "import plugins\nclass Mine(plugins.Invert):\n def apply(self, case, context):\n"
    outputs = []
    for divisor in (2, 16):
        (site / "edited_plugin.py").write_text(f"{code}  return case.content // {divisor}")
        outputs.append(as_image(run(methods=["edited"])["output"][0]))
    assert (outputs[0] // 8 == outputs[1]).all()


def test_running_some_cases_does_not_finish_an_interrupted_benchmark(run):
    with pytest.raises(KeyboardInterrupt):
        run(name="x", progress=interrupt_halfway)
    assert run(name="x", cases=["s/a"]).attrs["benchmarks"]["x"]["state"] == "unfinished"
    assert run(name="x").attrs["benchmarks"]["x"]["state"] == "finished"


def test_metrics_given_on_resuming_join_the_suites_own(run, store):
    with pytest.raises(KeyboardInterrupt):
        run(name="x", progress=interrupt_halfway)
    table = stylebench.run(name="x", store=store, metrics=["ssim"])
    assert len(table[["psnr", "ssim"]].dropna()) == 2


def test_new_seeds_are_not_averaged_with_older_weights(run, tmp_path, monkeypatch):
    monkeypatch.setattr("plugins.Neural.files", lambda _: [tmp_path / "weights"])
    (tmp_path / "weights").write_text("first")
    run(name="x", methods=["wrapper"])
    (tmp_path / "weights").write_text("second")
    with pytest.raises(stylebench.StylebenchError, match="code of wrapper"):
        run(name="x", methods=["wrapper"], seeds=[1])


def test_another_track_is_not_put_beside_older_code(run, monkeypatch):
    options = {"name": "x", "methods": ["spy"], "dataset": "filters", "cases": ["blur/coffee"]}
    run(**options)
    monkeypatch.setattr(fingerprints, "code_hash", lambda _: "edited")
    with pytest.raises(stylebench.StylebenchError, match="code of spy"):
        run(tracks=["unpaired"], **options)


def test_new_cases_are_not_averaged_with_older_parameters(run, tmp_path):
    suite = tmp_path / "suite.toml"
    labelled = suite.read_text().replace('"invert"', '{name="invert",label="i",params={lift=1}}')
    suite.write_text(labelled)
    run(name="x", cases=["s/a"])
    suite.write_text(labelled.replace("lift=1", "lift=2"))
    with pytest.raises(stylebench.StylebenchError, match="parameters of i"):
        run(name="x", cases=["s/b"])


def test_naming_a_suites_own_folder_keeps_its_cases(run, tmp_path):
    suite = tmp_path / "suite.toml"
    suite.write_text(suite.read_text().replace('"mine"', '{name="mine", cases=["s/b"]}'))
    assert list(run(dataset=tmp_path / "mine", dry_run=True)["case"]) == ["s/b"]
