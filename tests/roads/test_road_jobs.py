"""Jobs with roads, through a server and its workers."""

import signal

import numpy as np
import pytest

from benchmarks.stack import until
from solver import Roads, Settings, make_instance
from solver.distances import ALL
from solver.roads.routing import route
from tests.requests import problem, sited, table, villages
from tests.roads.plain import road_hauls, spots, town
from worker import codec, keys
from worker.connection import connect
from worker.store import JobStore, NewJob


def request(n, m, side=7, **settings):
    clients = [
        {"x": x, "y": y, "weight": k % 5} for k, (x, y) in enumerate(spots(1, n, side).tolist())
    ]
    instance = {"p": 3, "clients": clients, "facilities": spots(2, m, side).tolist()}
    instance |= {"roads": town(1, side), "impact_radius": 120, "constraints": {"existing": [2]}}
    return {"instance": instance, "settings": {"objective": "distance-haul"} | settings}


@pytest.mark.parametrize(("n", "m"), [(40, 12), (12, 150)])
def test_the_front_the_detail_the_assignment_and_evaluate_agree(service, n, m):
    sent = request(n, m, time_limit=1)
    job, (true, legs) = service.solve(sent), road_hauls(town(1), spots(1, n), spots(2, m))
    front, address, weights = job["result"]["front"], f"/jobs/{job['id']}", np.arange(n) % 5
    assert (job["progress"]["routed"], job["result"]["haul_by"]) == (1, "road")
    plans = [plan["facilities"] for plan in front]
    scores = service.http.post(
        "/evaluate", json={"instance": sent["instance"], "plans": plans}
    ).json()
    assert scores["haul_by"] == service.http.get(f"{address}/places").json()["haul_by"] == "road"
    for plan, scored in zip(front, scores["plans"], strict=True):
        hauls = true[:, [*plan["facilities"], 2]].min(axis=1)
        assert [plan["haul"], scored["haul"]] == pytest.approx([weights @ hauls] * 2, rel=1e-11)
        assert (
            plan["longest_haul"]
            == scored["longest_haul"]
            == pytest.approx(hauls[weights > 0].max())
        )

    opened, detail = [*plans[0], 2], service.http.get(f"{address}/plans/0").json()
    assert [site["road_distance"] for site in detail["sites"]] == pytest.approx(legs[opened])
    rows = service.http.get(f"{address}/plans/0/assignment").json()["rows"]
    assert [row["haul_distance"] for row in rows] == pytest.approx(true[:, opened].min(axis=1))
    assert max(row["haul_distance"] for row in rows if row["demand"]) == front[0]["longest_haul"]
    routes = service.http.get(f"{address}/plans/0/routes").json()["routes"]
    assert sum(one["demand"] * one["length"] for one in routes) == pytest.approx(front[0]["haul"])
    assert {one["facility"] for one in routes} == {row["facility"] for row in rows if row["demand"]}
    assert len(service.http.get(f"{address}/roads").json()["lines"]) > 30
    assert "by road" in service.http.get(f"{address}/report").text

    limit = float(np.median(legs))
    patch = {"instance": {"p": 2, "constraints": {"max_road_distance": limit}}}
    revision = service.http.post(f"{address}/revise", json=patch).json()
    assert revision["progress"]["routed"] == 1
    for plan in service.ended(revision["id"])["result"]["front"]:
        assert legs[plan["facilities"]].max() <= limit
        assert plan["haul"] == pytest.approx(
            weights @ true[:, [*plan["facilities"], 2]].min(axis=1)
        )


def test_a_job_without_roads_has_an_assignment_but_no_routes(service):
    sent = sited()
    sent["instance"]["clients"][0]["id"] = "=Alder"
    job = service.solve(sent)
    address = f"/jobs/{job['id']}"
    assert service.http.get(f"{address}/plans/0/assignment").json() == {
        "haul_by": "matrix",
        "haul_unit": None,
        "rows": [
            {"client": "=Alder", "facility": 7, "demand": 10, "haul_distance": 900},
            {"client": "Birch", "facility": 7, "demand": 5, "haul_distance": 1400},
        ],
    }
    first = table(service.http.get(f"{address}/plans/0/assignment?format=csv"))[0]
    assert first == {
        "client": "'=Alder",
        "facility": "7",
        "demand": "10.0",
        "haul_distance": "900.0",
    }
    for path in ("roads", "plans/0/routes", "plans/9/assignment"):
        problem(service.http.get(f"{address}/{path}"), 404)
    assert job["progress"]["routed"] is None
    assert service.solve(villages())["result"]["haul_by"] == "straight"


def test_stored_hauls_come_back_as_far_as_they_were_routed(stack):
    stack.redis()
    store = JobStore(connect(stack.redis_url))
    instance = make_instance(2, spots(1, 30), spots(2, 9), roads=Roads(town(2)))
    true = instance.hauls.block(ALL, ALL)
    instance.roads.keep(np.array([1, 4]), true.T[[1, 4]])
    record = store.submit(NewJob("owner", None, instance, Settings()), 10, 60)
    whole, part = store.instance(record.id).roads, store.instance(record.id, [4, 7]).roads
    assert record.routed == 2 / 9
    assert (np.flatnonzero(whole.routed).tolist(), part.routed.tolist()) == ([1, 4], [True, False])
    route(whole, 1)
    assert (whole.block(ALL, ALL) == true).all() and (part.block(ALL, ALL) == true[:, [4, 7]]).all()
    assert codec.stored_bytes(store.places(record.id)) == codec.stored_bytes(instance) > true.nbytes


@pytest.mark.thorough
def test_routing_is_seen_is_stopped_and_is_taken_over(stack):
    stack.redis()
    api, worker, redis = stack.api(), stack.worker(), connect(stack.redis_url)
    side, sent = 330, request(1300, 1300, time_limit=60, max_iterations=200, threads=1)
    streets = [[[x, y] for x in range(side)] for y in range(side)]
    streets += [[point[::-1] for point in street] for street in streets]
    sent["instance"] |= {"roads": {"type": "MultiLineString", "coordinates": streets}}
    sent["instance"] |= {
        "clients": spots(1, 1300, 3).tolist(),
        "facilities": spots(2, 1300, 3).tolist(),
    }
    api.await_ready()

    first = api.submit(sent)
    until(lambda: api.job(first)["progress"]["routed"] > 0)
    api.http.post(f"/jobs/{first}/stop")
    stopped = api.ended(first)
    assert stopped["status"] == "cancelled" and stopped["progress"]["routed"] < 1

    second = api.http.post(f"/jobs/{first}/revise", json={}).json()
    assert second["progress"]["routed"] == stopped["progress"]["routed"]
    until(lambda: api.job(second["id"])["progress"]["routed"] > second["progress"]["routed"])
    (child,) = worker.children()
    child.suspend()
    progress, columns = api.job(second["id"])["progress"], keys.job(second["id"], keys.COLUMNS)
    assert progress["routed"] < 1 and progress["elapsed"] == 0
    # No search would find these hauls, so they show that a stored column is not searched again.
    site = np.frombuffer(redis.hget(columns, "routed"), bool).nonzero()[0][-1]
    redis.hset(columns, f"r{site}", np.zeros(1300).tobytes())
    child.send_signal(signal.SIGKILL)
    job = api.ended(second["id"])
    assert (job["status"], job["attempts"], job["progress"]["routed"]) == ("succeeded", 2, 1)
    assert job["result"]["front"][-1]["haul"] == 0
