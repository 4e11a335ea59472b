"""The page as an operator may set it up: under a sub-path, with API keys and a tile server."""

import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import expect

from service.config import load_config
from service.errors import UserError

KEY = "the-council-chamber-key"


class Tiles(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.send_header("Content-Type", "image/svg+xml")
        self.end_headers()
        self.wfile.write(b'<svg xmlns="http://www.w3.org/2000/svg" width="256" height="256"/>')


@pytest.fixture
def tiles():
    with ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.mark.thorough
def test_it_works_under_a_sub_path_with_a_key_and_tiles(planner, stack, tiles):
    page = planner.page
    stack.redis()
    planner.api = stack.api(
        BIOPM_API_KEYS=KEY,
        BIOPM_ROOT_PATH="/tools/biopm",
        BIOPM_TILE_URL=tiles + "/{z}/{x}/{y}.svg",
        BIOPM_TILE_CREDIT="© <b>Survey</b>",
    )
    planner.origins = {f"{planner.api.url}/tools/biopm", tiles}
    planner.expected_statuses = {401}
    planner.open("tools/biopm/")
    for key, was_refused in (("ключ", False), (KEY, True)):
        expect(page.locator("#key-refused")).to_be_visible(visible=was_refused)
        page.get_by_role("textbox", name="API key").fill(key)
        planner.press("Use this key")
    expect(page.locator("#recent")).to_contain_text("No jobs yet")
    expect(page.locator(".leaflet-tile-loaded").first).to_be_visible()
    expect(page.locator(".leaflet-control-attribution")).to_have_text("© <b>Survey</b>")
    page.get_by_label("Which example").select_option("tiny")
    expect(page.get_by_label("Radius of harm")).to_have_value("")
    planner.submit()

    page.reload()
    expect(page.locator("#job-name")).to_have_text("three villages, five sites")
    expect(page.get_by_role("status")).to_contain_text(re.compile("number 1.*No worker"))
    planner.press("Forget API key")
    expect(page.get_by_role("dialog")).to_be_visible()


@pytest.mark.parametrize(
    "url",
    [
        "tiles.example.org/{z}/{x}/{y}.png",
        "https://tiles.example.org/tile.png",
        "https://tiles.example.org/{z}/{x}/{y}.png?key={key}",
        "https://tiles.example.org;script-src/{z}/{x}/{y}.png",
    ],
)
def test_a_tile_address_that_cannot_work_is_refused_at_the_start(url):
    with pytest.raises(UserError, match="must be such as"):
        load_config({"tile_url": url})
