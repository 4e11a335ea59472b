"""Sites that fill up, through the API and the command."""

import json

import pytest

from tests.cli.test_solve import biopm
from tests.requests import table


def valley(**rules):
    """Towns at 0, 4 and 10 with 100 t in all, and the old dump beside the first."""
    towns = {"A": (0, 120), "B": (4, 60), "C": (10, 20)}
    sites = {"dump": (1, 70), "moor": (9, 50), "pit": (14, None)}
    instance = {
        "p": 1,
        "clients": [{"id": k, "x": x, "y": 0, "weight": w} for k, (x, w) in towns.items()],
        "facilities": [{"id": k, "x": x, "y": 0, "capacity": c} for k, (x, c) in sites.items()],
        "demand_per_weight": 0.5,
        "constraints": {"existing": ["dump"], **rules},
    }
    return {"instance": instance, "settings": {"objective": "haul"}}


@pytest.fixture(scope="module")
def job(service):
    return service.solve(valley())


def test_a_plan_shows_loads_full_sites_and_who_goes_farther(service, job):
    assert job["result"]["front"][0]["haul"] == 60 * 1 + 10 * 3 + 20 * 5 + 10 * 1
    assert [found["code"] for found in job["warnings"]] == ["missing_capacities"]
    plan = service.http.get(f"/jobs/{job['id']}/plans/0").json()
    names = ("id", "demand", "capacity", "full", "turned_away")
    assert [[site[name] for name in names] for site in plan["sites"]] == [
        ["moor", 30, 50, False, 0],
        ["dump", 70, 70, True, 20],
    ]
    sent = {"client": "B", "nearest": "dump", "facility": "moor", "demand": 20, "extra_distance": 2}
    assert plan["diverted"] == {"clients": 1, "demand": 20, "extra_haul": 40, "largest": [sent]}
    rows = table(service.http.get(f"/jobs/{job['id']}/plans/0?format=csv"))
    assert [(float(row["capacity"]), row["full"]) for row in rows] == [(50, "no"), (70, "yes")]
    flows = service.http.get(f"/jobs/{job['id']}/plans/0/assignment").json()["rows"]
    split = [(row["facility"], row["demand"]) for row in flows if row["client"] == "B"]
    assert split == [("moor", 20), ("dump", 10)]
    places = service.http.get(f"/jobs/{job['id']}/places").json()
    assert (places["facilities"]["capacities"], places["total_demand"]) == ([70, 50, None], 100)


@pytest.mark.parametrize(("left", "load", "haul"), [("20%", 20, 920), (0, 0, 1180)])
def test_a_revision_shrinks_or_closes_the_old_site(service, job, left, load, haul):
    patch = {"instance": {"constraints": {"capacities": {"dump": left}}}}
    revised = service.ended(service.http.post(f"/jobs/{job['id']}/revise", json=patch).json()["id"])
    plan = service.http.get(f"/jobs/{revised['id']}/plans/0").json()
    assert (plan["facilities"], plan["sites"][1]["demand"], plan["haul"]) == (["pit"], load, haul)
    patch = {"instance": {"constraints": {"capacities": {"dump": None}}}}
    undone = service.ended(
        service.http.post(f"/jobs/{revised['id']}/revise", json=patch).json()["id"]
    )
    assert undone["result"]["front"] == job["result"]["front"]


def test_evaluate_gives_no_haul_to_a_plan_without_the_room(service):
    asked = {"instance": valley(capacities={"moor": 10})["instance"], "plans": [["moor"], ["pit"]]}
    small, large = service.http.post("/evaluate", json=asked).json()["plans"]
    assert (small["haul"], [found["rule"] for found in small["violations"]]) == (None, ["capacity"])
    assert (large["haul"], large["violations"]) == (60 * 1 + 10 * 3 + 20 * 10 + 10 * 4, [])


@pytest.mark.parametrize(
    ("rules", "place", "words"),
    [
        ({"capacity": -1}, ["capacity"], "0"),
        ({"capacity": "lots"}, ["capacity"], "not a capacity"),
        ({"capacity": "101%"}, ["capacity"], "0% to 100%"),
        ({"capacities": {"dump": "-5%"}}, ["capacities", "dump"], "0% to 100%"),
        ({"capacities": {"dump": True}}, ["capacities", "dump"], "number"),
        ({"capacities": {"mor": 5}}, ["capacities", "mor"], 'Did you mean "moor"'),
        (
            {"capacity": "45%", "capacities": {"dump": 10}},
            ["capacity"],
            "The demand is 100, but 1 facility with the existing ones can take at most 60. "
            "The least p that could serve is 2.",
        ),
    ],
)
def test_a_bad_capacity_is_refused_with_its_place(service, rules, place, words):
    reply = service.http.post("/solve", json=valley(**rules))
    (fault,) = reply.json()["errors"]
    assert (reply.status_code, fault["loc"]) == (422, ["instance", "constraints", *place])
    assert words in fault["msg"]


def test_the_command_takes_capacities_as_flags(tmp_path):
    (tmp_path / "towns.csv").write_text("id,x,y,people\nA,0,0,120\nB,4,0,60\nC,10,0,20\n")
    (tmp_path / "sites.csv").write_text("id,x,y\ndump,1,0\nmoor,9,0\npit,14,0\n")
    flags = "--clients towns.csv --facilities sites.csv -p 2 --objective haul --json"
    flags += " --capacity 50% --capacities dump=70 --demand-per-weight 0.5"
    done = biopm(*flags.split(), cwd=tmp_path)
    assert json.loads(done.stdout)["front"][0]["haul"] == 200, done.stderr
    assert "40%" in biopm("--help").stdout
