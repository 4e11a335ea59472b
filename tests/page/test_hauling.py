"""Roads, routes, capacities and doubts on the page."""

import re

import pytest
from playwright.sync_api import expect

from tests.roads.plain import layer, line

# The thickness in pixels of what a canvas has, at some shares of the way along its painted part.
THICKNESSES = """([name, shares]) => {
    const canvas = document.querySelector(`#map .${name}`);
    const { data, width } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    const columns = new Float64Array(width);
    for (let at = 0; at < data.length; at += 4) columns[(at / 4) % width] += data[at + 3] / 255;
    const [first, last] = [columns.findIndex(Boolean), columns.findLastIndex(Boolean)];
    return shares.map((share) => columns[Math.round(first + share * (last - first))]);
}"""


@pytest.fixture
def valley():
    """Two villages on one road, which ends at the old dump. The quarry is off the road."""
    clients = [
        {"id": "Upper", "x": 0, "y": 0, "weight": 100},
        {"id": "Lower", "x": 50, "y": 0, "weight": 800},
    ]
    sites = [{"id": "dump", "x": 100, "y": 0}, {"id": "quarry", "x": 0, "y": 150}]
    roads = layer(line((0, 0), (50, 0), (100, 0), highway="primary"))
    instance = {"p": 1, "clients": clients, "facilities": sites, "roads": roads}
    instance |= {"impact_radius": 10, "constraints": {"existing": ["dump"]}}
    return {"instance": instance, "settings": {"objective": "distance-haul"}}


def cells(page, table):
    rows = page.locator(f"{table} tr").all()
    head, *body = ([it.strip() for it in row.locator("th, td").all_inner_texts()] for row in rows)
    return [dict(zip(head, row, strict=True)) for row in body]


def test_routes_are_wider_where_more_waste_goes(planner, valley):
    page = planner.page
    planner.show(valley)
    expect(page.locator("#map .legend")).to_contain_text(re.compile("Route, wider.*Road"))
    upper, lower = page.evaluate(THICKNESSES, ["routes", [0.25, 0.75]])
    assert lower == pytest.approx(3 * upper, rel=0.15)
    figures = planner.figures()
    assert figures["Mean haul by road"] == pytest.approx(50_000 / 900, rel=1e-3)
    assert figures["Longest haul by road"] == 100
    expect(page.locator("#map")).to_contain_text("© OpenStreetMap contributors")
    assert [row["From a road"] for row in cells(page, "#site-table")] == ["far 150", "0"]
    expect(page.locator("#far-from-roads")).to_contain_text("quarry is far from any road")
    with page.expect_download() as started:
        planner.press("as a GeoPackage")
    assert started.value.path().read_bytes().startswith(b"SQLite format 3")


@pytest.mark.thorough
def test_the_old_site_can_be_shrunk_and_closed(planner, valley):
    page = planner.page
    planner.show(valley | {"name": "Valley"})
    expect(page.locator("#diverted")).to_be_hidden()
    planner.submit("What if the site dump takes only a fifth")
    expect(page.locator("#diverted-note")).to_contain_text("80% of the waste, from 2 places")
    loads = [(row["Hauled to it"], row["Capacity"]) for row in cells(page, "#site-table")]
    assert loads == [("720 (80%)", "no limit"), ("180 (20%)", "full 180")]
    assert [[*row.values()] for row in cells(page, "#diverted-table")] == [
        ["Lower", "dump", "quarry", "620", "150"],
        ["Upper", "dump", "quarry", "100", "50"],
    ]
    expect(page.locator("#capacities")).to_have_value("dump: 20%")

    closed = planner.submit("What if the site dump closes")
    expect(page.locator("#site-table")).to_contain_text("closed 0")
    expect(page.locator("#job-name")).to_have_text("Valley · p = 1, revised (capacities dump: 0)")
    assert planner.get(closed, "places")["constraints"]["capacities"] == {"dump": 0}
    planner.expected_statuses = {422}
    planner.fill("Capacities of single sites", "dump: 1.500")
    planner.press("Solve again")
    expect(page.locator("#capacities")).to_have_accessible_description(re.compile("1.5 or 1500"))
    planner.fill("Capacities of single sites", "")
    assert not planner.get(planner.submit("Solve again"), "places")["constraints"]["capacities"]


def test_without_roads_the_diverted_waste_is_drawn_straight(planner, valley):
    del valley["instance"]["roads"]
    valley["instance"]["constraints"]["capacities"] = {"dump": 800}
    planner.show(valley)
    expect(planner.page.locator("#map .legend")).to_contain_text("sent past its nearest site")
    assert planner.page.evaluate(THICKNESSES, ["routes", [0.5]])[0] > 100
    expect(planner.page.locator("#map")).not_to_contain_text("OpenStreetMap")


def test_places_go_by_their_labels_which_stay_text(planner, valley):
    page, job = planner.page, planner.api.solve(valley)
    places = planner.get(job["id"], "places")
    places["clients"]["labels"] = ["near <img src=x>", None]
    places["facilities"]["labels"] = [None, "near Triesen"]
    page.route("**/places", lambda route: route.fulfill(json=places))
    planner.open(f"#job={job['id']}")
    planner.settled()
    assert [(row["Site"], row["Nearest place"]) for row in cells(page, "#site-table")] == [
        ("near Triesen (quarry)", "near <img src=x> (Upper)"),
        ("dump", "Lower"),
    ]


def test_the_head_tells_of_routing_the_gap_and_doubts(planner, valley):
    page, job = planner.page, planner.api.solve(valley)
    shown = job | {"status": "running", "finished_at": None, "result": None}
    shown["progress"] = {"fraction": 0, "elapsed": 0, "plans": 0, "routed": 0.4}
    page.route(re.compile(f"/jobs/{job['id']}(\\?wait.*)?$"), lambda it: it.fulfill(json=shown))
    planner.open(f"#job={job['id']}")
    expect(page.get_by_role("status")).to_have_text("Finding the routes by road…")
    expect(page.locator("#progress")).to_have_attribute("value", "0.4")

    job["result"] |= {"proven_optimal": False, "gap": 0.0205}
    job["warnings"] = [
        {"level": "doubt", "message": "Is this in feet?"},
        {"level": "note", "message": "A row was left out."},
    ]
    shown |= job
    said = "no plan with as little exposure hauls more than 2.1% less"
    expect(page.get_by_role("status")).to_contain_text(said)
    expect(page.get_by_text("Is this in feet?")).to_be_visible()
    expect(page.get_by_text("A row was left out.")).to_be_hidden()
    page.get_by_text("1 note on what was done").click()
    expect(page.get_by_text("A row was left out.")).to_be_visible()
