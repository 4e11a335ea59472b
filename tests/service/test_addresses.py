"""Host names, a proxy's sub-path, and HEAD."""

import re
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urljoin

import httpx
import pytest
from starlette.datastructures import Headers

from service.config import Config
from service.http.browsers import refusal
from tests.requests import problem, villages

CHROME = {"User-Agent": "Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 Chrome/140.0"}
PREFIX = "/tools/siting"


@pytest.mark.parametrize(
    ("headers", "refused"),
    [
        (CHROME, True),
        (CHROME | {"X-Forwarded-For": "127.0.0.1", "X-Forwarded-Host": "localhost"}, True),
        ({"Origin": "http://rebound.example"}, True),
        ({"Sec-Fetch-Site": "same-origin"}, True),
        ({"User-Agent": "curl/8", "Accept-Language": "*"}, True),
        ({}, False),
        ({"User-Agent": "node", "Accept-Language": "*", "Sec-Fetch-Mode": "cors"}, False),
        ({"User-Agent": "Mozilla/5.0 (Windows NT; en-GB) WindowsPowerShell/5.1"}, False),
        ({"User-Agent": "Mozilla/5.0 QGIS/3", "Accept-Language": "en", "Connection": ""}, False),
    ],
)
def test_under_a_foreign_name_only_browsers_are_refused(service, headers, refused):
    reply = service.http.get("/jobs", headers=headers | {"Host": "rebound.example"})
    assert reply.status_code == (403 if refused else 200)
    assert ("BIOPM_ALLOWED_HOSTS" in reply.text) == refused


@pytest.mark.parametrize(
    ("host", "options", "refused"),
    [
        ("localhost:8000", {}, False),
        ("LOCALHOST.", {}, False),
        ("biopm.localhost", {}, False),
        ("[::1]:8000", {}, False),
        ("127.0.0.2", {}, False),
        ("localhost.example", {}, True),
        ("127.0.0.1.example", {"host": "localhost"}, True),
        ("maps.example:8000", {"host": "::1"}, True),
        ("maps.example:8000", {"allowed_hosts": "Maps.example:443, other.example"}, False),
        ("maps.example", {"allowed_hosts": "*.example"}, False),
        ("maps.example", {"api_keys": "secret"}, False),
        ("maps.example", {"host": "0.0.0.0"}, False),
        ("maps.example", {"host": "0.0.0.0", "allowed_hosts": "localhost"}, True),
    ],
)
def test_which_names_are_foreign(host, options, refused):
    assert bool(refusal(Headers(CHROME | {"Host": host}), False, Config(**options))) == refused


@contextmanager
def proxy(api, strips, tells):
    """Serves the API under PREFIX, and nothing beside it."""

    class Forward(BaseHTTPRequestHandler):
        def do_GET(self):
            if not self.path.startswith(PREFIX):
                return self.send_error(404)
            path = self.path.removeprefix(PREFIX) if strips else self.path
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            told = {"X-Forwarded-Prefix": PREFIX} if tells else {}
            reply = api.http.request(self.command, path, content=body, headers=told)
            self.send_response_only(reply.status_code)
            for name, value in reply.headers.items():
                self.send_header(name, value)
            self.end_headers()
            return self.wfile.write(reply.content)

        do_POST = do_GET

    with ThreadingHTTPServer(("127.0.0.1", 0), Forward) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}{PREFIX}"
        finally:
            server.shutdown()


def use_through(base):
    with httpx.Client(follow_redirects=True, trust_env=False, timeout=60) as http:
        accepted = http.post(f"{base}/solve", json=villages())
        assert accepted.headers["location"] == f"{PREFIX}/jobs/{accepted.json()['id']}"
        assert http.get(urljoin(base, accepted.headers["location"])).is_success
        assert http.get(f"{base}/jobs/?limit=1").url == f"{base}/jobs?limit=1"
        assert http.get(f"{base}/openapi.json").json()["servers"] == [{"url": PREFIX}]
        assert http.post(f"{base}/jobs").headers["allow"] == "GET, HEAD"
        for page in (f"{base}/", f"{base}/docs"):
            links = re.findall(
                r"""(?:href=|src=|url: )["'](?!https?:|#)(.+?)["']""", http.get(page).text
            )
            assert len(links) > 3
            assert [link for link in links if http.get(urljoin(page, link)).is_error] == []


def test_a_proxy_can_name_its_sub_path(service):
    with proxy(service, strips=True, tells=True) as base:
        use_through(base)
    assert "servers" not in service.http.get("/openapi.json").json()


def test_the_option_names_the_sub_path_whether_the_proxy_strips_it_or_not(stack):
    api = stack.serve("--workers", "0", BIOPM_ROOT_PATH=f"{PREFIX}/").await_up()
    for strips in (True, False):
        with proxy(api, strips, tells=False) as base:
            use_through(base)
    assert api.http.get(PREFIX).headers["location"] == f"{PREFIX}/"


@pytest.mark.parametrize("prefix", ["//other.example", "/a/../b", "/'><script>", "a", "/\\b"])
def test_a_prefix_that_is_no_plain_path_is_ignored(service, prefix):
    reply = service.http.get("/docs", headers={"X-Forwarded-Prefix": prefix})
    assert reply.text == service.http.get("/docs").text


def test_head_gives_the_headers_of_get(service):
    job = f"/jobs/{service.solve(villages())['id']}"
    for path in (
        "/",
        "/health",
        "/docs",
        "/page/icon.svg",
        "/none",
        job,
        f"{job}/front?format=csv",
    ):
        head, got = service.http.head(path), service.http.get(path)
        assert (head.status_code, head.content) == (got.status_code, b"")
        assert dict(head.headers) | {"date": ""} == dict(got.headers) | {"date": ""}
    assert service.http.head("/solve").status_code == 405
    assert "GET, HEAD, DELETE" in problem(service.http.put(job), 405)["detail"]
