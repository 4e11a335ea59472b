"""What packed, slow and very large requests cost the API, and everybody else."""

import gzip
import http.client
import io
import json
import time
import zipfile
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from functools import partial
from typing import Any

import numpy as np
import psutil
from openpyxl import Workbook
from rasterio.io import MemoryFile
from rasterio.transform import from_origin

from benchmarks.bench import Bench, Report, table
from benchmarks.probes import peak_megabytes, timed
from benchmarks.service.speed import TINY
from benchmarks.stack import Api, fresh_stack

_CROWD = 16
_SITES = b"id,lon,lat\na,25.1,42.1\nb,25.5,42.4\nc,25.9,42.2\n"

Send = Callable[[Api], Any]


def packed(_: Bench) -> Report:
    """Sixteen alike at once, each kind to a new server."""
    rows = []
    for name, (size, send) in _packed_requests().items():
        with fresh_stack() as stack, ThreadPoolExecutor(_CROWD) as pool:
            api = stack.serve("--workers", "0").await_up()
            api.http.timeout = None
            alone = _watch(api, [pool.submit(send, api)])
            crowd = _watch(api, [pool.submit(send, api) for _ in range(_CROWD)])
        rows.append([name, f"{size / 1e3:,.0f} KB", alone[0], *crowd])
    header = ["Input", "Sent", "Peak, one", "Peak, sixteen", "Answers", "Slowest tiny request"]
    yield table(header, rows)


def _watch(api: Api, requests: list[Any]) -> list[str]:
    """The memory of the API and its readers' processes, and how a tiny request fares meanwhile."""
    peak, slowest = peak_megabytes(api.popen.pid, reset=True), 0.0
    small = partial(api.http.post, "/evaluate", json={"instance": TINY["instance"]})
    while not all(request.done() for request in requests):
        held = 0
        for process in (psutil.Process(api.popen.pid), *api.children()):
            with suppress(psutil.NoSuchProcess):
                held += 0 if "valkey" in process.name() else process.memory_info().rss
        peak, slowest = max(peak, held / 1e6), max(slowest, timed(small))
        time.sleep(0.05)
    statuses = Counter(request.result().status_code for request in requests)
    answers = ", ".join(f"{count} × {status}" for status, count in statuses.items())
    return [f"{max(peak, peak_megabytes(api.popen.pid)):,.0f} MB", answers, f"{slowest:.2f} s"]


def _packed_requests() -> dict[str, tuple[int, Send]]:
    row = b"[%b]" % b",".join([b"123.4567890123456789"] * 2000)
    matrix = b'{"instance":{"p":5,"client_distances":[%b]},' % b",".join([row] * 2000)
    matrix += b'"settings":{"objective":"distance"}}'
    towns = b"lon,lat,population\n" + b"25.12345,42.12345,100\n" * 200_000

    def body(content: bytes) -> tuple[int, Send]:
        return len(content), lambda api: api.http.post("/solve", content=content)

    def upload(content: bytes) -> tuple[int, Send]:
        files = {"clients": content, "facilities": _SITES}
        return len(content), lambda api: api.http.post("/solve/upload", files=files, data={"p": 2})

    ring = [[25, 42], [26, 42], [26, 43], [25, 43], [25, 42]]
    land = {"area": {"type": "Polygon", "coordinates": [ring]}, "spacing": 0.3}
    screened = {"p": 2, "clients": [{"lon": 25.5, "lat": 42.5}], "land": land}
    return {
        f"A JSON matrix of {len(matrix) / 1e6:.0f} MB": body(matrix),
        "The same, gzipped": body(gzip.compress(matrix)),
        "A zipped CSV of 200,000 rows": upload(_zipped(towns)),
        "A workbook of 50,000 rows": upload(_workbook(50_000)),
        "A GeoTIFF of a million cells": upload(_raster(1000)),
        "Land with 100,000 grid points": body(
            json.dumps({"instance": screened, "settings": {"objective": "distance"}}).encode()
        ),
    }


def _zipped(content: bytes) -> bytes:
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("towns.csv", content)
    return buffer.getvalue()


def _workbook(rows: int) -> bytes:
    book = Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in [["lon", "lat", "population"], *[[25.12345, 42.12345, 100]] * rows]:
        sheet.append(row)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def _raster(side: int) -> bytes:
    where = {"crs": "EPSG:4326", "transform": from_origin(25, 43, 1 / side, 1 / side)}
    with MemoryFile() as file:
        with file.open(
            "GTiff", side, side, 1, dtype="float32", compress="deflate", **where
        ) as grid:
            grid.write(np.full((1, side, side), 3, "float32"))
        return bytes(file.read())


def slow(_: Bench) -> Report:
    """Uploads that stall after 2 MB, and a request of that size beside them."""
    body = b" " * 2**21 + json.dumps(TINY).encode()
    with fresh_stack() as stack, ExitStack() as links:
        api = stack.serve("--workers", "0").await_up()
        for _link in range(100):
            link = http.client.HTTPConnection(api.url.removeprefix("http://"), timeout=120)
            links.enter_context(closing(link))
            link.request("POST", "/solve", body[:-1], {"Content-Length": str(len(body))})
        stalled = time.monotonic()
        beside = timed(lambda: api.http.post("/solve", content=body).raise_for_status())
        status, seconds = link.getresponse().status, time.monotonic() - stalled
    yield (
        f"Beside 100 stalled uploads, a request of 2 MB is accepted in {beside:.2f} s. They get "
        f"{status} after {seconds:.0f} s."
    )


def country(_: Bench) -> Report:
    """A million clients and 5,000 sites, p = 20, sent to a server with the default limits."""
    random = np.random.default_rng(0)
    places = random.uniform([22, 41, 1], [28, 44, 500], (1_005_000, 3)).round(5).tolist()
    clients, sites = places[5000:], places[:5000]
    instance = {
        "p": 20,
        "clients": [{"lon": x, "lat": y, "weight": weight} for x, y, weight in clients],
        "facilities": [{"lon": x, "lat": y} for x, y, _weight in sites],
    }
    body = json.dumps({"instance": instance}).encode()
    files = {
        "clients": "lon,lat,weight\n" + "".join(f"{x},{y},{w}\n" for x, y, w in clients),
        "facilities": "lon,lat\n" + "".join(f"{x},{y}\n" for x, y, _weight in sites),
    }
    ways: dict[str, Send] = {
        "JSON": lambda api: api.http.post("/solve", content=body),
        "CSV": lambda api: api.http.post("/solve/upload", files=files, data={"p": 20}),
    }
    rows = []
    for name, send in ways.items():
        with fresh_stack() as stack:
            api = stack.serve("--workers", "0").await_up()
            began, status = time.monotonic(), send(api).status_code
            took = time.monotonic() - began
            rows.append([name, status, f"{took:.1f} s", f"{peak_megabytes(api.popen.pid):,.0f} MB"])
    yield table(["Sent as", "Answer", "After", "The API's peak"], rows)
