"""People exposed against waste hauled, through the API."""

import pytest

from tests.requests import example, problem, sited, table, villages

# Beside the existing marsh, the budget leaves 7 and the quarry.
FRONT = [
    {
        "facilities": [7],
        "distance": 10 * 550 + 2 * 150,
        "dispersion": pytest.approx(2 * 1096.5856),
        "haul": 10 * 900 + 5 * 1400,
        "exposed_weight": 2,
        "nearest_client_distance": 150,
        "farthest_client_distance": 600,
        "cost": 8,
        "longest_haul": 1400,
    },
    {
        "facilities": ["quarry"],
        "distance": 10 * 500 + 2 * 150,
        "dispersion": pytest.approx(2 * 602.0797),
        "haul": 10 * 700 + 5 * 600,
        "exposed_weight": 12,
        "nearest_client_distance": 150,
        "farthest_client_distance": 500,
        "cost": 3,
        "longest_haul": 700,
    },
]


@pytest.fixture(scope="module")
def job(service):
    return service.solve(sited())


def test_the_front_and_evaluate_give_every_figure(service, job):
    assert (job["result"]["front"], job["result"]["objective"]) == (FRONT, "distance-haul")
    asked = {"instance": sited()["instance"], "plans": [[7], ["marsh", "quarry"], ["pit"]]}
    *scored, dear = service.http.post("/evaluate", json=asked).json()["plans"]
    for plan, expected in zip(scored, FRONT, strict=True):
        assert plan | {"facilities": expected["facilities"]} == expected | {"violations": []}
    assert [found["rule"] for found in dear["violations"]] == ["budget"]


def test_a_plan_in_detail_has_the_existing_site(service, job):
    plan = service.http.get(f"/jobs/{job['id']}/plans/0").json()
    assert {name: plan[name] for name in FRONT[0]} == FRONT[0]
    assert (plan["mean_haul"], plan["mean_distance"]) == (16_000 / 15, 6_300 / 12)
    names = ("id", "existing", "cost", "weight", "exposed_weight", "demand")
    assert [[site[name] for name in names] for site in plan["sites"]] == [
        [7, False, 8, 10, 0, 15],
        ["marsh", True, None, 2, 2, 0],
    ]
    rows = table(service.http.get(f"/jobs/{job['id']}/plans/0?format=csv"))
    assert list(rows[0])[-5:] == ["unit", "existing", "cost", "exposed_weight", "demand"]
    assert [row["existing"] for row in rows] == ["no", "yes"]


def test_new_columns_follow_the_old(service, job):
    first, _ = table(service.http.get(f"/jobs/{job['id']}/front?format=csv"))
    assert list(first)[:5] == ["index", "distance", "dispersion", "recommended", "facility_1"]
    assert [(name, float(text)) for name, text in list(first.items())[5:]] == [*FRONT[0].items()][
        3:
    ]


def test_places_give_back_what_was_asked(service, job):
    places = service.http.get(f"/jobs/{job['id']}/places").json()
    assert (places["impact_radius"], places["total_demand"], places["has_land"]) == (550, 15, False)
    assert (places["constraints"]["existing"], places["constraints"]["budget"]) == (["marsh"], 8)
    assert places["clients"]["demands"] == [10, 5]
    assert places["facilities"]["costs"] == [3, 8, 9, 100]
    matrices = service.http.get(f"/jobs/{service.solve(example('tiny.json'))['id']}/places").json()
    assert (places["metric"], matrices["metric"]) == ("euclidean", None)


def test_an_island_from_its_land_to_a_map_and_a_revision(service):
    request = example("sao-miguel.json")
    request["instance"]["p"], request["instance"]["land"]["spacing"] = 1, "1.5 km"
    address = f"/jobs/{service.solve(request)['id']}"
    sites = service.http.get(f"{address}/plans/0?format=geojson").json()["features"]
    assert [site["properties"]["existing"] for site in sites] == [False, True]
    chosen = sites[0]["properties"]["id"]
    patch = {"instance": {"impact_radius": "1500 m", "constraints": {"excluded": [chosen]}}}
    job = service.ended(service.http.post(f"{address}/revise", json=patch).json()["id"])
    assert chosen not in [entry["facility"] for entry in job["result"]["frequency"]]
    places = service.http.get(f"/jobs/{job['id']}/places").json()
    assert (places["impact_radius"], places["unit"], places["has_land"]) == (1.5, "km", True)


@pytest.mark.parametrize(
    ("request_", "loc"),
    [
        (sited(impact_radius=0), "instance.impact_radius"),
        (sited(impact_radius=True), "instance.impact_radius"),
        (sited(impact_radius="2 km"), "instance.impact_radius"),
        (sited(haul_distances=[[1, 2, 3, -4]] * 2), "instance.haul_distances.0.3"),
        (sited(constraints={"min_separation": -1}), "instance.constraints.min_separation"),
        (sited(constraints={"budget": 2}), "instance.constraints.budget"),
        (villages(facilities=[{"x": 0, "y": 0, "cost": -1}]), "instance.facilities.0.cost"),
        (villages(clients=[{"x": 0, "y": 0, "demand": -1}]), "instance.clients.0.demand"),
        (sited() | {"settings": {"objective": "haul", "algorithm": "pbm"}}, "settings.algorithm"),
        (villages() | {"settings": {"objective": "distance-haul"}}, "settings.objective"),
        (villages() | {"settings": {"workers": 0}}, "settings.workers"),
    ],
)
def test_bad_input_names_its_field(service, request_, loc):
    errors = problem(service.http.post("/solve", json=request_), 422)["errors"]
    assert [".".join(map(str, error["loc"])) for error in errors] == [loc]
