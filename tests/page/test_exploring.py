"""The plot and the figures of a finished job."""

import csv
import json
import re

import pytest
from playwright.sync_api import expect

# How many separate stretches of the plot, from left to right, have the front's colour in them.
PAINTED_RUNS = """() => {
    const canvas = document.querySelector("#plot canvas");
    const { data, width } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    const columns = new Set();
    for (let at = 0; at < data.length; at += 4) {
        if (String(data.slice(at, at + 4)) === "20,88,107,255") columns.add((at / 4) % width);
    }
    return [...columns].filter((x) => !columns.has(x - 1)).length;
}"""


@pytest.mark.thorough
def test_keys_and_clicks_move_along_the_front(planner, bulgaria):
    page, job = planner.page, planner.show(bulgaria)
    front, knee = job["result"]["front"], job["result"]["recommended"]

    def expect_plan(index):
        expect(page).to_have_url(re.compile(f"plan={index + 1}$"))
        planner.settled()
        plan = planner.api.http.get(f"/jobs/{job['id']}/plans/{index}").json()
        planner.expect_sites(plan["facilities"])
        expected = {
            "Mean distance to a site": plan["mean_distance"],
            "Mean spacing of sites": plan["dispersion"] / 3,
            "Nearest place": plan["worst_client"]["distance"],
            "Farthest place": plan["farthest_client_distance"],
        }
        closest = " and ".join(plan["closest_pair"]["facilities"])
        expect(page.locator("#figures")).to_contain_text(f"the closest are {closest}, at")
        assert planner.figures() == pytest.approx(expected, rel=0.005)
        expect(page.locator("#recommended-badge")).to_be_visible(visible=index == knee)

    expect_plan(knee)
    expect(page.locator(".axis-title")).to_contain_text(["(km)", "(km)"])
    page.keyboard.press("ArrowRight")
    expect_plan(knee + 1)
    page.locator(".u-over").click(position={"x": 2, "y": 2})
    expect_plan(0)
    page.keyboard.press("End")
    page.keyboard.press("ArrowLeft")
    expect_plan(len(front) - 2)
    page.reload()
    expect_plan(len(front) - 2)
    marker = page.locator(".marker.recommended").bounding_box()
    page.mouse.click(marker["x"], marker["y"])
    expect_plan(knee)


@pytest.mark.thorough
def test_two_plans_are_compared_and_downloaded(planner, bulgaria):
    page, job = planner.page, planner.show(bulgaria)
    front, knee = job["result"]["front"], job["result"]["recommended"]
    first, kept = front[0], front[knee]
    planner.press("Compare with another")
    page.get_by_role("slider").press("Home")
    expect(page).to_have_url(re.compile(f"plan=1&compare={knee + 1}$"))
    page.reload()
    planner.settled()

    lost = (kept["dispersion"] - first["dispersion"]) / 3
    expect(page.locator(".versus").nth(1)).to_contain_text(f"{lost:.3g} km less")
    closed = ", ".join(name for name in kept["facilities"] if name not in first["facilities"])
    expect(page.locator("#changes p").last).to_have_text(f"Only in Plan {knee + 1}: {closed}")

    rows = csv.DictReader(planner.download("this plan as CSV").splitlines())
    assert [row["id"] for row in rows] == first["facilities"]
    features = json.loads(planner.download("this plan as GeoJSON"))["features"]
    assert [feature["properties"]["id"] for feature in features] == first["facilities"]

    def only_with_a_key(route):
        if route.request.headers.get("authorization") == "Bearer sesame":
            route.continue_()
        else:
            route.fulfill(status=401)

    planner.expected_statuses = {401}
    page.route("**/front?format=csv", only_with_a_key)
    planner.press("all plans")
    page.get_by_role("textbox", name="API key").fill("sesame")
    rows = csv.DictReader(planner.download("Use this key").splitlines())
    assert [float(row["distance"]) for row in rows] == [plan["distance"] for plan in front]


