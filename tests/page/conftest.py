import json
import os
import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from benchmarks.page.browser import CHROMIUM, await_plan, chromium, fill

PATIENCE_MS = 60_000
# The middle of each patch of the open sites' colour on the map, from left to right.
OPEN_SITES = """() => {
    const canvas = document.querySelector("#map .marks");
    const { data, width, height } = canvas.getContext("2d").getImageData(
        0, 0, canvas.width, canvas.height);
    const patches = [];
    const orange = (x, y) =>
        data[4 * (y * width + x)] === 194 && data[4 * (y * width + x) + 3] === 255;
    for (let x = 3; x < width - 3; x++) for (let y = 3; y < height - 3; y++) {
        const steps = [-3, -2, -1, 0, 1, 2, 3];
        if (!steps.every((i) => steps.every((j) => orange(x + i, y + j)))) continue;
        const patch = patches.find(([first]) => Math.hypot(first[0] - x, first[1] - y) < 10);
        if (patch) patch.push([x, y]); else patches.push([[x, y]]);
    }
    return patches.map((patch) => [0, 1].map(
        (axis) => patch.reduce((sum, pixel) => sum + pixel[axis], 0) / patch.length));
}"""


class Planner:
    """A browser tab on a service, which notes every error and every request."""

    def __init__(self, page, api):
        self.page, self.api = page, api
        self.origins = {api.url}  # where requests may go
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

    def open_tab(self, label):
        """For a test with its own files, which need not wait for the example's land."""
        self.page.route("**/sao-miguel.json", lambda route: route.fulfill(json={"instance": {}}))
        self.open()
        self.page.get_by_label(label).check()

    def show(self, request):
        """Solve through the API, and open the job's link."""
        job = self.api.solve(request | {"settings": request.get("settings", {}) | {"threads": 1}})
        self.open(f"#job={job['id']}")
        self.settled()
        return job

    def settled(self):
        await_plan(self.page)

    def press(self, name):
        self.page.get_by_role("button", name=name).click()

    def fill(self, label, value):
        fill(self.page, label, value)

    def submit(self, button="Find plans"):
        """Send the form, and give the id of the job that the page then shows."""
        self.fill("Processor cores", 1)
        with self.page.expect_response(re.compile("/(upload|revise)$")) as answer:
            self.press(button)
        assert answer.value.ok, answer.value.text()
        job_id = answer.value.json()["id"]
        expect(self.page.locator(f"#recent-{job_id}")).to_have_attribute("aria-current", "true")
        return job_id

    def get(self, job_id, part):
        return self.api.http.get(f"/jobs/{job_id}/{part}").raise_for_status().json()

    def figures(self):
        """The chosen plan's headline figures, by their labels."""
        labels, values = (self.page.locator(f"#figures {it}") for it in ("dt", ".value"))
        numbers = [float(text.split()[0].replace(",", "")) for text in values.all_inner_texts()]
        return dict(zip(labels.all_inner_texts(), numbers, strict=True))

    def open_sites(self):
        """The pixels of the map at which new sites are painted, from left to right."""
        return self.page.evaluate(OPEN_SITES)

    def download(self, name):
        with self.page.expect_download() as started:
            self.press(name)
        return Path(started.value.path()).read_text(encoding="utf-8-sig")

    def expect_sites(self, ids):
        expect(self.page.locator("#sites tbody th")).to_have_text([str(name) for name in ids])


# Playwright keeps an event loop running in this thread, so it must not outlive these tests.
@pytest.fixture(scope="module")
def browser():
    if CHROMIUM is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("There is no chromium on PATH.")
    expect.set_options(timeout=PATIENCE_MS)
    with chromium() as started:
        yield started


@pytest.fixture
def planner(browser, request):
    service = request.getfixturevalue("service")  # only once there is a browser
    with browser.new_context(viewport={"width": 1400, "height": 1000}) as context:
        tab = Planner(context.new_page(), service)
        yield tab
    assert tab.errors == []
    allowed = tuple(f"{origin}/" for origin in tab.origins)
    assert [url for url in tab.requests if not url.removeprefix("blob:").startswith(allowed)] == []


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
