import stylebench


def test_quick_spends_its_time_on_many_styles_and_contents_that_need_no_download(monkeypatch):
    monkeypatch.delenv("STYLEBENCH_DATA", raising=False)
    monkeypatch.setenv("STYLEBENCH_OFFLINE", "1")
    planned = stylebench.run("quick", methods=["identity"], metrics=["psnr"], dry_run=True)
    assert set(planned["size"]) == {128}
    pairs = planned.loc[planned["dataset"] == "brushwork", "case"].str.split("/", expand=True)
    assert pairs[0].value_counts().tolist() == [4] * 11
    assert sorted(pairs[1].value_counts()) == [4] + [5] * 8
