"""What if: solving a job again with changes, and trying a range of p."""

import re

import pytest
from playwright.sync_api import expect


@pytest.mark.thorough
def test_sites_are_ruled_by_click_and_by_keyboard_and_solved_again(planner, bulgaria):
    page = planner.page
    bulgaria["instance"]["constraints"] = {"group_limits": {"north": 2}, "min_separation": 20}
    job = planner.show(bulgaria)
    sites = planner.get(job["id"], f"plans/{job['result']['recommended']}")["sites"]
    west, *_, east = [site["id"] for site in sorted(sites, key=lambda site: site["coordinates"])]
    expect(page.get_by_label("Least distance between two sites")).to_have_value("20 km")
    expect(page.locator("#solve-changed")).to_be_hidden()

    x, y = planner.open_sites()[0]
    page.locator("#map .map").click(position={"x": x, "y": y})
    expect(page.locator(".site-menu strong")).to_have_text(west)
    planner.press("Must stay closed")
    expect(page.get_by_label(f"Rule for {west} ")).to_have_value("excluded")
    page.get_by_label(f"Rule for {east} ").press("ArrowDown")
    expect(page.get_by_label(f"Rule for {east} ")).to_be_focused()
    expect(page.locator("#map .legend")).to_contain_text(re.compile("Must open.*Must stay closed"))
    planner.fill("Most sites in each group", "south: 2")
    planner.fill("Radius of harm", "20 km")
    revision = planner.api.ended(planner.submit("Solve with the changes"))
    planner.settled()

    assert revision["parent"] == job["id"]
    assert not [url for url in planner.requests if "solve/upload" in url]
    asked = planner.get(revision["id"], "places")
    rules = {"required": [east], "excluded": [west], "group_limits": {"south": 2}}
    assert asked["constraints"] == asked["constraints"] | rules | {"min_separation": 20}
    assert asked["impact_radius"] == 20
    expect(page.locator("#sites")).to_contain_text(east)
    page.get_by_role("link", name="The job it came from").click()
    expect(page.get_by_label("Radius of harm")).to_have_value("")


def test_a_range_of_p_shows_its_fronts_together_and_the_sites_that_recur(planner, tiny):
    page = planner.page
    planner.expected_statuses = {422}
    planner.show(tiny)
    planner.fill("Sites to open", 3)
    planner.fill("Also try up to", 6)  # of five sites
    planner.submit("Solve again")
    expect(page.locator("#last_p")).to_have_accessible_description(re.compile("p = 6 was not"))
    links = page.locator("#range a")
    expect(links).to_have_text([re.compile(rf"p = {p}: \d+ plan") for p in (3, 4, 5)])

    ids = [link.get_attribute("id").removeprefix("range-") for link in links.all()]
    results = [planner.api.job(job_id)["result"] for job_id in ids]
    assert [len(result["front"][0]["facilities"]) for result in results] == [3, 4, 5]
    shares = [{it["facility"]: it["share"] for it in result["frequency"]} for result in results]
    recurring = {site for site in shares[2] if site in shares[0] | shares[1]}
    expect(page.locator("#recurring thead th")).to_contain_text(["p = 3", "p = 4", "p = 5"])
    rows = [
        row.locator("> *").all_inner_texts() for row in page.locator("#recurring tbody tr").all()
    ]
    assert {row[0] for row in rows} == recurring
    for site, *cells, _ in rows:
        expected = [f"{share[site]:.0%}" if site in share else "–" for share in shares]
        assert [cell.removeprefix("★ ") for cell in cells] == expected

    # All five sites together are the nearest to the places, and so the lowest dot.
    plot = page.locator(".u-over")
    plot.click(position={"x": 2, "y": plot.bounding_box()["height"] - 2})
    expect(page.locator("#sites tbody th")).to_have_count(5)
    expect(links.nth(2)).to_have_attribute("aria-current", "true")
    expect(page.get_by_label("Sites to open")).to_have_value("3")
