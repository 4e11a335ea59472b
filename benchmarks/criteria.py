"""A real study's criteria, from the files that anyone can download, through a server."""

import math
import subprocess
import time
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import psutil
import pyproj
import rasterio
import shapely

from benchmarks.bench import Bench, Report, table
from benchmarks.made_up_land import write_extract, write_heights
from benchmarks.stack import Api, fresh_stack, installed, until
from solver.land.slope import gradient, ground_steps

_NO_DATA = "This section needs `--data`, with the folder `gis`."
_AACHEN_KM2 = 238.7  # by polygon buffers in a metric projection
_FOUR = {
    "homes": ("landuse=residential or building=house,residential,apartments,detached", "300 m"),
    "water": ("natural=water,wetland or waterway=river,canal", "100 m"),
    "protected": ("boundary=protected_area or leisure=nature_reserve", "100 m"),
    "airports": ("aeroway=aerodrome,heliport,helipad", "1 km"),
}


def _from_roads(exclusions: Mapping[str, tuple[str, str]]) -> dict[str, str]:
    return {
        f"exclusion_{name}_{option}": text
        for name, (where, buffer) in exclusions.items()
        for option, text in {"from": "roads", "where": where, "buffer": buffer}.items()
    }


def _upload(
    api: Api, files: Mapping[str, Path], fields: Mapping[str, str]
) -> tuple[Any, float, int]:
    """The job, the seconds until it was accepted, and the most MB that reading it held."""
    parts = {name: (path.name, path.read_bytes()) for name, path in files.items()}
    server, began, most = psutil.Process(api.popen.pid), time.monotonic(), 0
    others = set(api.children())
    with ThreadPoolExecutor(1) as pool:
        sent = pool.submit(api.http.post, "/solve/upload", files=parts, data=fields, timeout=900)
        while not sent.done():
            with suppress(psutil.Error):
                readers = [server, *(set(server.children()) - others)]
                most = max(most, sum(process.memory_info().rss for process in readers))
            time.sleep(0.05)
    if not (reply := sent.result()).is_success:
        raise RuntimeError(reply.text)
    return reply.json(), time.monotonic() - began, most // 10**6


def aachen(bench: Bench) -> Report:
    """Within 400 m of a main road, at most 10° steep and at most 500 m high."""
    if bench.data is None:
        yield _NO_DATA
        return
    names = {"clients": "census-2021.csv", "area": "aachenShapefile.zip"}
    names |= {"near_roads": "aachenRoads.zip", "exclusion_high": "elevation.tif"}
    files = {field: bench.data / "gis" / "aachen" / name for field, name in names.items()}
    fields = {"p": "3", "near_roads_where": "type=primary,secondary", "near_roads_within": "400 m"}
    fields |= {"exclusion_high_values": ">500", "exclusion_steep_from": "exclusion_high"}
    fields |= {"exclusion_steep_max_slope": "10 deg"}
    rows = []
    with fresh_stack() as stack:
        stack.redis()
        api = stack.api()
        for name in ("First", "Second"):
            job, seconds, _ = _upload(api, files, fields)
            left = api.http.get(f"/jobs/{job['id']}/land").json()["eligible_area"]
            doubts = [one["code"] for one in job["warnings"] if one["level"] == "doubt"]
            error = f"{left / _AACHEN_KM2 - 1:+.2%}"
            rows.append([name, f"{left:.1f}", error, f"{seconds:.1f}", ", ".join(doubts) or "none"])
    yield table(["Upload to a new server", "Eligible km²", "Off by", "Seconds", "Doubts"], rows)


def slope(bench: Bench) -> Report:
    """Every cell that `gdaldem slope` gives a value, and a plane on a grid in degrees."""
    rows, heights, theirs = [], bench.out / "heights-1000.tif", bench.out / "gdaldem-slope.tif"
    write_heights(heights, 1000)
    grids = {"Made-up hills, in UTM": heights}
    if bench.data and (warp := installed("gdalwarp")):
        grids["Aachen, warped to UTM"] = warped = bench.out / "aachen-utm.tif"
        options = ["-q", "-overwrite", "-t_srs", "EPSG:25832", "-r", "bilinear", "-ot", "Float32"]
        subprocess.run(
            [warp, *options, bench.data / "gis/aachen/elevation.tif", warped], check=True
        )
    for name, path in grids.items() if (gdaldem := installed("gdaldem")) else ():
        subprocess.run([str(gdaldem), "slope", "-q", path, theirs], check=True)
        with rasterio.open(path) as file, rasterio.open(theirs) as other:
            cells, crs = file.read(1, masked=True).filled(np.nan), pyproj.CRS(file.crs.to_wkt())
            errors = np.abs(other.read(1, masked=True) - _degrees(cells, file.transform[:6], crs))
        rows.append([name, f"{errors.count():,}", f"{errors.max():.4f}"])
    lat, lon = 60 - (np.indices((100, 100)) + 0.5) / 3600
    east, north = pyproj.Proj(proj="aeqd", lon_0=0, lat_0=60, datum="WGS84")(60 - lon, lat)
    transform = (1 / 3600, 0, 0, 0, -1 / 3600, 60)
    ours = _degrees(0.12 * east + 0.16 * north, transform, pyproj.CRS(4326))
    error = np.abs(ours - math.degrees(math.atan(0.2))).max()
    rows.append(["A plane at 60° N, in degrees", f"{ours.size:,}", f"{error:.4f}"])
    yield table(["Grid", "Cells", "Greatest difference, °"], rows)


