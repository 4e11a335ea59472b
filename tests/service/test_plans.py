"""Choosing from a front: spreads, details, scores and exports."""

import pyogrio
import pytest
import shapely

from tests.requests import example, problem, searching, table, villages


def test_max_plans_picks_the_ends_and_the_knee(service):
    job = service.solve(searching(60, max_iterations=20))
    whole, address = job["result"]["front"], f"/jobs/{job['id']}/front"
    assert service.http.get(address).json()["front"] == whole
    picked = service.http.get(f"{address}?max_plans=5").json()
    indices = [plan["index"] for plan in picked["front"]]
    assert len(indices) == 5
    assert {0, job["result"]["recommended"], len(whole) - 1} <= set(indices)
    assert picked["front"] == [whole[k] | {"index": k} for k in indices]
    for entry in picked["frequency"]:
        assert entry["plans"] == sum(entry["facility"] in plan["facilities"] for plan in whole)
    rows = table(service.http.get(f"{address}?max_plans=5&format=csv"))
    assert [float(row["distance"]) for row in rows] == [whole[k]["distance"] for k in indices]


def test_a_plan_in_detail(service):
    address = f"/jobs/{service.solve(villages())['id']}/plans"
    plan = service.http.get(f"{address}/2").json()
    apart = pytest.approx(1096.5856)
    assert (plan["mean_distance"], plan["unit"]) == (6300 / 12, None)
    assert plan["worst_client"] == {"id": "Birch", "distance": 150, "facility": "marsh"}
    assert plan["closest_pair"] == {"facilities": [7, "marsh"], "distance": apart}
    assert plan["sites"][0] == {
        "id": 7,
        "label": None,
        "group": "north",
        "coordinates": [0, 600],
        "nearest_client": {"id": "Alder", "distance": 600},
        "nearest_facility": {"id": "marsh", "distance": apart},
        "clients": 1,
        "weight": 10,
        "existing": False,
        "cost": None,
        "exposed_weight": None,
        "demand": 10,
        "capacity": None,
        "full": False,
        "turned_away": 0,
        "road_distance": None,
        "far_from_road": False,
    }
    for index in (3, -1):
        assert "0 to 2" in problem(service.http.get(f"{address}/{index}"), 404)["detail"]
    assert table(service.http.get(f"{address}/2?format=csv"))[1]["y"] == "-150.0"
    assert "planar" in problem(service.http.get(f"{address}/2?format=geojson"), 409)["detail"]


def test_a_plan_from_matrices_reads_its_own_columns(service):
    address = f"/jobs/{service.solve(example('tiny.json'))['id']}/plans/1"
    plan = service.http.get(address).json()
    assert plan["facilities"] == ["pit", "ridge"]
    assert plan["worst_client"] == {"id": "Cedar", "distance": 8, "facility": "pit"}
    assert plan["closest_pair"]["distance"] == 12
    assert [site["weight"] for site in plan["sites"]] == [1850, 300]
    refusal = problem(service.http.get(f"{address}?format=geojson"), 409)
    assert "no coordinates" in refusal["detail"]


def test_a_single_plan_without_dispersion(service):
    request = {
        "instance": {"p": 1, "client_distances": [[1, 3]]},
        "settings": {"objective": "distance"},
    }
    job = service.solve(request)
    (best,) = job["result"]["front"]
    assert (best["distance"], best["dispersion"], best["facilities"]) == (3, None, [1])
    plan = service.http.get(f"/jobs/{job['id']}/plans/0").json()
    assert (plan["closest_pair"], plan["sites"][0]["nearest_facility"]) == (None, None)
    assert table(service.http.get(f"/jobs/{job['id']}/front?format=csv"))[0]["dispersion"] == ""


def test_ids_stay_text_in_a_spreadsheet(service):
    request = villages(p=4)
    names = ["=1+1", 'Žďár, "old"\npit', "@home;=1", -7]
    for site, name in zip(request["instance"]["facilities"], names, strict=True):
        site["id"] = name
    address = f"/jobs/{service.solve(request)['id']}"
    safe = ["'=1+1", names[1], "'@home;=1", "-7"]
    assert list(table(service.http.get(f"{address}/front?format=csv"))[0].values())[4:8] == safe
    rows = table(service.http.get(f"{address}/plans/0?format=csv"))
    assert [row["id"] for row in rows] == safe
    assert {row["nearest_facility"] for row in rows} <= set(safe)


def test_a_gis_reads_the_geojson(service, tmp_path):
    request = example("bulgaria.json")
    request["instance"]["p"] = 2
    address = f"/jobs/{service.solve(request)['id']}/plans/0"
    plan, reply = service.http.get(address).json(), service.http.get(f"{address}?format=geojson")
    assert (plan["unit"], reply.headers["content-type"]) == ("km", "application/geo+json")
    (tmp_path / "plan.geojson").write_bytes(reply.content)
    meta, _, shapes, columns = pyogrio.raw.read(tmp_path / "plan.geojson")
    assert (meta["crs"], meta["geometry_type"]) == ("EPSG:4326", "Point")
    sites = {site["id"]: [site["lon"], site["lat"]] for site in request["instance"]["facilities"]}
    assert list(columns[0]) == plan["facilities"]
    assert shapely.get_coordinates(shapely.from_wkb(shapes)).tolist() == [
        sites[k] for k in columns[0]
    ]


def test_evaluate_scores_plans_and_lists_what_they_break(service):
    rules = {
        "required": ["pit"],
        "excluded": ["quarry"],
        "min_client_distance": 200,
        "min_separation": 550,
        "group_limits": {"north": 1},
    }
    instance = villages(constraints=rules)["instance"]
    plans = [["pit", "7"], ["quarry", 7, "marsh"]]
    good, bad = service.http.post("/evaluate", json={"instance": instance, "plans": plans}).json()[
        "plans"
    ]
    assert (good["distance"], good["dispersion"], good["violations"]) == (7200, 1600, [])
    assert {item["rule"]: item["facilities"] for item in bad["violations"]} == {
        "p": [],
        "required": ["pit"],
        "excluded": ["quarry"],
        "min_client_distance": ["marsh"],
        "min_separation": ["quarry", 7],
        "group_limits": ["quarry", 7],
    }
    assert service.http.post("/evaluate", json={"instance": instance}).json()["plans"] == []
    for plan in (["nowhere"], [], ["pit", "pit"]):
        reply = service.http.post("/evaluate", json={"instance": instance, "plans": [plan]})
        assert problem(reply, 422)["errors"][0]["loc"][:2] == ["plans", 0]
