"""What earlier releases stored opens whole. Never make the files in samples/ again.

`test_archetypes.py` has the archetype file of format 1.
"""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from mlflow.store.db import utils as database_tools

import stylebench
from stylebench.core.hashing import hash_image
from stylebench.core.images import as_image
from stylebench.harness.store.database_file import _mentions
from stylebench.harness.store.readers import FileReader

SAMPLES = Path(__file__).parent / "samples"


@pytest.fixture
def old(tmp_path):
    """The benchmark `first` lacks the documents that are optional, and `second` has them."""
    shutil.unpack_archive(SAMPLES / "store-1.tar.gz", tmp_path / "old", filter="data")
    return tmp_path / "old"


def execute(store, statement):
    with closing(sqlite3.connect(store / "mlflow.db")) as database, database:
        return database.execute(statement).fetchall()


def contents(folder):
    return {p: p.read_bytes() for p in folder.rglob("*") if p.is_file() and p.stat().st_size}


@pytest.mark.parametrize(("name", "score"), [("first", 20.6), ("second", 21.13)])
def test_a_store_of_format_1_is_read_reported_and_resumed(old, tmp_path, name, score):
    table = stylebench.results(name, store=old).set_index("variant", drop=False)
    assert table["psnr-ref"].round(2).to_dict() == {"identity": 18.16, "ia (kappa=1)": score}
    for row in table.itertuples():
        assert hash_image(as_image(row.output)).startswith(row.output_hash)
    assert f"{score:.1f}" in stylebench.report(name, store=old, out=tmp_path).read_text()
    assert list(stylebench.run(name=name, store=old)["status"]) == ["ok", "ok"]


def test_a_baseline_of_format_1_matches_its_benchmark(old):
    found = stylebench.compare(SAMPLES / "baseline-1.json", "second", store=old, metrics=["psnr"])
    assert set(found.table["verdict"]) == {"unchanged"}


def test_a_suite_of_format_1_plans_the_same_trials(old):
    planned = stylebench.run(SAMPLES / "suite-1.toml", dry_run=True)
    columns = ["variant", "dataset", "case", "size", "seed"]
    assert planned[columns].equals(
        stylebench.results("first", store=old)[columns].astype(planned[columns].dtypes)
    )


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("UPDATE experiment_tags SET value = '2'", "has format 2"),
        ("UPDATE alembic_version SET version_num = 'future'", "newer MLflow"),
    ],
)
def test_a_newer_store_is_refused_untouched(old, statement, message):
    execute(old, statement)
    before = contents(old)
    with pytest.raises(stylebench.StylebenchError, match=message):
        stylebench.run(SAMPLES / "suite-1.toml", store=old)
    assert contents(old) == before


def test_newer_files_are_refused_untouched(old, tmp_path):
    suite, baseline = tmp_path / "s.toml", tmp_path / "b.json"
    suite.write_text("format = 2\nnovelty = true")
    baseline.write_text((SAMPLES / "baseline-1.json").read_text().replace(": 1,", ": 2,", 1))
    before, table = contents(tmp_path), stylebench.results(store=old)
    for attempt in (
        lambda: stylebench.run(suite),
        lambda: stylebench.compare(baseline, table),
        lambda: stylebench.save_baseline(table, baseline),
    ):
        with pytest.raises(stylebench.StylebenchError, match=r"has format 2.*upgrade"):
            attempt()
    assert contents(tmp_path) == before


def test_a_store_of_an_older_mlflow_is_upgraded_and_its_original_kept(old):
    from alembic import command

    if not _mentions(FileReader(old / "mlflow.db").revision()):
        pytest.skip("this MLflow is older than the sample store, so it cannot take a step back")
    command.downgrade(database_tools._get_alembic_config(f"sqlite:///{old}/mlflow.db"), "-1")
    ((revision,),) = execute(old, "SELECT * FROM alembic_version")
    assert len(stylebench.run(SAMPLES / "suite-1.toml", store=old)) == 2
    assert len(stylebench.results("first", store=old)) == 2
    assert (old / f"before-upgrade-{revision}.db").exists()
