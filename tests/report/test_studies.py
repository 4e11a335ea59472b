"""What a report says of roads, capacities, spread people, doubts and proofs."""

import re
from dataclasses import replace

import numpy as np
import pytest

from service.report import render_report
from service.verdict import margin
from service.words import length
from solver import Constraints, Notice, Places, Settings, make_instance, solve
from tests.oracle import least_haul
from tests.report.test_report import SITES, VILLAGES, Report, report_on
from tests.requests import ROOT
from tests.roads.plain import road_hauls, spots, town


def number(cell):
    return float(cell.removeprefix("far ").split()[0].replace(",", "").removesuffix("%"))


@pytest.mark.parametrize("capacity", [None, "36%"])
def test_a_road_studys_figures_equal_a_plain_evaluators(service, capacity):
    homes, sites, weights = spots(1, 40), spots(2, 12), 100 * (1 + np.arange(40) % 5)
    clients = [
        {"x": x, "y": y, "weight": w} for (x, y), w in zip(homes, weights.tolist(), strict=True)
    ]
    instance = {"p": 2, "clients": clients, "facilities": sites.tolist(), "roads": town(1)}
    instance |= {"impact_radius": 120, "constraints": {"existing": [2], "capacity": capacity}}
    job = service.solve({"instance": instance, "settings": {"objective": "distance-haul"}})
    html = service.http.get(f"/jobs/{job['id']}/report").text
    report = Report(html)

    opened = [int(row[1].split()[0]) for row in report.rows("plan")[1:]]
    hauls, legs = road_hauls(town(1), homes, sites[opened])
    gaps = np.linalg.norm(homes[:, None] - sites[opened], axis=2).min(axis=1)
    room = np.full(3, (0.36 if capacity else 1) * weights.sum())
    expected = {
        "People within 120": weights[gaps < 120].sum(),
        "Exposure, weighted by nearness": weights @ (1 - gaps / 120).clip(0),
        "Mean haul by road": least_haul(hauls, weights, room) / weights.sum(),
        "Nearest place": gaps.min(),
        "Farthest place": gaps.max(),
    }
    if not capacity:
        expected["Longest haul by road"] = hauls.min(axis=1).max()
    printed = {row[0]: row[3] for row in report.rows("comparison")[1:]}
    assert {name: number(printed[name]) for name in expected} == pytest.approx(expected, rel=0.005)
    rows = report.rows("haul")[1:4]
    assert [number(row[-1]) for row in rows] == pytest.approx(legs, rel=0.005)
    used = [row for row in rows if number(row[2])]
    carried = sum(number(row[2]) * number(row[-2]) for row in used) / weights.sum()
    assert carried == pytest.approx(expected["Mean haul by road"], rel=0.005)

    widths = [float(width) for width in re.findall(r'class="route [^>]*width="([\d.]+)"', html)]
    assert max(widths) > 3 * min(widths) and 'class="road" d="M' in html
    assert "© OpenStreetMap contributors" in report.text("plan")
    left_out = report.text("proof")
    assert "Ferries" in left_out and "Roads." not in left_out
    assert ("Capacities." in left_out) == (capacity is None)


def test_liechtenstein_is_reported_with_its_names_criteria_and_the_fronts_hauls(service):
    folder = ROOT / "examples/liechtenstein"
    names = {"clients": "census.csv", "roads": "liechtenstein.osm.pbf"}
    files = {field: (name, (folder / name).read_bytes()) for field, name in names.items()}
    fields = {"p": 1, "objective": "distance-haul", "impact_radius": "1.5 km", "cell_size": "1 km"}
    fields |= {"area_from": "roads", "area_where": "admin_level=2", "spacing": "1 km"}
    fields |= {"near_main_from": "roads", "near_main_where": "highway=primary"}
    fields |= {"near_main_within": "2 km", "min_site_area": "20 ha"}
    job = service.ended(service.http.post("/solve/upload", data=fields, files=files).json()["id"])
    address, plan = f"/jobs/{job['id']}", job["result"]["front"][job["result"]["recommended"]]
    html, land = service.http.get(f"{address}/report").text, service.http.get(f"{address}/land")
    report = Report(html)

    printed = {row[0]: row[2] for row in report.rows("comparison")[1:]}
    assert number(printed["Mean haul by road"]) == pytest.approx(plan["haul"] / 37_723, abs=0.005)
    assert number(printed["People within 1.5 km"]) == round(plan["exposed_weight"])
    assert re.fullmatch(rf"near \D+ {plan['facilities'][0]}", report.rows("plan")[1][1])
    assert re.search(r'class="town"[^>]*>Schaan<', html)
    criteria = report.rows("land")[1:3]
    assert [row[1] for row in criteria] == [
        "farther than 2 km from highway=primary",
        "in a piece of less than 20 ha",
    ]
    removed = [layer["removes"] for layer in land.json()["layers"]]
    assert [number(row[2]) for row in criteria] == pytest.approx(removed, rel=0.005)
    assert "© OpenStreetMap contributors" in report.text("land")


