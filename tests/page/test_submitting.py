"""The form, and a job on its way to a front."""

import json
import os
import re

import pytest
from playwright.sync_api import expect

from benchmarks.page.browser import await_preview, drop


def test_the_example_runs_live_and_stopping_keeps_its_plans(planner):
    page = planner.page
    planner.open()
    expect(page.get_by_label("Radius of harm")).to_have_value("2 km")
    expect(page.locator("#form")).to_contain_text(re.compile("illustrative.*CORINE"))
    expect(page.locator("#preview .legend")).to_contain_text("Excluded land")
    page.get_by_label("Which example").select_option("bulgaria")
    expect(page.get_by_label("Sites to open")).to_have_value("8")
    expect(page.get_by_label("Radius of harm")).to_have_value("")
    expect(page.locator("#form")).to_contain_text(re.compile("made up.*GeoNames"))
    planner.fill("Sites to open", 12)
    planner.fill("Seconds to search", 600)
    job_id = planner.submit()
    try:
        expect(page.locator("#plan-title")).to_contain_text("so far")
        expect(page.locator("#sites tbody th")).to_have_count(12)
        assert 0 < page.get_by_role("progressbar").evaluate("bar => bar.value") < 1
        expect(page.get_by_role("button", name="Download this plan as CSV")).to_be_hidden()
        planner.press("Stop and keep")
        planner.settled()
    finally:
        planner.api.http.post(f"/jobs/{job_id}/stop")
    result = planner.api.job(job_id)["result"]
    front, knee = result["front"], result["recommended"]
    assert result["stopped_by"] == "request"
    expect(page.locator("#plan-title")).to_have_text(f"Plan {knee + 1:,} of {len(front):,}")
    planner.expect_sites(front[knee]["facilities"])
    expect(page.get_by_role("progressbar")).to_be_hidden()


def test_a_waiting_job_can_be_cancelled_and_deleted(planner, bulgaria):
    page = planner.page
    planner.open()
    page.get_by_label("Which example").select_option("bulgaria")
    expect(page.get_by_label("Sites to open")).to_have_value("8")
    planner.fill("Seconds to search", 600)
    settings = {"algorithm": "pbm-tabu", "time_limit": 600, "threads": 1}
    ahead = planner.api.submit(bulgaria | {"settings": settings})
    try:
        job_id = planner.submit()
        expect(page.get_by_role("status")).to_contain_text("number 1 in the queue")
        planner.press("Cancel")
        expect(page.get_by_role("status")).to_contain_text("cancelled")
    finally:
        planner.api.http.post(f"/jobs/{ahead}/stop")
    assert planner.api.job(job_id)["status"] == "cancelled"
    expect(page.locator(f"#recent-{job_id}")).to_contain_text("Cancelled")

    planner.expected_statuses = {404}
    page.once("dialog", lambda question: question.accept())
    planner.press("Delete job")
    expect(page.locator("#welcome")).to_be_visible()
    expect(page.locator(f"#recent-{job_id}")).to_have_count(0)
    planner.open(f"#job={job_id}")
    expect(page.locator("#job-error")).to_have_text(
        planner.api.http.get(f"/jobs/{job_id}").json()["detail"]
    )


@pytest.mark.thorough
def test_dropped_and_chosen_files_are_solved_under_the_rules(planner, examples):
    page = planner.page
    planner.open_tab("My files")
    towns = "name,lon,lat,homes,pupils\nAlder,23,42,10,1\nBirch,27,43,30,2\n"
    drop(page, "clients", "towns.csv", towns)
    page.locator("#facilities").set_input_files(examples / "bulgaria-made-up-sites.csv")
    await_preview(page)
    page.get_by_label("People (weight)").select_option("homes")
    page.get_by_label("against sites far from each other").check()
    planner.fill("Sites to open", 3)
    planner.fill("Sites that must open", "made-up 7\n")
    planner.fill("Sites that must stay closed", "made-up 1\nmade-up 180")
    planner.fill("Most sites in each group", "north: 1")
    planner.fill("Least distance between two sites", 40)
    job_id = planner.submit()
    planner.settled()

    assert planner.api.http.get(f"/jobs/{job_id}/places").json()["clients"]["weights"] == [10, 30]
    for index in range(planner.api.job(job_id)["progress"]["plans"]):
        plan = planner.api.http.get(f"/jobs/{job_id}/plans/{index}").json()
        assert {"made-up 1", "made-up 7", "made-up 180"} & {*plan["facilities"]} == {"made-up 7"}
        assert [site["group"] for site in plan["sites"]].count("north") <= 1
        assert plan["closest_pair"]["distance"] >= 40


