"""Bodies that are slow, large or packed."""

import asyncio
import gzip
import http.client
import io
import json
import threading
import urllib.error
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from zipfile import ZIP_DEFLATED, ZipFile

import anyio
import pytest

from benchmarks.stack import Stack
from service.admission import LARGE_BYTES, Budget, reserve
from service.http.bodies import _collect
from service.http.spool import Spools
from service.limits import Limits
from service.readers import Upload, read_files
from tests.requests import villages

MB = 2**20
PADDED = b" " * (3 * MB) + json.dumps(villages()).encode()

pytestmark = pytest.mark.xdist_group("bodies")


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    with Stack(tmp_path_factory.mktemp("bodies")) as stack:
        limits = {"BIOPM_MAX_BODY_BYTES": str(4 * MB), "BIOPM_MAX_UPLOAD_SECONDS": "3"}
        yield stack.serve("--workers", "0", **limits).await_up()


def run(coroutine):
    """In a thread of its own, as the browser's driver may hold this one's event loop."""
    with ThreadPoolExecutor() as pool:
        return pool.submit(asyncio.run, coroutine).result()


def begin(api, length, sent, **headers):
    link = http.client.HTTPConnection(api.url.removeprefix("http://"), timeout=60)
    link.request("POST", "/solve", sent, {"Content-Length": str(length)} | headers)
    return closing(link)


def test_slow_uploads_hold_up_nobody_and_can_still_finish(service):
    with ExitStack() as links:
        slow = [links.enter_context(begin(service, len(PADDED), PADDED[:-9])) for _ in range(6)]
        for body in (PADDED, gzip.compress(PADDED)):
            assert service.http.post("/solve", content=body, timeout=30).status_code == 202
        for link in slow:
            link.send(PADDED[-9:])
        assert [link.getresponse().status for link in slow] == [202] * 6


def test_a_body_has_a_deadline(api):
    with begin(api, 100, b"{") as link:
        reply = link.getresponse()
        assert (reply.status, reply.will_close) == (408, True)
        assert b"BIOPM_MAX_UPLOAD_SECONDS" in reply.read()


@pytest.mark.parametrize(
    ("path", "chunked", "status"),
    [("/solve", False, 413), ("/solve/upload", True, 413), ("/nowhere", False, 404)],
)
def test_urllib_gets_a_refusal_that_comes_before_it_has_sent_all(api, path, chunked, status):
    body = [bytes(MB)] * 40 if chunked else bytes(40 * MB)
    with pytest.raises(urllib.error.HTTPError) as refused:
        urllib.request.build_opener(urllib.request.ProxyHandler({})).open(api.url + path, body)
    assert json.load(refused.value)["status"] == status


@pytest.mark.parametrize("headers", [{}, {"Expect": "100-continue"}])
def test_a_caller_who_listens_need_not_send_a_body_that_is_too_large(api, headers):
    with begin(api, 10**12, b"", **headers) as link:
        assert json.load(link.getresponse())["status"] == 413


@pytest.mark.parametrize("room", [0, 2 * MB, 99 * MB])
def test_a_body_is_whole_and_counted_however_much_of_it_the_disk_takes(room):
    pieces = [bytes([k]) * 300_000 for k in range(20)]

    async def chunks():
        for piece in pieces:
            yield piece

    async def collect():
        with Budget(MB).claim() as claim, Spools(room).new() as spool:
            return await _collect(chunks(), spool, claim), claim.size

    assert run(collect()) == (b"".join(pieces), 6_000_000)


@pytest.mark.parametrize("kind", ["gzip", "zip", "places"])
def test_a_request_that_is_small_only_on_the_wire_counts_as_large(kind):
    rows = [b"1,2"] * 10_000 if kind == "places" else [b"1,2" + b" " * 1000] * 2000
    table = b"\n".join([b"x,y", *rows])
    if kind == "zip":
        with ZipFile(packed := io.BytesIO(), "w", ZIP_DEFLATED) as archive:
            archive.writestr("towns.csv", table)
    sent = packed.getvalue() if kind == "zip" else gzip.compress(table)
    files = {"clients": Upload("", sent), "facilities": Upload("", b"x,y\n0,0\n5,5\n")}

    async def read():
        with Budget(MB).claim() as claim:
            await anyio.to_thread.run_sync(read_files, files, {"p": "2"}, Limits())
            return claim.size

    assert len(sent) < LARGE_BYTES < run(read())


def test_requests_that_grow_stay_within_the_budget_and_leave_threads_for_small_ones():
    held, peaks, gate = {}, [], threading.Event()

    def unpack(name):
        for step in (1, 2):
            reserve(4 * MB)
            held[name] = 4 * step
            peaks.append(sum(held.copy().values()))
            assert gate.wait(60)
        del held[name]

    async def request(budget, work, *args):
        with budget.claim():
            await anyio.to_thread.run_sync(work, *args)

    async def crowd():
        budget = Budget(10 * MB)
        async with asyncio.TaskGroup() as group:
            for name in range(60):
                group.create_task(request(budget, unpack, name))
            await asyncio.sleep(0)
            await asyncio.wait_for(request(budget, reserve, LARGE_BYTES), 30)
            gate.set()

    run(crowd())
    assert len(peaks) == 120
    assert max(peaks) <= 10 + 8
