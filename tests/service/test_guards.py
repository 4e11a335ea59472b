"""Keys, other sites, limits, and what stays out of replies and logs."""

import gzip
import json
import logging

import pytest

from benchmarks.stack import Stack
from tests.requests import problem, searching, villages
from worker.logs import JsonFormatter

ANNA, BEN = ({"Authorization": f"Bearer {key}"} for key in ("secret-a", "secret-b"))
FRIEND = "https://planning.example"

pytestmark = pytest.mark.xdist_group("guards")


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    """An API with keys and low limits. It has no worker, so jobs stay queued."""
    with Stack(tmp_path_factory.mktemp("guarded")) as stack:
        stack.redis()
        yield stack.api(
            BIOPM_API_KEYS="secret-a, secret-b",
            BIOPM_CORS_ORIGINS=f"{FRIEND}/",
            BIOPM_MAX_BODY_BYTES="20000",
            BIOPM_MAX_CELLS="1000",
            BIOPM_MAX_QUEUED="3",
        )


@pytest.fixture
def api(guarded):
    yield guarded
    for key in (ANNA, BEN):
        for job in guarded.http.get("/jobs", headers=key).json()["jobs"]:
            guarded.http.delete(f"/jobs/{job['id']}", headers=key)


@pytest.mark.parametrize(
    "sent", [b"", b"Bearer", b"Bearer secret", b"Basic secret-a", b"Bearer \xe9"]
)
def test_every_job_route_needs_a_key(api, sent):
    for path, operations in api.http.get("/openapi.json").json()["paths"].items():
        for method, operation in operations.items():
            address = path.format(id="0" * 32, index=0, token="0" * 32)
            reply = api.http.request(method, address, headers={b"Authorization": sent})
            is_open = path in ("/health", "/ready", "/metrics")
            assert (reply.status_code != 401) == is_open == ("security" not in operation)


def test_a_key_sees_only_its_own_jobs(api):
    same = {"Idempotency-Key": "1"}
    hers = api.http.post("/solve", json=villages(), headers=ANNA | same).json()["id"]
    his = api.http.post("/solve", json=villages(), headers=BEN | same).json()["id"]
    assert [job["id"] for job in api.http.get("/jobs", headers=BEN).json()["jobs"]] == [his]
    for method, tail in [("GET", ""), ("DELETE", ""), ("POST", "/stop"), ("GET", "/places")]:
        problem(api.http.request(method, f"/jobs/{hers}{tail}", headers=BEN), 404)
    assert api.http.get(f"/jobs/{hers}", headers=ANNA).json()["status"] == "queued"
    assert "secret" not in api.log.read_text()
    assert "Alder" not in api.log.read_text()


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Origin": "https://other.example"}, 403),
        ({"Origin": "null"}, 403),
        ({"Origin": "http://[bad"}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),
        ({"Origin": FRIEND, "Sec-Fetch-Site": "cross-site"}, 202),
        ({"Origin": "https://proxy.example", "Sec-Fetch-Site": "same-origin"}, 202),
        ({"Origin": "http://proxy.example:81", "X-Forwarded-Host": "proxy.example:81, inner"}, 202),
        ({"Origin": "http://other.example", "X-Forwarded-Host": "proxy.example"}, 403),
    ],
)
def test_only_listed_sites_may_start_jobs(api, headers, status):
    reply = api.http.post("/solve", content=json.dumps(villages()), headers=ANNA | headers)
    assert reply.status_code == status
    listed = FRIEND if headers.get("Origin") == FRIEND else None
    assert reply.headers.get("access-control-allow-origin") == listed


def test_a_full_queue_answers_429_but_still_knows_a_repeat(api):
    repeat = ANNA | {"Idempotency-Key": "1"}
    ids = [
        api.http.post("/solve", json=villages(), headers=h).json()["id"]
        for h in (repeat, ANNA, BEN)
    ]
    for headers in (ANNA, ANNA | {"Idempotency-Key": "2"}):
        reply = api.http.post("/solve", json=villages(), headers=headers)
        assert "BIOPM_MAX_QUEUED" in problem(reply, 429)["detail"]
        assert reply.headers["retry-after"]
    assert api.http.post("/solve", json=villages(), headers=repeat).json()["id"] == ids[0]


@pytest.mark.parametrize(
    ("body", "variable"),
    [
        (b" " * 20001, "BIOPM_MAX_BODY_BYTES"),
        ([b" " * 15000] * 2, "BIOPM_MAX_BODY_BYTES"),
        (gzip.compress(b" " * 10**7, mtime=0), "BIOPM_MAX_BODY_BYTES"),
        (json.dumps(searching(1)).encode(), "BIOPM_MAX_CELLS"),
    ],
    ids=["declared", "chunked", "gzip", "cells"],
)
def test_a_request_past_a_limit_is_413(api, body, variable):
    assert variable in problem(api.http.post("/solve", content=body, headers=ANNA), 413)["detail"]


def test_a_logged_error_tells_its_place_but_not_its_text():
    try:
        int("Alder")
    except ValueError as error:
        record = logging.makeLogRecord(
            {"msg": "broke", "exc_info": (ValueError, error, None), "job": "1"}
        )
    line = JsonFormatter().format(record)
    assert "Alder" not in line
    assert (json.loads(line)["error"], json.loads(line)["job"]) == ("ValueError", "1")
    assert json.loads(line)["at"].startswith("service/test_guards.py:")