def test_loads_stand_beside_capacities_and_the_diverted_are_named():
    rules = Constraints(existing=["yard"], required=["marsh"], capacities={"yard": "50%"})
    html = report_on(make_instance(1, VILLAGES, SITES, constraints=rules), "haul")
    report, farther = Report(html), np.hypot(8, 1.5) - 1
    assert [row[:5] for row in report.rows("haul")[1:3]] == [
        ["A", "marsh", "600", "no limit", "–"],
        ["B", "yard", "600", "600", "full"],
    ]
    assert report.rows("haul")[4:] == [["Alder", "400", "B", "A", f"{farther:.2f}"]]
    assert "33.3% of the waste, from 1 place, goes past" in report.text("haul")
    assert "The site yard takes at most 50% of the waste." in report.text("rules")
    assert html.count('class="route ') == 1
    assert "Roads. The study has none. Hauls go in a straight line" in report.text("proof")


def test_the_rings_count_spread_people_as_the_headline_does():
    cells = Places([(0, 0), (10, 0)], weights=[10_000, 10_000])
    instance = make_instance(1, cells, [(5, 0)], impact_radius=4, cell_size=10)
    report = Report(report_on(instance, "distance"))
    rings = [number(row[1]) for row in report.rows("rings")[1:]]
    assert np.cumsum(rings[:4]) == pytest.approx(100 * np.pi * np.arange(1, 5) ** 2, rel=0.05)
    assert sum(rings[:4]) == pytest.approx(number(report.rows("comparison")[1][1]), abs=2)
    assert sum(rings) == pytest.approx(20_000, abs=4)
    assert "The people of each cell are spread evenly over it" in report.text("data")
    assert "Nearest place 5.00 to its middle" in report.text("top")


def test_doubts_lead_and_a_gap_is_said_of_the_model():
    instance = make_instance(1, VILLAGES, SITES, impact_radius=5.5)
    result = solve(instance, Settings(objective="distance-haul"))
    assert "proven that no plan beats it" in Report(render_report(instance, result)).text("top")
    assert "weights people by nearness" in Report(render_report(instance, result)).text("top")
    notices = [Notice("a", "A row was left out.", level="note"), Notice("b", "Is this in feet?")]
    result = replace(result, proven_optimal=False, gap=0.02, warnings=notices)
    report = Report(render_report(instance, result))
    said = "no plan with as little exposure hauls more than 2% less"
    assert said in report.text("top") and said in report.text("proof")
    assert "in feet?" in report.text("top") and "in feet?" not in report.text("data")
    assert "was left out" in report.text("data") and "was left out" not in report.text("top")


@pytest.mark.parametrize(
    ("gap", "percent"),
    [(0, "0.01"), (0.00123, "0.13"), (0.0205, "2.1"), (0.25, "20"), (1.01, "51")],
)
def test_a_margin_is_the_rivals_saving_rounded_up(gap, percent):
    assert margin(gap, "haul", False) == f"no plan hauls more than {percent}% less"


def test_the_report_says_what_is_needed_to_repeat_a_study(service):
    folder = ROOT / "examples/liechtenstein"
    names = {"clients": "census.csv", "roads": "liechtenstein.osm.pbf"}
    files = {field: (name, (folder / name).read_bytes()) for field, name in names.items()}
    fields = {"p": 1, "objective": "haul", "impact_radius": "1.5 km", "cell_size": "1 km"}
    fields |= {"area_from": "roads", "area_where": "admin_level=2", "spacing": "1 km"}
    fields |= {"max_road_distance": "300 m"}
    job = service.ended(service.http.post("/solve/upload", data=fields, files=files).json()["id"])
    report = Report(service.http.get(f"/jobs/{job['id']}/report").text)

    data = report.text("data")
    candidates = re.search(r"out of (\d+) candidates", report.text("question"))[1]
    assert f"The rules leave {candidates} of them" in data
    assert "where admin_level=2" in data and "no tracks or paths" in data
    assert "cell measures about 1 km by 1 km" in data
    assert ["cell_size", "1.0"] in report.rows("repeat")


def test_no_length_on_the_globe_is_given_to_the_millimetre():
    assert [length(km, "km") for km in (0, 0.0009, 0.235)] == ["0\xa0km", "<1\xa0m", "235\xa0m"]
