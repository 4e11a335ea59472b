"""How soon the page gives a report, and how fluid it is with very many clients."""

import time
from statistics import median

import numpy as np
from playwright.sync_api import Page

from benchmarks.bench import Bench, Report, table
from benchmarks.page.browser import await_plan, chromium, give_sao_miguel, open_report
from benchmarks.stack import fresh_stack

_CLIENTS, _SITES, _FRAMES = 200_000, 2000, 120
# Does one step in each frame, and gives the milliseconds from each frame to the next.
_TIMED = """async ([action, frames]) => {
    const map = document.querySelector("#map .map"), slider = document.getElementById("slider");
    const { left, top, width, height } = map.getBoundingClientRect();
    const mouse = (type, k) => map.dispatchEvent(new MouseEvent(type, {
        bubbles: true, which: 1,
        clientX: left + width / 2 + 100 * Math.cos(k / 9),
        clientY: top + height / 2 + 100 * Math.sin(k / 9),
    }));
    const steps = {
        choose(k) {
            slider.value = 1 + (k % slider.max);
            slider.dispatchEvent(new Event("input"));
        },
        point: (k) => mouse("mousemove", k),
        pan: (k) => mouse(["mousedown", ...Array(28).fill("mousemove"), "mouseup"][k % 30], k),
        zoom: (k) => map.querySelectorAll(".zoom button")[k % 6 < 3 ? 0 : 1].click(),
    };
    const next = () => new Promise((go) => requestAnimationFrame(() => go(performance.now())));
    const gaps = [];
    let before = await next();
    for (let k = 0; k < frames; k++) {
        steps[action](k);
        const now = await next();
        gaps.push(now - before);
        before = now;
    }
    return gaps;
}"""
_ACTIONS = {"choose": "Choosing plans", "point": "Pointing", "pan": "Panning", "zoom": "Zooming"}


def hearing(bench: Bench) -> Report:
    """From a fresh page, through São Miguel's files and the form's own settings, to the report."""
    runs = []
    with fresh_stack() as stack, chromium() as browser:
        api = stack.serve().await_ready()
        for _ in range(bench.seeds):
            with browser.new_context() as context:
                page, marks = context.new_page(), [time.perf_counter()]
                page.goto(api.url)
                for step in (give_sao_miguel, _solve, open_report):
                    step(page)
                    marks.append(time.perf_counter())
            runs.append([*np.diff(marks), marks[-1] - marks[0]])
    names = ["Dropping seven files", "Solving", "The report", "In all"]
    rows = [
        [name, f"{median(seconds):.1f}", f"{max(seconds):.1f}"]
        for name, seconds in zip(names, zip(*runs, strict=True), strict=True)
    ]
    yield table(["Step", "Median, s", "Slowest, s"], rows)


def _solve(page: Page) -> None:
    page.get_by_role("button", name="Find plans").click()
    await_plan(page)


def fluid(bench: Bench) -> Report:
    random = np.random.default_rng(0)
    corners = [22.5, 41.3], [28, 44]
    clients = np.c_[random.uniform(*corners, (_CLIENTS, 2)), random.lognormal(2, 1.5, _CLIENTS)]
    sites = random.uniform(*corners, (_SITES, 2))
    instance = {
        "p": 10,
        "impact_radius": 10,
        "clients": [{"lon": x, "lat": y, "weight": w} for x, y, w in clients.round(5).tolist()],
        "facilities": [{"lon": x, "lat": y} for x, y in sites.round(5).tolist()],
    }
    settings = {"objective": "distance-haul", "time_limit": 15 * bench.time_scale}
    with fresh_stack() as stack, chromium() as browser:
        api = stack.serve().await_ready()
        job = api.solve({"instance": instance, "settings": settings})
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        began = time.perf_counter()
        page.goto(f"{api.url}/#job={job['id']}")
        await_plan(page)
        page.wait_for_selector(".with-sea")
        opened = time.perf_counter() - began
        yield f"{_CLIENTS:,} clients and {job['progress']['plans']:,} plans open in {opened:.1f} s."
        rows = []
        for action, name in _ACTIONS.items():
            gaps = page.evaluate(_TIMED, [action, _FRAMES])
            rows.append([name, *(f"{ms:.0f}" for ms in np.percentile(gaps, [50, 95, 100]))])
    yield table(["Frame time, ms", "Median", "95th percentile", "Slowest"], rows)