def _degrees(heights: Any, transform: Any, crs: pyproj.CRS) -> Any:
    return np.degrees(np.arctan(gradient(heights, ground_steps(transform, crs, heights.shape))))


def liechtenstein(bench: Bench) -> Report:
    """The border, four exclusions, roads and names from the extract, beside the census grid."""
    if bench.data is None:
        yield _NO_DATA
        return
    folder, rows = bench.data / "gis" / "liechtenstein", []
    files = {"clients": folder / "census-2021.csv", "roads": folder / "liechtenstein.osm.pbf"}
    fields = {
        "p": "2",
        "impact_radius": "1.5 km",
        "cell_size": "1 km",
        "objective": "distance-haul",
    }
    fields |= {"area_from": "roads", "area_where": "admin_level=2", **_from_roads(_FOUR)}
    with fresh_stack() as stack:
        api = stack.serve().await_ready()
        for name in ("First", "Second"):
            began, (job, accepted, _) = time.monotonic(), _upload(api, files, fields)
            path = f"/jobs/{job['id']}/plans/0"
            plan = until(lambda path=path: api.http.get(path).json().get("sites"))  # type: ignore[misc]
            seconds = f"{time.monotonic() - began:.1f}"
            doubts = [one["code"] for one in job["warnings"] if one["level"] == "doubt"]
            rows.append([name, f"{accepted:.1f}", seconds, plan[0]["label"], ", ".join(doubts)])
            api.http.delete(f"/jobs/{job['id']}")
    yield table(
        ["Upload to a new server", "Accepted, s", "First front, s", "A site", "Doubts"], rows
    )


def _cpu_seconds(api: Api) -> float:
    """Its own, and those of its children that have ended."""
    return float(sum(psutil.Process(api.popen.pid).cpu_times()[:4]))


def _large(files: dict[str, Path], fields: dict[str, str], name: str) -> list[Any]:
    with fresh_stack() as stack:
        stack.redis()
        api = stack.api()
        before = _cpu_seconds(api)
        job, seconds, megabytes = _upload(api, files, {"p": "3", **fields})
        cpu = _cpu_seconds(api) - before
        land = api.http.get(f"/jobs/{job['id']}/land").json()
    size = max(path.stat().st_size for path in files.values()) // 10**6
    return [
        name,
        size,
        f"{land['eligible_area']:,.0f}",
        f"{land['area']:,.0f}",
        f"{seconds:.0f}",
        f"{cpu:.0f}",
        megabytes,
    ]


_LARGE = [
    "Study",
    "File, MB",
    "Eligible km²",
    "Of",
    "Accepted after, s",
    "CPU, s",
    "Most memory, MB",
]


def large_extract(bench: Bench) -> Report:
    """The area, roads, names, water and homes from one extract. Files are kept in `--out`."""
    clients, rows = bench.out / "made-up-towns.csv", []
    clients.write_text("lon,lat,population\n10.05,48.05,900\n10.15,48.08,400\n")
    for columns, lines in ((5, 2), (10, 10)):
        if not (path := bench.out / f"extract-{columns * lines}.osm.pbf").exists():
            write_extract(path, columns, lines)
        for area, homes in (("Region", "landuse=residential"), ("District", "building=*")):
            fields = _from_roads({"homes": (homes, "300 m"), "water": ("natural=water", "100 m")})
            fields |= {"area_from": "roads", "area_where": f"name={area}"}
            rows.append(_large({"clients": clients, "roads": path}, fields, f"{area}, `{homes}`"))
    yield table(_LARGE, rows)


def large_raster(bench: Bench) -> Report:
    """A height and a slope from one raster, over an area that takes in all of it."""
    files = {"clients": bench.out / "made-up-town.csv", "area": bench.out / "made-up-area.csv"}
    files["clients"].write_text("lon,lat\n10.1,48.8\n")
    fields = {"exclusion_steep_max_slope": "10 deg", "exclusion_steep_buffer": "20 m"}
    fields |= {"exclusion_high_from": "exclusion_steep", "exclusion_high_values": ">500"}
    rows = []
    for side in (3163, 10_000):
        if not (path := bench.out / f"heights-{side}.tif").exists():
            write_heights(path, side)
        area = shapely.box(570_000, 5_420_000 - 10 * side, 570_000 + 10 * side, 5_420_000)
        files["area"].write_text(f'wkt\n"{area.wkt}"\n')
        name = f"{side**2 / 1e6:.0f} million cells"
        rows.append(_large(files | {"exclusion_steep": path}, fields | {"area_crs": "32632"}, name))
    yield table(_LARGE, rows)
