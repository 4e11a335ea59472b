"""Files as they are read, and the whole way from the example's files to the report."""

import json
import re

import numpy as np
import pytest
import rasterio
from playwright.sync_api import expect

from benchmarks.page.browser import await_preview, drop, give_sao_miguel, open_report


@pytest.mark.thorough
def test_the_example_s_files_give_a_front_and_its_report(planner):
    page = planner.page
    planner.open()
    give_sao_miguel(page)
    await_preview(page)
    people = page.get_by_role("region", name="People or places")
    expect(people).to_contain_text(re.compile("934 rows, total weight 145,60"))
    land = page.get_by_role("region", name="The land")
    expect(land.locator("tbody th")).to_have_text(["towns", "airport", "water", "nature"])
    criteria = ["within 500 m", "within 3 km", "within 300 m", "inside"]
    expect(land.locator("tbody td:nth-child(2)")).to_contain_text(criteria)
    assert float(land.locator("p").inner_text().split()[0]) == pytest.approx(397.1, rel=0.02)
    planner.fill("Seconds to search", 2)
    job_id = planner.submit()
    planner.settled()

    result = planner.api.job(job_id)["result"]
    assert len(result["front"]) > 3
    page.get_by_role("slider").press("End")
    planner.settled()
    plan = planner.get(job_id, f"plans/{len(result['front']) - 1}")
    planner.expect_sites([*plan["facilities"], "dump"])
    shown = planner.figures()
    assert shown["People within 2 km"] == round(plan["exposed_weight"])
    assert shown["Mean haul in a straight line"] == pytest.approx(plan["mean_haul"], rel=1e-3)
    assert len(planner.open_sites()) == 2
    legend = re.compile("Existing site.*Within 2 km.*Population.*Excluded land")
    expect(page.locator("#map .legend")).to_contain_text(legend)

    report = open_report(page).locator("body")
    headcount = f"{plan['exposed_weight']:,.0f}"
    for text in (*plan["facilities"], "dump", headcount, "population.csv", "airport"):
        expect(report).to_contain_text(text)


@pytest.mark.thorough
def test_a_doubtful_column_stands_out_until_one_is_chosen(planner):
    page, markup = planner.page, "<img src=x onerror=alert(1)>"
    planner.open_tab("My files")
    rows = (
        f"name,lon,lat,pop_1991,pop_2021,{markup}\n{markup},23,42,10,700,a\nBirch,27,43,30,50,a\n"
    )
    drop(page, "clients", "towns.csv", rows)

    card, menu = page.get_by_role("region", name="People or"), page.get_by_label("People (weight)")
    expect(card.locator("tbody tr").first.locator("> *")).to_contain_text([markup, "23", "700"])
    expect(menu.locator("option")).to_have_text(["None", *rows.split("\n")[0].split(",")])
    expect(menu).to_have_value("pop_2021")
    expect(menu).to_have_accessible_description(re.compile("pop_1991"))
    expect(page.locator("#form .doubtful")).to_contain_text("total weight 750")
    expect(page.locator("#preview .legend")).to_have_text("Population")
    expect(page.locator("main img")).to_have_count(0)

    menu.focus()
    menu.select_option("pop_1991")
    expect(card).to_contain_text("total weight 40")
    expect(page.locator(".doubtful")).to_have_count(0)
    expect(menu).to_be_focused()


def test_menus_mend_a_file_that_cannot_be_read(planner):
    page = planner.page
    planner.open_tab("My files")
    drop(page, "facilities", "sites.csv", "plot,first,second\nmoor,23,42\npit,24,43\n")
    expect(page.locator("#preview .error")).to_be_visible()
    for role, column in (("Longitude", "first"), ("Latitude", "second")):
        page.get_by_label(role, exact=True).select_option(column)
        await_preview(page)
    expect(page.locator("#preview .error")).to_have_count(0)
    expect(page.locator("#preview-state")).to_have_text("2 sites")


@pytest.mark.thorough
def test_a_raster_s_classes_are_ticked_and_what_they_remove_is_shown(planner, tmp_path):
    page, cover = planner.page, tmp_path / "land_cover_values.tif"
    grid = {"crs": "EPSG:4326", "transform": rasterio.Affine(0.01, 0, 10, 0, -0.04, 0.04)}
    with rasterio.open(cover, "w", "GTiff", 4, 1, 1, dtype="uint8", **grid) as raster:
        raster.write(np.array([[1, 2, 2, 3]], np.uint8), 1)
    ring = [[10, 0], [10.04, 0], [10.04, 0.04], [10, 0.04], [10, 0]]
    planner.open_tab("My files")
    drop(page, "area", "square.geojson", json.dumps({"type": "Polygon", "coordinates": [ring]}))
    page.locator("#exclusions").set_input_files(cover)

    page.get_by_label("2 (2 cells)").check()
    expect(page.locator(".exclusion")).to_contain_text("50% of the area")
    planner.press("Add this file again")
    page.get_by_label("1 (1 cell)").nth(1).check()
    expect(page.locator(".exclusion")).to_contain_text(["50% of", "25% of"])
    planner.press("Remove the file: land-cover-values-2")
    expect(page.get_by_role("region", name="The land").locator("tbody th")).to_have_count(1)
