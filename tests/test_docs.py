"""The manual's examples run as they are written."""

import re
from pathlib import Path

import pytest

import stylebench

ROOT = Path(__file__).parent.parent


def blocks(page, language):
    text = (ROOT / "docs" / page).read_text()
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def test_the_python_example(store, monkeypatch):
    store.rename(store.with_name(".stylebench"))
    monkeypatch.chdir(store.parent)
    exec(blocks("usage.md", "python")[0], {})
    assert "1 trial: 1 ok" in Path("my-report/index.html").read_text()


def test_the_example_of_python_objects(store, monkeypatch):
    store.rename(store.with_name(".stylebench"))
    monkeypatch.chdir(store.parent)
    names = {}
    exec(blocks("own-methods.md", "python")[-1], names)
    ranks = names["table"].groupby("size")["ssim"].rank()
    assert list(ranks) == [1, 3, 2] * 2


@pytest.mark.slow
def test_the_archetypes_example(resnet):
    names = {}
    exec(blocks("archetypes.md", "python")[0], names)
    assert names["image"].shape == (85, 128, 3)
    assert sorted(map(tuple, names["corners"].round())) == [(0, 0), (0, 1), (1, 0), (1, 1)]


def test_the_suite_example(tmp_path):
    (tmp_path / "suite.toml").write_text(blocks("suites.md", "toml")[0])
    assert len(stylebench.run(tmp_path / "suite.toml", dry_run=True)) == (3 * 2 + 1) * 12 * 2 * 2


def test_the_plugin_examples(install, store):
    site = install(
        methods={"fade": "my_package:Fade"},
        metrics={"level": "my_package:Level"},
        datasets={"ramps": "my_package:Ramps"},
    )
    (site / "my_package.py").write_text("\n".join(blocks("plugins.md", "python")))
    table = stylebench.run(methods=["fade"], dataset="ramps", metrics=["level"], store=store)
    assert list(table["status"]) == ["ok", "ok"]
    assert (table["level"] < 1).all()


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]:
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#([^)]+)", page.read_text()):
            text = (page.parent / (target or page.name)).read_text().lower()
            headings = [re.sub(r"[^\w -]", "", h) for h in re.findall(r"^#+ (.*)", text, re.M)]
            assert anchor in [h.replace(" ", "-") for h in headings], f"{page.name}: #{anchor}"
