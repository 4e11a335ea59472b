import json
import os
import re
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
]
PATIENCE_MS = 60_000


class Planner:
    """A browser tab on a service, which notes every error and every request."""

    def __init__(self, page, api):
        self.page, self.api = page, api
        self.errors, self.requests, self.expected_statuses = [], [], set()
        page.set_default_timeout(PATIENCE_MS)
        page.on("pageerror", lambda error: self.errors.append(error.stack))
        page.on("console", self._logged)
        page.on("request", lambda request: self.requests.append(request.url))

    def _logged(self, message):
        # The browser itself logs each reply with an error status.
        status = re.search(r"status of (\d+)", message.text)
        if message.type == "error" and not (status and int(status[1]) in self.expected_statuses):
            self.errors.append(message.text)

    def open(self, fragment=""):
        self.page.goto(f"{self.api.url}/{fragment}")

    def show(self, request):
        """Solve through the API, and open the job's link."""
        job = self.api.solve(request | {"settings": request.get("settings", {}) | {"threads": 1}})
        self.open(f"#job={job['id']}")
        self.settled()
        return job

    def settled(self):
        expect(self.page.locator("#totals")).to_be_visible()
        expect(self.page.locator("#sites")).to_have_attribute("aria-busy", "false")

    def press(self, name):
        self.page.get_by_role("button", name=name).click()

    def fill(self, label, value):
        field = self.page.get_by_label(label)
        if not field.is_visible():
            self.page.locator("#form > details", has=field).locator("> summary").click()
        field.fill(str(value))

    def submit(self):
        """Send the form, and give the id of the job that the page then shows."""
        self.fill("Processor cores", 1)
        with self.page.expect_response("**/solve/upload") as answer:
            self.press("Find plans")
        job_id = answer.value.json()["id"]
        expect(self.page).to_have_url(re.compile(job_id))
        return job_id

    def download(self, name):
        with self.page.expect_download() as started:
            self.press(name)
        return Path(started.value.path()).read_text(encoding="utf-8-sig")

    def expect_sites(self, ids):
        expect(self.page.get_by_role("rowheader")).to_have_text([str(name) for name in ids])


# Playwright keeps an event loop running in this thread, so it must not outlive these tests.
@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("There is no chromium on PATH.")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=FLAGS)


@pytest.fixture
def planner(browser, request):
    service = request.getfixturevalue("service")  # only once there is a browser
    with browser.new_context(viewport={"width": 1400, "height": 1000}) as context:
        tab = Planner(context.new_page(), service)
        yield tab
    assert tab.errors == []
    assert {url.removeprefix("blob:").split("/")[2] for url in tab.requests} == {
        tab.api.url.removeprefix("http://")
    }


@pytest.fixture
def examples(pytestconfig):
    return pytestconfig.rootpath / "examples"


@pytest.fixture
def tiny(examples):
    return json.loads((examples / "tiny.json").read_text(encoding="utf-8"))


@pytest.fixture
def bulgaria(examples):
    """With three sites to open, so that it is solved exactly and at once."""
    request = json.loads((examples / "bulgaria.json").read_text(encoding="utf-8"))
    request["instance"]["p"] = 3
    return request | {"settings": {"algorithm": "exact", "time_limit": 60}}
