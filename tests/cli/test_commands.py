import csv
import json
import re
import shlex
import sys
import urllib.request

import pytest
from loopback import mlflow_server
from pictures import noise, save

import stylebench
from stylebench.core.images import as_image

SMALL = ["--dataset", "mine", "--sizes", "32", "--metrics", "psnr", "--repeats", "1"]
PICTURES = ["--content", "mine/content/=a.png", "--style", "mine/style/s.png"]


def test_run_results_and_report(cli, tmp_path):
    summary = cli(
        "run",
        *SMALL,
        "--methods",
        "image-analogies,identity",
        "--name",
        "=x",
        "--set",
        "image-analogies.kappa=2",
    )
    assert "=x: 2 trials: 2 ok." in summary
    assert (tmp_path / "stylebench-report/index.html").is_file()
    rows = json.loads(cli("results", "--format", "json"))
    assert [(r["method"], r["size"], r["error"]) for r in rows] == [
        ("image-analogies", 32, None),
        ("identity", 32, None),
    ]
    assert (rows[0]["params"]["kappa"], rows[1]["psnr"], rows[1]["psnr-ref"]) == (2, 100, None)
    cells = list(csv.DictReader(cli("results", "=x", "--format", "csv").splitlines()))
    assert (cells[0]["benchmark"], float(cells[0]["psnr"])) == ("'=x", rows[0]["psnr"])
    assert len(cli("results").splitlines()) == 3
    assert [b["name"] for b in json.loads(cli("list", "benchmarks", "--json"))] == ["=x"]
    assert cli("report", "=x", "--format", "markdown", "--out", "md") == "md/report.md\n"
    assert "Did you mean '=x'" in cli("results", "x", status=2)


def test_the_terminal_gets_one_leaderboard_and_the_way_to_the_others(cli):
    flags = ["--methods", "identity", "--sizes", "16", "--name", "it's", "--store", "my store"]
    printed = cli("run", *SMALL, *flags)
    assert printed.count("\nmethod ") == 1
    assert printed.index("Only controls ran") < printed.index("mine, unpaired, 32 px")
    (command,) = re.findall("all 2 leaderboards.*: stylebench (.*)", printed)
    assert cli(*shlex.split(command)).count("\nmethod ") == 2
    assert cli("report", "--small", "--store", "my store") == "stylebench-report/small.html\n"
    assert "has no pictures" in cli("report", "--small", "--format", "latex", status=2)


def test_a_failed_trial_exits_1_and_is_reported(cli, install, store, tmp_path):
    install(methods={"faulty": "Faulty"})
    cli(
        "run",
        *SMALL,
        "--methods",
        "faulty",
        "--set",
        "faulty.fault=exit",
        "--store",
        store,
        status=1,
    )
    assert "exited with status 3" in (tmp_path / "stylebench-report/index.html").read_text()


def test_a_dry_run_writes_nothing(cli, tmp_path):
    assert (
        len(cli("run", *SMALL, "--methods", "identity", "--seeds", "0,1", "--dry-run").splitlines())
        == 3
    )
    assert [path.name for path in tmp_path.iterdir()] == ["mine"]


def test_repeated_flags_add_up(cli):
    flags = ["--methods", "identity", "--methods", "style-copy", "--sizes", "40"]
    planned = cli("run", *SMALL, *flags, "--dataset", "textures", "--dry-run")
    assert len(planned.splitlines()) == 1 + 2 * 2 * 2


def test_apply_and_score_match_the_python_functions(cli, tmp_path):
    content, style = PICTURES[1::2]
    guide = save(noise(48, 48, 5), tmp_path / "guide.png")
    options = [
        "--guide",
        style,
        guide,
        "--guide",
        guide,
        content,
        "--set",
        "kappa=0",
        "--size",
        "24",
    ]
    cli("apply", "image-analogies", *PICTURES, *options, "-o", "new/out.png")
    expected = stylebench.apply(
        "image-analogies",
        content,
        style,
        guides=[(style, guide), (guide, content)],
        params={"kappa": 0},
        size=24,
    )
    assert (as_image("new/out.png") == expected).all()
    printed = cli(
        "score", "new/out.png", *PICTURES, "--size", "24", "--metrics", "ssim,color", "--json"
    )
    assert json.loads(printed) == stylebench.score(
        expected, content=content, style=style, size=24, metrics=["ssim", "color"]
    )


def test_everything_listed_can_be_described(cli):
    for entries in json.loads(cli("list", "--json")).values():
        for entry in entries:
            assert entry["summary"].removeprefix("For a set: ") in cli("describe", entry["name"])
    assert "kappa = none   [number ≥ 0, ≤ 1000 or none]" in cli("describe", "image-analogies")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "quik"], "Did you mean 'quick'"),
        (["run", "missing.toml"], "Cannot read missing.toml"),
        (["run", "--sizes", "big"], "sizes[1] = 'big'"),
        (["run", "--set", "kappa=1"], "METHOD.PARAM=VALUE"),
        (["run", "--threads", "0"], "threads is 0"),
        (["run", "--dataset", "paintings"], "set STYLEBENCH_DATA"),
        (["run", *SMALL, "--store", PICTURES[1]], "cannot be used"),
        (["results"], "There is no store"),
        (["ui"], "There is no store"),
        (["list", "method"], "Did you mean 'methods'"),
        (["describe", "nothing"], "Unknown name"),
        (["apply", "identity", *PICTURES, "-o", PICTURES[1]], "one of the inputs"),
        (["apply", "identity", *PICTURES, "-o", "out.txt"], "end its name in"),
        (["apply", "identity", *PICTURES, "--source", "no.png", "-o", "o.png"], "source no.png"),
    ],
)
def test_bad_input_exits_2_with_the_cause(cli, arguments, message):
    assert message in cli(*arguments, status=2)


@pytest.mark.slow
def test_ui_serves_the_stores_outputs(cli, store):
    cli("run", *SMALL, "--methods", "identity", "--store", store)
    row = stylebench.results(store=store).iloc[0]
    with mlflow_server(sys.executable, "-m", "stylebench", "ui", "--store", store) as url:
        address = f"{url}/get-artifact?path=output.png&run_uuid={row['run_id']}"
        with urllib.request.urlopen(address) as answer:
            assert answer.read() == (store / row["output"]).read_bytes()


@pytest.mark.slow
def test_a_tracking_server_takes_the_place_of_a_store(cli, store, tmp_path, monkeypatch):
    monkeypatch.setenv("MLFLOW_SERVER_ENABLE_JOB_EXECUTION", "false")
    server = [sys.executable, "-m", "mlflow", "server", "--host", "127.0.0.1", "--workers", "1"]
    with mlflow_server(*server, "--backend-store-uri", f"sqlite:///{store}/mlflow.db") as url:
        cli("run", *SMALL, "--methods", "identity", "--tracking-uri", url)
        monkeypatch.setenv("MLFLOW_TRACKING_URI", url)
        assert "1 reused" in cli("run", *SMALL, "--methods", "identity")
        assert as_image(stylebench.results()["output"][0]).shape == (32, 32, 3)
    assert not (tmp_path / ".stylebench").exists()