@pytest.mark.thorough
def test_errors_stand_beside_their_inputs(planner, examples, tmp_path):
    page = planner.page
    planner.expected_statuses = {422}
    planner.open()
    page.get_by_label("Which example").select_option("bulgaria")
    expect(page.get_by_label("Sites to open")).to_have_value("8")

    def refused(selector, mention):
        planner.press("Find plans")
        field = page.locator(selector)
        expect(field).to_have_accessible_description(re.compile(mention))
        expect(field).to_be_focused()
        expect(page.locator("[aria-invalid]")).to_have_id(selector[1:])

    planner.fill("Sites to open", 181)
    refused("#p", "180")
    page.get_by_label("Sites to open").press_sequentially("e")
    refused("#p", "not a number")
    planner.fill("Sites to open", 2)
    planner.fill("Also try up to", 40)
    refused("#last_p", "from 2 to 9")
    planner.fill("Also try up to", "")
    planner.fill("Radius of harm", "2 furlongs")
    refused("#impact_radius", "furlongs")
    planner.fill("Radius of harm", "")
    planner.fill("Most sites in each group", "north")
    refused("#group_limits", "colon")
    planner.fill("Most sites in each group", "")
    planner.fill("Sites that must open", "nowhere")
    page.locator("summary", has_text="Rules").click()
    refused("#required", "nowhere")
    planner.fill("Sites that must open", "")

    page.get_by_label("My files").check()
    refused("#clients", "Choose a file")
    planner.fill("Sites to open", 1)
    sites = tmp_path / "sites.csv"
    sites.write_text("id,lon,lat\nmoor,23,42\npit,24,north\n")
    page.locator("#clients").set_input_files(examples / "bulgaria-towns.csv")
    page.locator("#facilities").set_input_files(sites)
    await_preview(page)
    refused("#impact_radius", "how far the harm reaches")
    planner.fill("Radius of harm", "none")
    refused("#facilities", "sites.csv")
    sites.write_text("id,lon,lat\nmoor,23,42\npit,24,43\n")
    os.utime(sites, (1, 1))
    refused("#facilities", "has changed")


def test_a_warning_and_impossible_rules_are_shown(planner, tiny):
    page = planner.page
    tiny["instance"]["facility_distances"][0][1] = 9
    planner.open_tab("One file")
    drop(page, "instance", "request.json", json.dumps(tiny))
    planner.fill("Least distance between two sites", 16)
    job = planner.api.ended(planner.submit())
    [warning], error = job["warnings"], job["error"]["message"]

    expect(page.locator("#job-error")).to_have_text(error)
    page.locator("#job").get_by_text("1 note on what was done").click()
    expect(page.locator("#job").get_by_text(warning["message"])).to_be_visible()
    expect(page.locator("#explorer")).to_be_hidden()

    expect(page.get_by_label("Least distance between two sites")).to_have_value("16")
    planner.fill("Least distance between two sites", "")
    assert planner.api.ended(planner.submit("Solve again"))["status"] == "succeeded"


def test_polling_rides_out_an_outage(planner, tiny):
    page, job = planner.page, planner.api.solve(tiny)
    planner.expected_statuses = {503}
    page.route("**/jobs/**", lambda route: route.fulfill(status=503))
    planner.open(f"#job={job['id']}")
    expect(page.locator("#outage")).to_be_visible()
    page.unroute("**/jobs/**")
    planner.expect_sites(job["result"]["front"][job["result"]["recommended"]]["facilities"])
    expect(page.locator("#outage")).to_be_hidden()
