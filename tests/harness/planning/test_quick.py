import stylebench
from stylebench.harness.planning.options import Options, resumed_suite
from stylebench.harness.planning.suite import load_suite


def test_quick_spends_its_time_on_many_styles_and_contents_that_need_no_download(monkeypatch):
    monkeypatch.delenv("STYLEBENCH_DATA", raising=False)
    monkeypatch.setenv("STYLEBENCH_OFFLINE", "1")
    planned = stylebench.run("quick", methods=["identity"], metrics=["psnr"], dry_run=True)
    assert set(planned["size"]) == {128}
    pairs = planned.loc[planned["dataset"] == "brushwork", "case"].str.split("/", expand=True)
    assert pairs[0].value_counts().tolist() == [4] * 11
    assert sorted(pairs[1].value_counts()) == [4] + [5] * 8


def test_a_method_added_to_an_earlier_releases_quick_runs_on_the_cases_that_it_had():
    stored = load_suite("quick").model_copy(deep=True)
    stored.suite.datasets = stored.suite.datasets[1:]

    def datasets():
        return len(resumed_suite(stored, Options(methods=["wct"])).suite.datasets)

    assert datasets() == 4
    stored.suite.description = "Every installed method but gatys on a few embedded cases."
    assert datasets() == 3
