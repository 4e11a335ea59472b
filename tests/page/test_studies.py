"""A whole study from files as they are downloaded: an extract, a grid and a height model."""

import json
import re

import numpy as np
import pytest
import rasterio
from playwright.sync_api import expect

from benchmarks.page.browser import await_preview, drop, open_report

RING = [[10, 0], [10.04, 0], [10.04, 0.04], [10, 0.04], [10, 0]]
SQUARE = json.dumps({"type": "Polygon", "coordinates": [RING]})
# The parts of each upload: a file as null, and a field as its text.
NOTE_UPLOADS = """{
    const send = fetch;
    window.uploads = [];
    window.fetch = (path, options) => {
        const texts = ([name, value]) => [name, value instanceof File ? null : value];
        if (options?.body instanceof FormData)
            uploads.push(Object.fromEntries([...options.body].map(texts)));
        return send(path, options);
    };
}"""


@pytest.fixture
def page(planner):
    planner.page.add_init_script(NOTE_UPLOADS)
    return planner.page


def card(page, name):
    return page.get_by_role("region", name=name)


def enter(field, text):
    field.fill(text)
    field.blur()


def test_liechtenstein_goes_from_its_files_to_a_report_with_routes(planner, page):
    planner.open_tab("My files")
    drop(page, "clients", "mine.csv", "name,lon,lat\nAlder,23,42\n")
    page.get_by_label("Example", exact=True).check()
    page.get_by_label("Which example").select_option("liechtenstein")
    expect(card(page, "The land").locator("tbody th")).to_have_text(["homes", "water", "protected"])
    expect(page.locator("#form")).to_contain_text(re.compile("ODbL.*Eurostat"))
    expect(page.locator(".drop.filled")).to_contain_text(["census.csv", "liechtenstein.osm.pbf"])
    expect(page.locator("#preview .error")).to_have_count(0)
    planner.fill("A candidate every", "400 m")
    job_id = planner.submit()
    planner.settled()

    sent = page.evaluate("uploads.at(-1)")
    assert [name for name, text in sent.items() if text is None] == ["clients", "roads"]
    assert (sent["area_from"], sent["exclusion_water_from"]) == ("roads", "roads")
    index = planner.api.job(job_id)["result"]["recommended"]
    plan = planner.get(job_id, f"plans/{index}")
    assert max(site["road_distance"] for site in plan["sites"]) <= 0.3
    shown = planner.figures()
    assert shown["Mean haul by road"] == pytest.approx(plan["mean_haul"], rel=1e-3)
    assert shown["People within 1.5 km"] == round(plan["exposed_weight"])
    expect(page.locator("#map .legend")).to_contain_text("Route")
    expect(page.get_by_label("Most distance from a road")).to_have_value("0.3 km")
    report = open_report(page).locator("body")
    for text in (*plan["facilities"], "by road", "landuse=residential", "OpenStreetMap"):
        expect(report).to_contain_text(text)
    expect(report).to_contain_text(re.compile("route", re.IGNORECASE))

    page.get_by_role("link", name="Start from other data").click()
    page.get_by_label("My files").check()
    expect(page.locator(".drop.filled")).to_have_text(re.compile("mine.csv"))
    expect(page.get_by_label("Side of a grid cell")).to_have_value("")


@pytest.mark.thorough
def test_an_extract_offers_its_border_and_the_usual_layers(planner, page, examples):
    planner.open_tab("My files")
    expect(page.get_by_label("against a short haul")).to_be_checked()
    expect(page.get_by_label("Most distance from a road")).to_be_hidden()
    page.locator("#clients").set_input_files(examples / "liechtenstein/census.csv")
    for zone in ("#roads", "#area"):
        page.locator(zone).set_input_files(examples / "liechtenstein/liechtenstein.osm.pbf")
    border = card(page, "Area to search").get_by_label("Filter")
    expect(border).to_have_accessible_description(re.compile("Choose one with a filter"))
    assert page.evaluate("uploads.at(-1).area_from") == "roads"

    planner.fill("Radius of harm", "1.5 km")
    planner.press("Use the border and the usual layers")
    criteria = card(page, "The land").locator("tbody tr")
    expect(criteria).to_contain_text(["within 500 m of landuse=residential", "water", "protected"])
    expect(border).to_have_value(re.compile("admin_level=2"))
    mark = page.locator(".exclusion", has_text="homes").get_by_text("illustrative")
    expect(mark).to_be_visible()
    planner.fill("Buffer round homes", "200 m")
    expect(mark).to_be_hidden()
    page.get_by_role("checkbox", name="Water").uncheck()
    planner.press("Each point is a cell of 1 km")
    await_preview(page)
    expect(criteria).to_contain_text(["within 200 m", "protected"])
    expect(criteria).to_have_count(2)
    expect(page.get_by_label("Side of a grid cell")).to_have_value("1 km")
    expect(page.locator("#preview-notes")).not_to_contain_text("grid")


