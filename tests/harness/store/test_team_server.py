"""A real MLflow server with accounts and permissions, on this machine."""

import json
import os
import sys
import traceback
from types import SimpleNamespace

import pytest
import requests
from loopback import mlflow_server, relay

import stylebench

pytestmark = pytest.mark.slow

PASSWORD = "a-long-secret-42"
SMALL = {"dataset": "textures", "cases": ["brick/coffee"], "sizes": [16], "metrics": []}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("team")
    (folder / "auth.ini").write_text(
        f"[mlflow]\ndefault_permission = READ\ndatabase_uri = sqlite:///{folder}/auth.db\n"
        f"admin_username = admin\nadmin_password = {PASSWORD}\nauth_cache_ttl_seconds = 600\n"
        "authorization_function = mlflow.server.auth:authenticate_request_basic_auth\n"
    )
    command = [
        *("env", f"MLFLOW_AUTH_CONFIG_PATH={folder}/auth.ini"),
        *("MLFLOW_FLASK_SERVER_SECRET_KEY=test", "MLFLOW_SERVER_ENABLE_JOB_EXECUTION=false"),
        *(sys.executable, "-m", "mlflow", "server", "--app-name", "basic-auth", "--workers", "1"),
        *("--host", "127.0.0.1", "--backend-store-uri", f"sqlite:///{folder}/mlflow.db"),
        *("--artifacts-destination", folder / "artifacts"),
    ]
    with mlflow_server(*command) as url:

        def post(path, **fields):
            return requests.post(f"{url}/api/{path}", json=fields, auth=("admin", PASSWORD))

        for user in ("first", "second"):
            post("2.0/mlflow/users/create", username=user, password=PASSWORD).raise_for_status()
        yield SimpleNamespace(url=url, folder=folder, post=post)


def as_user(url, user):
    return url.replace("://", f"://{user}:{PASSWORD}@")


def run(url, user, **options):
    return stylebench.run(methods=["identity"], tracking_uri=as_user(url, user), **SMALL | options)


def test_each_user_has_an_experiment_and_a_lost_picture_stops_nothing(server, tmp_path, caplog):
    run(server.url, "first", name="x")
    with pytest.raises(stylebench.StylebenchError, match="--experiment"):
        run(server.url, "second", name="y")
    table = run(server.url, "second", name="x", experiment="/Users/second/it's mine", seeds=[0, 1])
    (lost,) = server.folder.rglob(f"{table['run_id'][0]}/artifacts/output.png")
    lost.unlink()
    os.unlink(table["output"][0])  # noqa: PTH108
    place = {"tracking_uri": as_user(server.url, "second"), "experiment": "/Users/second/it's mine"}
    assert len(stylebench.results("x", **place)) == 2
    assert "has lost output.png" in caplog.text
    assert "2 trials: 2 ok" in stylebench.report("x", out=tmp_path, **place).read_text()
    written = [path for root in (tmp_path, server.folder) for path in root.rglob("*.*")]
    holders = [p.name for p in written if p.is_file() and PASSWORD.encode() in p.read_bytes()]
    assert holders == ["auth.ini"]


def test_a_user_who_may_not_delete_can_force_and_resume(server):
    made = server.post("2.0/mlflow/experiments/create", name="shared").json()["experiment_id"]
    grant = {"username": "second", "permission": "EDIT"}
    resource = {"resource_type": "experiment", "resource_id": made}
    server.post("3.0/mlflow/users/permissions/grant", **resource, **grant).raise_for_status()
    options = {"name": "x", "experiment": "shared"}
    first, forced = (run(server.url, "second", force=force, **options) for force in (False, True))
    resumed = run(server.url, "second", **options)
    assert list(first["run_id"]) != list(forced["run_id"]) == list(resumed["run_id"])
    query = {"params": {"run_id": first["run_id"][0]}, "auth": ("admin", PASSWORD)}
    info = requests.get(f"{server.url}/api/2.0/mlflow/runs/get", **query).json()["run"]["info"]
    assert info["lifecycle_stage"] == "active"


def test_a_dropped_connection_shows_no_password(server, monkeypatch, caplog, capfd):
    monkeypatch.setenv("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "0")
    with relay(server.url) as link, pytest.raises(stylebench.StylebenchError) as error:
        run(link.url, "first", experiment="dropped", progress=lambda *_: link.cut(600))
    shown = "".join([*traceback.format_exception(error.value), caplog.text, *capfd.readouterr()])
    assert "cannot be used" in shown
    assert PASSWORD not in shown


def test_a_study_and_many_votes_are_kept_on_the_server(server, tmp_path):
    place = {"tracking_uri": as_user(server.url, "first"), "experiment": "asking"}
    stylebench.run(methods=["identity", "style-copy"], name="two", **SMALL | place)
    study = stylebench.study.new("two", out=tmp_path / "asked", methods=["*"], **place)
    key = json.loads(study.key.read_text())
    record = {"format": 1, "study": key["study"], "rater": "rater0001", "order": 0}
    (tmp_path / "own.json").write_text(json.dumps(record | {"answers": ["left"]}))
    # These take more tags than MLflow admits in one batch.
    rows = [f"rater-{n // 40:09},brick/coffee,identity,style-copy,tie" for n in range(16_000)]
    (tmp_path / "v.csv").write_text("\n".join(["rater,case,left,right,winner", *rows]))
    files = tmp_path / "own.json", tmp_path / "v.csv"
    assert [stylebench.study.import_votes("two", *files, **place) for _ in "12"] == [16_001, 0]
    assert list(stylebench.study.results("two", **place)["votes"]) == [16_001] * 2
