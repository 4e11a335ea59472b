"""Screening land: two studies against their areas from polygon buffers."""

import time
from collections.abc import Callable
from pathlib import Path

import pyogrio
import rasterio
import shapely

from benchmarks.bench import Bench, Report, table
from solver.land import Exclusion, Land, Raster, Shapes
from solver.land.screening import screen

SPACING = "200 m"


def _shapes(path: Path) -> Shapes:
    about, _, geometries, _ = pyogrio.raw.read(path, columns=[])
    return Shapes(shapely.from_wkb(geometries), about["crs"])


def _raster(path: Path) -> Raster:
    with rasterio.open(path) as file:
        return Raster(file.read(1), file.transform[:6], file.crs.to_wkt(), file.nodata)


def _sao_miguel(folder: Path) -> Land:
    cover = _raster(folder / "clc2018_v2020_20u1.tif")
    exclusions = [
        Exclusion("towns", cover, "500 m", [1, 2]),
        Exclusion("airport", cover, "3 km", [6]),
        Exclusion("water", cover, "300 m", [41, 44]),
        Exclusion("nature", cover, 0, [23, 24, 25, 26, 27]),
    ]
    return Land(_shapes(folder / "concelhos.gpkg"), exclusions, SPACING)


def _aachen(folder: Path) -> Land:
    exclusions = [
        Exclusion("natura", _shapes(folder / "Natura2000_aachenClipped.zip"), "300 m"),
        Exclusion("cdda", _shapes(folder / "CDDA_aachenClipped.zip")),
        Exclusion("roads", _shapes(folder / "aachenRoads.zip"), "100 m"),
        Exclusion("towns", _raster(folder / "clc-aachen_clipped.tif"), "500 m", [1, 2]),
    ]
    return Land(_shapes(folder / "aachenShapefile.zip"), exclusions, SPACING)


# Each study's folder, its land, and its eligible km² by polygon buffers in a metric projection.
STUDIES: dict[str, tuple[Callable[[Path], Land], float]] = {
    "sao-miguel": (_sao_miguel, 397.1),
    "aachen": (_aachen, 122.1),
}


def land(bench: Bench) -> Report:
    """The seconds take in reading the files, screening, and the outlines for maps."""
    if bench.data is None:
        yield "This section needs `--data`, with the folder `gis`."
        return
    rows = []
    for name, (read, expected) in STUDIES.items():
        started = time.perf_counter()
        survey = screen(read(bench.data / "gis" / name), geographic=True).survey
        seconds = time.perf_counter() - started
        areas = (f"{area:.1f}" for area in (survey.area, survey.eligible_area, expected))
        error = f"{survey.eligible_area / expected - 1:+.2%}"
        rows.append([name, *areas, error, f"{survey.made:,}", f"{seconds:.1f}"])
    yield table(["Study", "km²", "Eligible", "By buffers", "Off by", "Sites", "Seconds"], rows)
