"""`biopm serve` with its embedded server and its own workers."""

import signal
import socket
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest
from openpyxl import Workbook

from benchmarks.stack import BIOPM, COMPILE_SECONDS, until
from service.config import Config
from service.stack.serve import _announce
from tests.requests import first_front, searching, villages


def alive(processes):
    return [p for p in processes if p.is_running() and p.status() != psutil.STATUS_ZOMBIE]


def test_after_kill_9_results_are_there_and_jobs_finish(stack, tmp_path):
    folder = tmp_path / ("a long name, with spaces and 'quotes' " * 3) / "é"
    api = stack.serve("--data-dir", str(folder), TMPDIR=str(folder.parent)).await_ready()
    done, running = api.solve(villages()), api.submit(searching(2))
    first_front(api, running)
    queued, children = api.submit(villages()), api.children()
    api.end(signal.SIGKILL)
    api.start()
    assert api.await_up().job(done["id"]) == done
    assert [api.ended(job_id)["status"] for job_id in (running, queued)] == ["succeeded"] * 2
    until(lambda: not alive(children))


@pytest.mark.parametrize("signum", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.thorough
def test_stopping_leaves_no_process_and_answers_those_who_wait(stack, signum):
    api = stack.serve().await_ready()
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(api.http.post, "/solve?wait=60", json=searching(600))
        job_id = until(lambda: api.http.get("/jobs").json()["jobs"])[0]["id"]
        first_front(api, job_id)
        children = api.children()
        assert len(children) == 3
        assert api.end(signum) == 0
    assert (waiting.result().status_code, alive(children)) == (202, [])
    assert "Traceback" not in api.log.read_text()
    assert stack.serve("--workers", "0").await_up().job(job_id)["status"] == "queued"


@pytest.mark.thorough
def test_dead_children_are_started_again(stack):
    api = stack.serve().await_ready()
    before = api.solve(villages())
    for child in psutil.Process(api.popen.pid).children():
        child.kill()
    until(lambda: len(api.events("process died")) == 2)
    assert api.await_ready().solve(villages())["result"]["front"] == before["result"]["front"]
    assert api.job(before["id"]) == before


def refusal(process):
    assert process.popen.wait(60) == 1
    (line,) = process.log.read_text().splitlines()
    return line


def test_a_second_server_on_one_folder_says_why_not(stack):
    first = stack.serve("--workers", "0").await_up()
    assert "Another `biopm serve` is using" in refusal(stack.serve())
    assert first.http.get("/jobs").is_success


def test_a_taken_port_says_why_not(stack):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        line = refusal(stack.run([*BIOPM, "serve"], BIOPM_PORT=port))
    assert f"Cannot listen on 127.0.0.1:{port}: Address already in use" in line


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("BIOPM_DATA_DIR", "/dev/null/data", "Cannot keep data in"),
        ("BIOPM_REDIS_URL", "localhost:hunter2", "BIOPM_REDIS_URL: must start with redis://"),
        ("BIOPM_REDIS_URL", "redis://:hunter2@127.0.0.1:port", "BIOPM_REDIS_URL: "),
        ("BIOPM_MAX_CELLS", "many", "BIOPM_MAX_CELLS: "),
        ("BIOPM_API_KEYS", " , ", "BIOPM_API_KEYS: must list something"),
    ],
)
def test_a_bad_option_is_named_but_not_echoed(stack, name, value, words):
    line = refusal(stack.serve(**{name: value}))
    assert words in line
    assert "hunter2" not in line


@pytest.mark.parametrize(
    ("address", "keys", "warned"),
    [("0.0.0.0", "", True), ("0.0.0.0", "secret", False), ("127.0.0.1", "", False)],
)
def test_listening_beyond_loopback_without_keys_is_warned_of(caplog, address, keys, warned):
    """The listener is a stand-in, so that the test opens no port to the network."""
    listener = SimpleNamespace(getsockname=lambda: (address, 8000))
    _announce(listener, Config(api_keys=keys))
    assert ("BIOPM_API_KEYS" in caplog.text) == warned


@pytest.mark.thorough
def test_a_users_own_files_named_like_our_packages_are_left_alone(stack):
    for name in ("service", "solver", "worker"):
        (stack.folder / f"{name}.py").write_text("raise SystemExit('not biopm')")
    command, path = [Path(sys.executable).with_name("biopm")], {"PYTHONPATH": str(stack.folder)}
    api = stack.serve(command=command, **path).await_up()
    book = Workbook()
    for row in [("x", "y"), (0, 0), (3, 4), (9, 9)]:
        book.active.append(row)
    book.save(table := stack.folder / "places.xlsx")
    (kml := stack.folder / "places.kml").write_text(
        '<kml xmlns="http://www.opengis.net/kml/2.2"><Document>'
        + "".join(
            f"<Placemark><Point><coordinates>{k},40</coordinates></Point></Placemark>"
            for k in range(3)
        )
        + "</Document></kml>"
    )
    for file, where in ((table, []), (kml, ["--server", api.url])):
        args = ["solve", "--clients", file, "--facilities", file, "-p", "2", *where]
        solving = stack.run([*command, *args], **path)
        assert solving.popen.wait(COMPILE_SECONDS) == 0, solving.log.read_text()
    assert not api.events("process died")
