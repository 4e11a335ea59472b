"""What a release stored must open in every later one.

Each fixture is a dump of Redis with jobs in every status, and what the API answered about them.
Add one for each new format. Never change or remove one.
"""

import base64
import json

import pytest

from tests.requests import ROOT, is_covered
from worker.record import FORMAT


def restore(redis, dump):
    for key, (kind, value) in dump.items():
        if kind == "hash":
            redis.hset(key, mapping={name: base64.b64decode(v) for name, v in value.items()})
        elif kind == "zset":
            redis.zadd(key, value)
        else:
            {"string": redis.set, "list": redis.rpush, "set": redis.sadd}[kind](key, *value)


def holds(now, then):
    """Whether a reply still has all that it had. It may have gained fields."""
    if isinstance(then, dict):
        return all(name in now and holds(now[name], value) for name, value in then.items())
    if isinstance(then, list):
        return len(now) == len(then) and all(map(holds, now, then))
    return now == (pytest.approx(then, rel=1e-12) if isinstance(then, float) else then)


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_stored_jobs_open_and_unfinished_ones_finish(stack, store, version):
    fixture = json.loads((ROOT / f"tests/fixtures/format-{version}.json").read_text("utf-8"))
    restore(store.redis, fixture["keys"])
    api = stack.api()
    for address, then in fixture["replies"].items():
        assert holds(api.http.get(address).json(), then), address

    stack.worker()
    api.await_ready()
    for job_id, saved in fixture["unfinished"].items():
        front = api.ended(job_id)["result"]["front"]
        assert all(is_covered(plan, front) for plan in saved)
    again = fixture["repeat"]
    reply = api.http.post("/solve", content=again["body"], headers=again["headers"])
    assert reply.json()["id"] == again["id"]
