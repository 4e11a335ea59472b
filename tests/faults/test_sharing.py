"""Several keys and an operator on one `biopm serve` with its defaults."""

import hashlib
import json

import pytest

from benchmarks.stack import BIOPM, until
from tests.requests import first_front, searching, villages


def operate(stack, *args):
    command = stack.run([*BIOPM, "jobs", *args])
    return command.popen.wait(60), command.log.read_text("utf-8")


@pytest.mark.thorough
def test_a_long_job_holds_up_no_short_one_and_an_operator_clears_the_rest(stack):
    api = stack.serve(BIOPM_API_KEYS="busy,other").await_ready()

    def as_key(key):
        api.http.headers["Authorization"] = f"Bearer {key}"
        return api

    long = as_key("busy").submit(searching(3600) | {"name": "red \x1b[31m\ntext"})
    first_front(api, long)
    flood = [api.submit(searching(3600)) for _ in range(3)]
    waiting = as_key("other").http.post("/solve", json=searching(3600)).json()
    assert (waiting["queue_position"], waiting["waiting_for"]) == (1, "turn")
    assert [api.solve(job)["status"] for job in (villages(), searching(0.3))] == ["succeeded"] * 2
    assert (as_key("busy").job(long)["status"], api.job(long)["attempts"]) == ("running", 1)

    code, table = operate(stack)
    rows = [line.split() for line in table.splitlines()[1:]]
    assert (code, [row[0] for row in rows]) == (0, [long, waiting["id"], *flood])
    assert "\x1b" not in table
    assert operate(stack, "stop", long, "f" * 32)[0] == 1
    assert api.job(long)["status"] == "running"
    assert rows[0][1] == hashlib.sha256(b"busy").hexdigest()[:8]
    assert operate(stack, "stop", "--owner", rows[0][1])[0] == 0
    assert api.ended(long)["result"]["stopped_by"] == "request"
    assert {api.job(job_id)["status"] for job_id in flood} == {"cancelled"}

    first_front(as_key("other"), waiting["id"])
    beside = api.submit(searching(10))
    until(lambda: api.job(beside)["attempts"])
    assert api.end() == 0
    stack.serve("--workers", "0").await_up()
    listed = json.loads(operate(stack, "--json")[1])
    assert {job["id"]: job["status"] for job in listed} == {
        waiting["id"]: "queued",
        beside: "queued",
    }
