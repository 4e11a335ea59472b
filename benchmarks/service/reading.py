"""How long the largest lists of clients take to be accepted, and in how much memory."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import numpy as np
import psutil
from rasterio import Affine
from rasterio.io import MemoryFile

from benchmarks.bench import Bench, Report, table
from benchmarks.probes import peak_megabytes
from benchmarks.stack import Api, fresh_stack

_SITES = "id,lon,lat\n" + "".join(f"s{k},{9 + k / 100},{50 + k % 7 / 10}\n" for k in range(100))


def _csv(count: int) -> bytes:
    """With a name for each row, as a census table has."""
    rng = np.random.default_rng(0)
    points = rng.uniform([9, 50], [10, 51], (count, 2)).round(6).tolist()
    rows = enumerate(zip(points, rng.integers(1, 5000, count).tolist(), strict=True))
    lines = (f"block-{k},{lon},{lat},{people}\n" for k, ((lon, lat), people) in rows)
    return ("id,lon,lat,population\n" + "".join(lines)).encode()


def _geotiff(count: int) -> bytes:
    """Projected, so that every cell is converted, and with people in each."""
    cells = np.random.default_rng(0).uniform(0.1, 90, (count // 1000, 1000)).astype(np.float32)
    place = {"crs": "EPSG:3035", "transform": Affine(100, 0, 4_250_000, 0, -100, 3_090_000)}
    shape = {"height": len(cells), "width": 1000, "count": 1, "dtype": "float32"}
    with MemoryFile() as file:
        with file.open(driver="GTiff", compress="deflate", nodata=-1, **shape, **place) as raster:
            raster.write(cells, 1)
        return bytes(file.read())


@contextmanager
def _children_peak(api: Api) -> Iterator[list[float]]:
    """The megabytes of each child process that the block starts, sampled while it runs."""
    peaks, done = [0.0], threading.Event()

    def watch() -> None:
        while not done.wait(0.05):
            with suppress(OSError, IndexError, psutil.Error):  # a child has just ended
                for child in api.children():
                    if "service.sandbox" in " ".join(child.cmdline()):
                        peaks.append(peak_megabytes(child.pid))

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield peaks
    finally:
        done.set()
        watcher.join()


def _accept(files: dict[str, bytes]) -> tuple[float, ...]:
    """The seconds, and the megabytes of the idle API, of its peak and of its child."""
    with fresh_stack() as stack:
        stack.redis()
        api = stack.api()
        idle = peak_megabytes(api.popen.pid)
        with _children_peak(api) as children:
            began = time.monotonic()
            reply = api.http.post("/solve/upload", files=files, data={"p": 5})
            took = time.monotonic() - began
        if not reply.is_success:
            raise RuntimeError(reply.text)
        return took, idle, peak_megabytes(api.popen.pid), max(children)


def reading(_: Bench) -> Report:
    """From the first byte of `POST /solve/upload` to its 202, on a server that has just started."""
    makers: dict[str, Callable[[int], bytes]] = {"CSV": _csv, "GeoTIFF": _geotiff}
    rows = []
    for name, make in makers.items():
        for count in (100_000, 1_000_000):
            files = {"clients": make(count), "facilities": _SITES.encode()}
            took, *sizes = _accept(files)
            rows.append([name, f"{count:,}", f"{took:.2f} s", *(f"{mb:.0f} MB" for mb in sizes)])
    yield table(["Clients as", "Count", "Accepted in", "API idle", "API's peak", "Its child"], rows)
