"""Chromium, and a planner's steps on the page, for the benchmarks and the tests."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Browser, Page, sync_playwright

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
_EXAMPLE = Path(__file__).parents[2] / "examples" / "sao-miguel"
_BUFFERS = {"towns": "500 m", "airport": "3 km", "water": "300 m", "nature": ""}
_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
]
_DROP = """([id, name, text]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], name));
    const event = new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true });
    document.getElementById(id).parentElement.dispatchEvent(event);
}"""

# Playwright's own waits look less and less often, which would add to every timing.
_SHOWN = """(selector) => new Promise((resolve, reject) => {
    const look = () =>
        document.querySelector(selector)?.checkVisibility() ? resolve() : setTimeout(look, 20);
    setTimeout(() => reject(new Error(`${selector} did not show`)), 120_000);
    look();
})"""


@contextmanager
def chromium() -> Iterator[Browser]:
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=_FLAGS)


def await_preview(page: Page) -> None:
    page.evaluate(_SHOWN, "#preview[aria-busy=false]")


def await_plan(page: Page) -> None:
    """Until the job has ended, and the chosen plan's details show."""
    page.evaluate(_SHOWN, "#sites[aria-busy=false] #totals")


def drop(page: Page, zone: str, name: str, text: str) -> None:
    """Drop a file, and wait until the page shows how it is read."""
    page.evaluate(_DROP, [zone, name, text])
    await_preview(page)


def fill(page: Page, label: str, value: object) -> None:
    field = page.get_by_label(label)
    if not field.is_visible():
        page.locator("#form details", has=field).locator("> summary").click()
    field.fill(str(value))


def give_sao_miguel(page: Page) -> None:
    """Fill the form as the example's request has it, dropping its files one by one."""
    page.get_by_label("My files").check()
    files = {"population.csv": "clients", "dump.csv": "facilities", "area.geojson": "area"}
    for name, zone in (files | {f"{name}.geojson": "exclusions" for name in _BUFFERS}).items():
        drop(page, zone, name, (_EXAMPLE / name).read_text(encoding="utf-8"))
    for name, buffer in _BUFFERS.items():
        fill(page, f"Buffer round {name}", buffer)
    fill(page, "A candidate every", "500 m")
    fill(page, "Side of a grid cell", "0.82 km")
    fill(page, "Radius of harm", "2 km")
    fill(page, "Sites to open", 2)
    fill(page, "Sites that are open already", "dump")


def open_report(page: Page) -> Page:
    with page.expect_popup() as opened:
        page.get_by_role("button", name="Report").click()
    opened.value.wait_for_load_state()
    return opened.value
