"""Screening land, against areas from polygon buffers and at its limits, and writing a report."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pyogrio
import rasterio
import shapely

from benchmarks.bench import Bench, Report, table
from service.report import render_report
from solver import Places, make_instance
from solver.land import Exclusion, Land, LandLimitError, Raster, Shapes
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


def land_limits(bench: Bench) -> Report:
    """Made-up layers over a box the size of Germany, beside a thread that asks for the GIL."""
    rng, area = np.random.default_rng(0), shapely.box(6, 47, 15, 55)
    steps = rng.normal(0, 0.002, (400_000, 10, 2)).cumsum(axis=1)
    lines = Shapes(shapely.linestrings(rng.uniform((6, 47), (15, 55), (400_000, 1, 2)) + steps))
    cells = (rng.random((1000, 1000)) < 0.05).repeat(7, axis=0).repeat(7, axis=1)
    cover = Raster(cells, (100, 0, 4e6, 0, -100, 3.5e6), "EPSG:3035")
    roads, rails = (Exclusion(name, lines, "100 m") for name in ("roads", "rails"))
    cases = {
        "4 million vertices of roads": Land(area, [roads]),
        "A raster of 49 million cells": Land(area, [Exclusion("towns", cover, "500 m")]),
        "8 million vertices": Land(area, [roads, rails]),
        "A spacing of 10 m": Land(area, [roads], "10 m"),
    }
    rows = []
    with ThreadPoolExecutor(1) as pool:
        for name, case in cases.items():
            ticks = [time.perf_counter()]
            work = pool.submit(screen, case, geographic=True)
            while not work.done():
                time.sleep(0.002)
                ticks.append(time.perf_counter())
            refused = isinstance(work.exception(), LandLimitError)
            outcome = "refused" if refused else f"{work.result().survey.made:,} sites"
            seconds, pause = ticks[-1] - ticks[0], np.diff(ticks).max(initial=0)
            rows.append([name, outcome, f"{seconds:.1f}", f"{pause:.2f}"])
    yield table(["Case", "Outcome", "Seconds", "Longest pause of another thread"], rows)


def report(bench: Bench) -> Report:
    """The report on made-up places, with p = 20."""
    rng, rows = np.random.default_rng(0), []
    for count in (2_000, 200_000):
        towns, sites = (rng.uniform((6, 47), (15, 55), (k, 2)) for k in (count, 200))
        clients = Places(towns, weights=rng.exponential(100, count), geographic=True)
        instance = make_instance(20, clients, Places(sites, geographic=True), impact_radius=10)
        result = bench.solve(instance, 3, objective="distance-haul")
        started = time.perf_counter()
        size = len(render_report(instance, result).encode())
        rows.append([f"{count:,}", f"{time.perf_counter() - started:.1f}", size // 1000])
    yield table(["Clients", "Seconds", "KB"], rows)
