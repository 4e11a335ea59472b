"""A report says what the plan's numbers are, for every kind of problem, and names stay text."""

import json
from html.parser import HTMLParser

import numpy as np
import pytest
from shapely import Point, box

from service.report import render_report
from solver import Constraints, Exclusion, Land, Places, Settings, make_instance, solve
from solver.objectives import CRITERIA
from tests.requests import ROOT, example, problem
from tests.worker.test_formats import restore
from worker.connection import connect

PARTS = [
    "question",
    "plan",
    "rings",
    "worst",
    "front",
    "comparison",
    "proof",
    "rules",
    "data",
    "repeat",
]
# In km. The sites form 3-4-5 triangles with the villages.
VILLAGES = Places([(0, 0), (8, 0)], ["Alder", "Birch"], weights=[1000, 200])
SITES = Places(
    [(4, 3), (0, 6), (8, 6), (8, -1.5), (0, 1)], ["quarry", "hill", "pit", "marsh", "yard"]
)


class Report(HTMLParser):
    """The text and the table rows of each section, and every tag and attribute."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.section, self.in_cell = set(), set(), "top", False
        self.texts, self.tables = {"top": ""}, {}
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes |= {name for name, _ in attributes}
        if tag == "section":
            self.section = dict(attributes)["id"]
            self.texts[self.section], self.tables[self.section] = "", []
        elif tag == "tr":
            self.tables[self.section].append([])
        elif tag in ("td", "th"):
            self.tables[self.section][-1].append("")
            self.in_cell = True

    def handle_endtag(self, tag):
        self.in_cell &= tag not in ("td", "th")

    def handle_data(self, data):
        self.texts[self.section] += data
        if self.in_cell:
            self.tables[self.section][-1][-1] += data

    def text(self, section):
        return " ".join(self.texts[section].split())

    def rows(self, section):
        return [[" ".join(cell.split()) for cell in row] for row in self.tables[section]]


def report_on(instance, objective, **more):
    settings = Settings(objective=objective, algorithm="exact", threads=1, seed=7)
    return render_report(instance, solve(instance, settings), settings=settings, **more)


def test_the_figures_are_those_worked_out_by_hand():
    rules = Constraints(existing=["marsh"], excluded=["pit"])
    instance = make_instance(1, VILLAGES, SITES, impact_radius=5.5, constraints=rules)
    report = Report(report_on(instance, "distance-haul", plan=1))
    assert "Plan 2 of 3" in report.text("top")
    assert "1 new site open, out of 3 candidates and beside 1 existing one" in report.text(
        "question"
    )
    assert report.rows("plan")[1:] == [
        ["A", "quarry", "4, 3", "Alder", "5.00", "1,000", "83.3%"],
        ["B", "marsh existing", "8, -1.5", "Birch", "1.50", "200", "16.7%"],
    ]
    assert report.rows("comparison")[1:4] == [
        ["People within 5.5", "200", "200", "1,200", "1,200"],
        ["Exposure, weighted by nearness", "145", "145", "236", "964"],
        ["Mean haul in a straight line", "7.03", "5.25", "4.42", "1.08"],
    ]
    today, planned = zip(*(row[1:3] for row in report.rows("rings")[1:]), strict=True)
    assert (today[:5], planned[:5]) == (
        ("0", "200", "0", "0", "1,000"),
        ("0", "200", "0", "1,000", "0"),
    )
    assert report.rows("worst")[1] == ["Alder", "1,000", "5.00", "A"]
    assert report.text("proof").startswith("Is it proven? Yes, for the model.")
    repeat = dict(report.rows("repeat"))
    assert (json.loads(repeat["settings"])["seed"], repeat["plan"]) == (7, '["quarry"]')


@pytest.mark.parametrize("objective", CRITERIA)
@pytest.mark.parametrize("located", [True, False], ids=["coordinates", "matrices"])
def test_every_objective_has_every_part(objective, located):
    rng = np.random.default_rng(0)
    if located:
        towns = Places(rng.uniform((179.5, -17), (180, -16), (9, 2)), geographic=True)
        sites = Places(rng.uniform((-180, -17), (-179.5, -16), (7, 2)), geographic=True)
        instance = make_instance(2, towns, sites, impact_radius="70 km")
    else:
        instance = make_instance(
            2,
            facilities=Places(costs=np.arange(7)),
            client_distances=rng.uniform(1, 9, (9, 7)),
            haul_distances=rng.uniform(1, 9, (9, 7)),
            facility_distances=1 - np.eye(7),
            constraints=Constraints(budget=9),
        )
    report = Report(report_on(instance, objective))
    assert list(report.texts)[1:] == PARTS
    assert ("no map" in report.text("plan")) != located
    assert not {"nan", "inf", "None"} & set(" ".join(map(report.text, PARTS)).split())


def test_names_stay_text():
    names = [
        f'</style></title><script>{k}</script><img src=x onerror="x">{{{{7*7}}}}' for k in "abcdef"
    ]
    instance = make_instance(
        1,
        Places([(0, 0)], [names[0]]),
        Places([(3, 4), (9, 9)], [names[1], "\u202ewet"], groups=[names[2], None]),
        constraints=Constraints(required=[names[1]], group_limits={names[2]: 1}),
        land=Land(box(0, 0, 10, 10), [Exclusion(names[3], Point(9, 9), 1)]),
    )
    readings = {"clients": {"filename": names[5], "columns": {"id": names[5]}}}
    html = report_on(instance, "distance", name=names[4], readings=readings)
    report = Report(html)
    assert not {"script", "img"} & report.tags and not {"src", "onerror"} & report.attributes
    assert all(name in "".join(report.texts.values()) for name in names)
    assert "\u202e" not in html


def test_the_size_is_bounded_however_many_places_there_are():
    rng = np.random.default_rng(0)
    instance = make_instance(2, rng.uniform(0, 99, (200_000, 2)), rng.uniform(0, 99, (4, 2)))
    html = report_on(instance, "distance")
    assert len(html) < 300_000
    assert "200,000" in Report(html).text("data")


def test_the_examples_land_and_report_are_served(service):
    request = example("sao-miguel.json")
    request["instance"]["p"] = 1
    job = service.solve(request | {"settings": {"objective": "distance-haul", "time_limit": 60}})
    address = f"/jobs/{job['id']}"
    land = service.http.get(f"{address}/land").json()
    assert land["eligible_area"] == pytest.approx(397.1, rel=0.005)
    reply = service.http.get(f"{address}/report")
    assert reply.headers["content-type"] == "text/html; charset=utf-8"
    assert reply.headers["content-security-policy"].startswith("default-src 'none'")
    report, result = Report(reply.text), job["result"]
    plan = result["front"][result["recommended"]]
    assert report.rows("plan")[1][1] == plan["facilities"][0]
    assert report.rows("comparison")[1][3] == f"{plan['exposed_weight']:,.0f}"
    assert [row[:2] for row in report.rows("land")[1:3]] == [
        ["towns", "within 500 m of the layer"],
        ["airport", "within 3 km of the layer"],
    ]
    assert "Plan 1 of" in Report(service.http.get(f"{address}/report?plan=0").text).text("top")
    for index in (-1, len(result["front"])):
        assert (
            "numbered from 0"
            in problem(service.http.get(f"{address}/report?plan={index}"), 404)["detail"]
        )


def test_jobs_of_the_first_format_have_reports(stack):
    fixture = json.loads((ROOT / "tests/fixtures/format-1.json").read_text("utf-8"))
    stack.redis()
    with connect(stack.redis_url) as redis:
        restore(redis, fixture["keys"])
    api, seen = stack.api(), set()
    for job in api.http.get("/jobs").json()["jobs"]:
        problem(api.http.get(f"/jobs/{job['id']}/land"), 404)
        reply = api.http.get(f"/jobs/{job['id']}/report")
        seen.add((job["status"], reply.status_code))
        if reply.status_code == 200:
            report = Report(reply.text)
            assert list(report.texts)[1:] == PARTS
            assert ("Provisional" in report.text("top")) == (job["status"] != "succeeded")
    assert {("succeeded", 200), ("cancelled", 404)} <= seen
    # After a slow start, the job that was running has been queued again with its saved front.
    assert {("running", 200), ("queued", 200)} & seen