@pytest.mark.thorough
def test_a_filter_is_picked_or_typed(planner, page):
    odd = '<b>"Salt", sand and gravel</b>'
    cell = odd.replace('"', '""')
    rows = f'id,lon,lat,use,ha\na,23,42,pit,1\nb,23,43,pit,9\nc,24,42,"{cell}",9\n'
    planner.open_tab("My files")
    drop(page, "facilities", "plots.csv", f"{rows}d,24,43,farm,9\n")
    plots, state = card(page, "Candidate sites"), page.locator("#preview-state")
    text = plots.get_by_label("Filter")
    plots.get_by_text("Keep only some").click()
    plots.get_by_label("Column", exact=True).select_option("use")
    plots.get_by_label("pit (2)").check()
    expect(text).to_have_value("use=pit")
    expect(state).to_have_text("2 sites")
    plots.get_by_label(f"{odd} (1)").check()
    expect(state).to_have_text("3 sites")
    expect(page.locator("main b")).to_have_count(0)

    enter(text, f"{text.input_value()} and ha>5")
    expect(state).to_have_text("2 sites")
    plots.get_by_label("pit (2)").uncheck()
    expect(state).to_have_text("1 site")
    plots.get_by_label(f"{odd} (1)").uncheck()
    expect(text).to_have_value("ha>5")
    expect(state).to_have_text("3 sites")

    enter(text, "ha>five")
    expect(text).to_have_accessible_description(re.compile("At character 4"))
    planner.expected_statuses = {422}
    drop(page, "clients", "towns.csv", "id,lon,lat\nAlder,23,41\n")
    planner.fill("Radius of harm", "2 km")
    planner.fill("Sites to open", 1)
    await_preview(page)
    planner.press("Find plans")
    expect(text).to_be_focused()
    expect(page.locator("main .error:visible")).to_have_count(1)


@pytest.mark.thorough
def test_heights_nearness_and_a_least_piece_are_criteria(planner, page, tmp_path):
    heights = tmp_path / "heights.tif"
    grid = {"crs": "EPSG:4326", "transform": rasterio.Affine(0.001, 0, 10, 0, -0.001, 0.04)}
    with rasterio.open(heights, "w", "GTiff", 40, 40, 1, dtype="float32", **grid) as raster:
        # Flat in the west, and rising by 24 degrees in the eastern half.
        raster.write(np.tile(np.maximum(np.arange(40) - 19.5, 0) * 50.5, (40, 1)), 1)
    planner.open_tab("My files")
    drop(page, "area", "square.geojson", SQUARE)
    page.locator("#exclusions").set_input_files(heights)
    layer = card(page, "Ruled out: heights")
    enter(layer.get_by_label("Values that are ruled out"), ">500")
    expect(page.locator(".exclusion")).to_contain_text("25% of the area")
    slope = layer.get_by_label("steepest slope")
    enter(slope, "10 furlongs")
    expect(slope).to_have_accessible_description(re.compile("furlongs"))
    enter(slope, "10 deg")
    expect(page.locator(".exclusion")).to_contain_text("50% of the area")

    planner.fill("Least piece of land", "20 ha")
    drop(page, "near", "road.geojson", json.dumps({"type": "LineString", "coordinates": RING[:2]}))
    enter(page.get_by_label("Most distance to road"), "1105 m")
    expect(page.locator(".exclusion")).to_contain_text(["50% of", "75% of"])
    criteria = card(page, "The land").locator("tbody tr")
    expect(criteria).to_contain_text(["10°", "farther than", "20 ha"])
    enter(page.get_by_label("Least piece of land"), "20 cows")
    expect(page.get_by_label("Least piece of land")).to_have_attribute("aria-invalid", "true")


@pytest.mark.thorough
def test_existing_sites_have_a_capacity_column_and_may_lack_coordinates(planner, page):
    planner.open_tab("My files")
    drop(page, "clients", "towns.csv", "id,lon,lat,population\nAlder,23,42,100\nBirch,25,42,300\n")
    drop(page, "facilities", "plots.csv", "id,lon,lat\nmoor,24,43\npit,24,41.5\n")
    page.get_by_text("Existing sites, and names").click()
    drop(page, "existing_sites", "old.csv", "id,lon,lat,tonnes\ndump,25,42.1,50\nlost,,,9\n")
    old = card(page, "Existing sites")
    old.get_by_label("Leave out the rows without coordinates").check()
    await_preview(page)
    old.get_by_label("Capacity", exact=True).select_option("tonnes")
    planner.fill("Waste for each person", 0.5)
    planner.fill("Radius of harm", "20 km")
    planner.fill("Sites to open", 1)
    job_id = planner.submit()
    planner.settled()
    loads = [(site["demand"], site["capacity"]) for site in planner.get(job_id, "plans/0")["sites"]]
    assert loads == [(150, None), (50, 50)]


def test_a_matrix_alone_starts_on_the_paper_s_aims(planner, page):
    planner.open_tab("My files")
    drop(page, "client_distances", "km.csv", ",moor,pit\nAlder,1,2\nBirch,3,4\n")
    expect(page.get_by_label("against sites far from each other")).to_be_checked()
    planner.press("Remove the file: Distances from places")
    expect(page.get_by_label("against a short haul")).to_be_checked()


def test_a_large_file_is_sent_again_only_on_request(planner, page, tmp_path):
    (area := tmp_path / "square.geojson").write_text(SQUARE + " " * 21_000_000)
    planner.expected_statuses = {404}  # of a reading that has not begun, or has ended
    planner.open_tab("My files")
    page.locator("#area").set_input_files(area)
    expect(page.get_by_role("progressbar", name="Reading")).to_be_visible()
    await_preview(page)
    sent = page.evaluate("uploads.length")
    for spacing in ("500 m", "1 km"):
        enter(page.get_by_label("A candidate every"), spacing)
        expect(page.locator("#preview")).to_have_attribute("aria-busy", "false")
    planner.press("Read them again")
    expect(card(page, "The land")).to_contain_text("one every 1 km")
    assert page.evaluate("uploads.length") == sent + 1
