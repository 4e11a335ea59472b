"""What a release stored must open in every later one.

Each fixture holds jobs in every status, and what the API answered about them. An archive is a data
folder as that release left it; `tests/fixtures/capture.py` makes one for a new format. The JSON
dump has a job whose worker was killed, and loads into any Redis. Never change or remove one.
"""

import base64
import json
import tarfile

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


def check_replies(api, fixture):
    for address, then in fixture["replies"].items():
        assert holds(api.http.get(address).json(), then), address


def check_unfinished(api, fixture):
    for job_id, saved in fixture["unfinished"].items():
        front = api.ended(job_id)["result"]["front"]
        assert all(is_covered(plan, front) for plan in saved)
        assert all(plan["haul"] > 0 for plan in front)
    again = fixture["repeat"]
    reply = api.http.post("/solve", content=again["body"], headers=again["headers"])
    assert reply.json()["id"] == again["id"]


def test_a_dump_of_format_1_opens_and_unfinished_jobs_finish(stack, store):
    fixture = json.loads((ROOT / "tests/fixtures/format-1.json").read_text("utf-8"))
    restore(store.redis, fixture["keys"])
    api = stack.api()
    check_replies(api, fixture)
    replies = (api.http.get(address).json() for address in fixture["replies"])
    levels = {w["code"]: w["level"] for reply in replies for w in reply.get("warnings", ())}
    assert levels == {"shared_coordinates": "doubt", "initial_plan_repaired": "note"}
    stack.worker()
    check_unfinished(api.await_ready(), fixture)


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_an_upgrade_on_the_data_folder_of_a_release(stack, version):
    with tarfile.open(ROOT / f"tests/fixtures/data-{version}.tar.xz") as archive:
        archive.extractall(stack.folder, filter="data")
    fixture = json.loads((stack.folder / "expected.json").read_text("utf-8"))
    api = stack.serve().await_ready()
    check_replies(api, fixture)
    check_unfinished(api, fixture)

    address = f"/jobs/{fixture['repeat']['id']}"
    assert api.http.get(f"{address}/plans/1").json()["haul"] == 19_000
    assert api.http.get(f"{address}/front?format=csv").is_success
    patch = {"instance": {"impact_radius": 9}, "settings": {"objective": "distance-haul"}}
    revision = api.ended(api.http.post(f"{address}/revise", json=patch).json()["id"])
    assert revision["result"]["front"][0]["exposed_weight"] == 300
    jobs = api.http.get("/jobs?status=succeeded").json()["jobs"]
    results = [api.job(job["id"])["result"] for job in jobs]
    objectives = {result["objective"] for result in results}
    assert objectives == {"both", "distance", "dispersion", "distance-haul"}
    for result in (result for result in results if result["proven_optimal"]):
        assert result["gap"] == (0 if "haul" in result["objective"] else None)