def test_exposure_is_shown_as_a_headcount_and_as_the_search_weighs_it(planner):
    page = planner.page
    clients = [{"x": 0, "y": 0, "weight": 1000, "demand": 30}, {"x": 20, "y": 0, "weight": 10}]
    sites = [{"id": f"at {x}", "x": x, "y": 0, "cost": 5 * x} for x in (1, 3, 9)]
    instance = {"p": 1, "impact_radius": 4, "clients": clients, "facilities": sites}
    planner.show({"instance": instance, "settings": {"objective": "distance-haul"}})
    expect(page.get_by_role("status")).to_contain_text(re.compile("3 plans found.*Proven"))
    page.get_by_role("slider").press("End")
    page.keyboard.press("ArrowRight")  # towards a longer haul, as on the plot
    planner.expect_sites(["at 3"])

    assert planner.figures() == {
        "People within 4": 1000,
        "Mean haul in a straight line": (30 * 3 + 10 * 17) / 40,
        "Nearest place": 3,
        "Farthest place": 17,
        "Cost of the new sites": 15,
    }
    expect(page.locator("#figures")).to_contain_text("250 when weighted by nearness")
    expect(page.locator(".axis-title")).to_contain_text(["People within 4", "Mean haul"])
    page.get_by_label("By nearness").check()
    expect(page.locator("#y-title")).to_contain_text("weighted by nearness")
    expect(page.locator("#plot")).to_have_accessible_name(
        re.compile("nearness: 0;.*nearness: 750;")
    )
    assert page.evaluate(PAINTED_RUNS) == 3


def test_a_failed_job_shows_the_plans_that_it_saved(planner, tiny):
    page, job = planner.page, planner.api.solve(tiny)
    error = {"code": "worker_crashed", "message": "Its worker died."}
    failed = job | {"status": "failed", "result": None, "error": error}
    page.route(f"**/jobs/{job['id']}", lambda route: route.fulfill(json=failed))
    planner.open(f"#job={job['id']}")
    planner.settled()
    expect(page.locator("#job-error")).to_have_text("Its worker died.")
    planner.expect_sites(job["result"]["front"][job["result"]["recommended"]]["facilities"])


def test_late_growth_says_whether_more_time_would_help(planner, tiny):
    page, job = planner.page, planner.api.solve(tiny)
    page.route(f"**/jobs/{job['id']}", lambda route: route.fulfill(json=job))
    for growth, words in [(0, "Nothing improved"), (1e-4, "unlikely"), (0.034, "3.4%.*may help")]:
        job["result"] |= {"proven_optimal": False, "late_growth": growth}
        planner.open(f"#job={job['id']}&for={growth}")
        expect(page.get_by_role("status")).to_contain_text(re.compile(words))


def test_a_job_without_coordinates_has_a_table_and_its_names_stay_text(planner, tiny):
    page, markup = planner.page, "<img src=x onerror=alert(1)>"
    for place in tiny["instance"]["clients"] + tiny["instance"]["facilities"]:
        place["id"] += markup
    job = planner.show(tiny | {"name": markup})
    planner.press("Compare with another")
    page.get_by_role("slider").press("End")

    planner.expect_sites([f"marsh{markup}", f"ridge{markup}"])
    mean = (1200 * 5 + 300 * 6 + 650 * 10) / 2150
    assert [*planner.figures().values()] == pytest.approx([mean, 15, 5, 10], 1e-3)
    expect(page.locator("#figures")).to_contain_text(f"ridge{markup}, at 15")
    expect(page.locator("#job-name")).to_have_text(markup)
    expect(page.locator(f"#recent-{job['id']}")).to_contain_text(markup)
    expect(page.locator("main img")).to_have_count(0)
    expect(page.locator("#where")).to_be_hidden()
    assert (
        page.locator("#sites").bounding_box()["y"] == page.locator("#trade-off").bounding_box()["y"]
    )


def test_a_plan_without_dispersion_shows_only_distances(planner, tiny):
    del tiny["instance"]["facility_distances"]
    planner.show(tiny | {"settings": {"objective": "distance"}})
    planner.expect_sites(["moor", "ridge"])
    mean = (1200 * 14 + 300 * 8 + 650 * 9) / 2150
    assert [*planner.figures().values()] == pytest.approx([mean, 8, 14], rel=1e-3)
    expect(planner.page.locator("#trade-off")).to_be_hidden()


@pytest.mark.thorough
def test_recent_jobs_lead_to_their_plans_in_a_narrow_window(planner, bulgaria, tiny):
    page, earlier = planner.page, planner.api.solve(tiny)
    page.set_viewport_size({"width": 340, "height": 700})
    job = planner.show(bulgaria)
    assert page.evaluate("document.documentElement.scrollWidth") <= 340
    assert page.locator("#map").bounding_box()["width"] > 250
    assert len(planner.open_sites()) == 3

    page.locator(f"#recent-{earlier['id']}").press("Enter")
    expect(page.get_by_role("heading", name=tiny["name"])).to_be_focused()
    planner.expect_sites(earlier["result"]["front"][earlier["result"]["recommended"]]["facilities"])
    expect(page).to_have_url(re.compile(f"{earlier['id']}&plan="))
    page.go_back()
    planner.expect_sites(job["result"]["front"][job["result"]["recommended"]]["facilities"])
