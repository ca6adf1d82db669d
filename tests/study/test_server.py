"""The server gives out the site and takes in votes, and does nothing else."""

import http.client
import json
import re
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from studies import answers, hosting

from stylebench import StylebenchError
from stylebench.study import import_votes, serve, server

JSON = {"Content-Type": "application/json"}


def ask(address, path, body=None, headers=JSON):
    """Send the path as it is; other clients would tidy it."""
    with closing(http.client.HTTPConnection(address.removeprefix("http://"), timeout=30)) as link:
        data = json.dumps(body) if isinstance(body, dict) else body
        link.request("GET" if body is None else "POST", path, data, headers)
        reply = link.getresponse()
        return reply.status, reply.read()


def on_disk(here):
    return [json.loads(path.read_text()) for path in sorted((here / "asked/votes").iterdir())]


def test_nothing_but_the_site_is_served(study, here):
    (study.site / "link.json").symlink_to(study.key)
    (study.site / ".hidden").write_text("private")
    picture = next((study.site / "pictures").iterdir())
    with hosting(here / "asked") as address:
        assert ask(address, "/votes", answers(study, "rater0001"))[0] == 204
        assert ask(address, "/?from=mail") == (200, (study.site / "index.html").read_bytes())
        assert ask(address, f"/pictures/{picture.name}") == (200, picture.read_bytes())
        paths = ["/key.json", "/../key.json", "/%2e%2e/key.json", "/pictures/../../key.json"]
        paths += ["/link.json", "/.hidden", "/pictures/", "/votes", "/votes/votes-rater0001.json"]
        assert {ask(address, path)[0] for path in [*paths, f"/{study.key}", "/%00"]} == {404}
        assert ask(address, "/", headers={"Host": "another.example"})[0] == 403


def test_an_answer_is_saved_once_and_never_changes(study, here):
    whole = answers(study, "rater0001")
    with hosting(here / "asked") as address, ThreadPoolExecutor(4) as threads:
        parts = [answers(study, "rater0001", count=count) for count in (3, 9, 1, 9, 5)]
        assert set(threads.map(lambda part: ask(address, "/votes", part)[0], parts)) == {204}
        assert on_disk(here) == [parts[1]]
    with hosting(here / "asked") as address:
        ask(address, "/votes", whole | {"answers": ["left"] * 9 + whole["answers"][9:]})
        assert ask(address, "/votes", whole | {"order": 1})[0] == 409
    assert on_disk(here) == [whole]
    assert import_votes("bench", "asked") == 12


def test_a_bad_request_saves_nothing(study, here, monkeypatch):
    good = answers(study, "rater0001")
    changes = [{"rater": "../key"}, {"study": "other"}, {"order": -1}, {"answers": ["left"] * 99}]
    with hosting(here / "asked") as address:
        for body in [*(good | change for change in changes), b"{", b"[]", b"\xff", b"[" * 9999]:
            assert ask(address, "/votes", body)[0] == 400
        assert ask(address, "/votes", b" " * 30_000)[0] == 413
        assert ask(address, "/votes", good, {"Content-Type": "text/plain"})[0] == 415
        assert ask(address, "/votes", good, JSON | {"Sec-Fetch-Site": "cross-site"})[0] == 403
        assert on_disk(here) == []
        monkeypatch.setattr(server, "_MOST_RATERS", 1)
        assert ask(address, "/votes", good | {"name": "Someone"})[0] == 204
        assert ask(address, "/votes", answers(study, "rater0002"))[0] == 503
    assert on_disk(here) == [good]


def test_a_wrong_folder_or_a_taken_port_is_explained(study, here):
    with pytest.raises(StylebenchError, match="give the folder above it"):
        serve(study.site)
    with hosting(here / "asked") as address, pytest.raises(StylebenchError, match="use --port"):
        serve("asked", port=int(address.rpartition(":")[2]))


@pytest.mark.slow
def test_the_command_listens_on_loopback_until_ctrl_c(study):
    command = [sys.executable, "-m", "stylebench", "study", "serve", "asked", "--port", "0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            address = re.search(r"http://127\.0\.0\.1:\d+", process.stderr.readline())[0]
            assert ask(address, "/data.js")[0] == 200
        finally:
            process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.communicate(timeout=60)[1]
