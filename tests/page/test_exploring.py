"""The plot, the map and the figures of a finished job."""

import csv
import json
import math
import re

import pytest
from playwright.sync_api import expect

# The middle of each patch of the open sites' colour on the map, from left to right.
OPEN_SITES = """() => {
    const canvas = document.getElementById("map-plan");
    const { data, width, height } = canvas.getContext("2d").getImageData(
        0, 0, canvas.width, canvas.height);
    const patches = [];
    const orange = (x, y) => data[4 * (y * width + x)] === 194 && data[4 * (y * width + x) + 3];
    for (let x = 3; x < width - 3; x++) for (let y = 3; y < height - 3; y++) {
        const steps = [-3, -2, -1, 0, 1, 2, 3];
        if (!steps.every((i) => steps.every((j) => orange(x + i, y + j)))) continue;
        const patch = patches.find(([first]) => Math.hypot(first[0] - x, first[1] - y) < 10);
        if (patch) patch.push([x, y]); else patches.push([[x, y]]);
    }
    return patches.map((patch) => [0, 1].map(
        (axis) => patch.reduce((sum, pixel) => sum + pixel[axis], 0) / patch.length));
}"""


def figures(page):
    texts = page.locator("#figures .value").all_inner_texts()
    return [float(text.removesuffix(" km").replace(",", "")) for text in texts]


def pixels_per_unit(page):
    bar = page.locator("#scale-bar")
    return bar.bounding_box()["width"] / float(bar.inner_text().split()[0])


def test_keys_and_clicks_move_along_the_front(planner, bulgaria):
    page, job = planner.page, planner.show(bulgaria)
    front, knee = job["result"]["front"], job["result"]["recommended"]

    def expect_plan(index):
        expect(page).to_have_url(re.compile(f"plan={index + 1}$"))
        planner.settled()
        plan = planner.api.http.get(f"/jobs/{job['id']}/plans/{index}").json()
        planner.expect_sites(plan["facilities"])
        averages = [plan["mean_distance"], plan["dispersion"] / 3]
        closest = [plan[name]["distance"] for name in ("worst_client", "closest_pair")]
        assert figures(page) == pytest.approx(averages + closest, rel=0.005)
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


@pytest.mark.parametrize(
    ("axes", "corner", "east", "north", "sides"),
    [
        (("x", "y"), (5000, 100), (5400, 100), (5400, 250), (400, 150)),
        # Across the 180th meridian, where a degree of longitude is half one of latitude.
        (("lon", "lat"), (179, 60), (-179, 60), (-179, 60.5), (111.2, 55.6)),
    ],
)
def test_the_map_keeps_true_proportions(planner, axes, corner, east, north, sides):
    page = planner.page
    places = [dict(zip(axes, point, strict=True)) for point in (corner, east, north)]
    planner.show({"instance": {"p": 3, "clients": places[:1], "facilities": places}})

    west, *others = page.evaluate(OPEN_SITES)
    upper, lower = sorted(others, key=lambda pixel: pixel[1])
    drawn = [math.dist(west, lower), math.dist(lower, upper)]
    assert [side / pixels_per_unit(page) for side in drawn] == pytest.approx(sides, rel=0.01)
    assert drawn[0] > 300
    expect(page.get_by_role("button", name="GeoJSON")).to_be_visible(visible="lon" in axes)
    expect(page.locator("#plan-title")).to_have_text("The best plan found")
    expect(page.locator("#trade-off")).to_be_hidden()

    page.locator("#map-plan").hover(position={"x": upper[0], "y": upper[1]})
    expect(page.locator("#map-tip")).to_have_text("2: open site")
    before = pixels_per_unit(page)
    page.locator("#map-plan").press("+")
    assert pixels_per_unit(page) > 1.5 * before


def test_a_job_without_coordinates_has_a_table_and_its_names_stay_text(planner, tiny):
    page, markup = planner.page, "<img src=x onerror=alert(1)>"
    for place in tiny["instance"]["clients"] + tiny["instance"]["facilities"]:
        place["id"] += markup
    job = planner.show(tiny | {"name": markup})
    planner.press("Compare with another")
    page.get_by_role("slider").press("End")

    planner.expect_sites([f"marsh{markup}", f"ridge{markup}"])
    assert figures(page) == pytest.approx([(1200 * 5 + 300 * 6 + 650 * 10) / 2150, 15, 5, 15], 1e-3)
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
    assert figures(planner.page) == pytest.approx([mean, 8], rel=1e-3)
    expect(planner.page.locator("#trade-off")).to_be_hidden()


def test_recent_jobs_lead_to_their_plans_in_a_narrow_window(planner, bulgaria, tiny):
    page, earlier = planner.page, planner.api.solve(tiny)
    page.set_viewport_size({"width": 340, "height": 700})
    job = planner.show(bulgaria)
    assert page.evaluate("document.documentElement.scrollWidth") <= 340
    assert page.locator("#map").bounding_box()["width"] > 250
    assert len(page.evaluate(OPEN_SITES)) == 3

    page.locator(f"#recent-{earlier['id']}").press("Enter")
    expect(page.get_by_role("heading", name=tiny["name"])).to_be_focused()
    planner.expect_sites(earlier["result"]["front"][earlier["result"]["recommended"]]["facilities"])
    page.go_back()
    planner.expect_sites(job["result"]["front"][job["result"]["recommended"]]["facilities"])
