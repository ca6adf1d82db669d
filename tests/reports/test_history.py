from pictures import folder_dataset

import stylebench


def test_the_report_follows_a_method_over_benchmarks_and_commits(
    store, tmp_path, monkeypatch, git, browse
):
    (project := tmp_path / "project").mkdir()
    monkeypatch.chdir(project)
    folder_dataset(project / "mine", contents=("a", "b"))
    suite = 'methods=[{name="own", function="own.py:f"}]\ndatasets=["mine"]\nsizes=[32]\n'
    suite += 'metrics=["psnr"]'
    (project / "s.toml").write_text(suite)

    for name, bit, options in [
        ("first", 1, {"cases": ["s/a"], "threads": 1}),
        ("<b>", 16, {"threads": 2}),
    ]:
        (project / "own.py").write_text(f"def f(content, style): return content ^ {bit}")
        git.commit_all()
        stylebench.run("s.toml", name=name, store=store, **options)
    page = browse(stylebench.report("<b>", store=store, out=tmp_path / "report"))
    rows = [
        row.locator("th, td").all_text_contents() for row in page.locator("#history tbody tr").all()
    ]
    assert [(row[0], row[3]) for row in rows] == [("first", "48.1"), ("<b>", "24.0")]
    assert len({row[2] for row in rows}) == 2
    assert rows[0][4] == "–" != rows[1][4]


def test_a_score_is_averaged_over_the_cases_that_can_have_it(store, tmp_path, browse):
    (suite := tmp_path / "s.toml").write_text(
        'methods=["identity"]\nsizes=[32]\nmetrics=["psnr"]\ndatasets=['
        '{name="filters", cases=["blur/coffee"]}, {name="textures", cases=["brick/coffee"]}]'
    )
    for name in "ab":
        table = stylebench.run(suite, name=name, store=store)
    page = browse(stylebench.report("b", store=store, out=tmp_path / "report"))
    assert "filters, textures" in page.locator("#history h4").inner_text()
    assert f"{table['psnr-ref'].mean():.1f}" in page.locator("#history tbody tr").first.inner_text()
