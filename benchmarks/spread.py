"""People spread over their cells and polygons: how true the figure is, and how it scales."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import shapely

from benchmarks.bench import Bench, Report, table
from benchmarks.search.scale import MILLION_COLUMNS, million_row
from solver import Instance, Places, make_instance
from solver.arrays import Floats
from solver.plans.evaluation import evaluate

_SIDE, _SITES, _POINTS = 12, 150, 20_000  # cells across the town; trials; samples in a shape


def accuracy(_: Bench) -> Report:
    """Single sites in and round a town whose cells hold from a few people to tens of thousands."""
    rng = np.random.default_rng(0)
    corners = np.argwhere(rng.random((_SIDE, _SIDE)) < 0.6).astype(float)
    seeds = shapely.multipoints(rng.uniform(0, _SIDE, (_SIDE**2, 2)))
    regions = shapely.get_parts(shapely.voronoi_polygons(seeds))
    kinds = {
        "Cells": shapely.box(*corners.T, *(corners + 1).T),
        "Polygons": shapely.intersection(regions, shapely.box(0, 0, _SIDE, _SIDE))[::2],
    }
    rows = []
    for name, shapes in kinds.items():
        weights = rng.lognormal(5.5, 1.7, len(shapes)).round()
        middles = shapely.get_coordinates(shapely.centroid(shapes))
        parts = {"cells": np.eye(2)} if name == "Cells" else {"shapes": shapes}
        points, people = _sampled(shapes, weights)
        for radius in (0.5, 1, 2, 5):
            sites = rng.uniform(-radius, _SIDE + radius, (_SITES, 2))
            clients = Places(middles, weights=weights, **parts)
            instance = make_instance(1, clients, sites, impact_radius=radius)
            found = np.array(
                [evaluate(instance, [k]).figures.exposed_weight for k in range(_SITES)]
            )
            true = np.array(
                [people[((points - at) ** 2).sum(axis=1) < radius**2].sum() for at in sites]
            )
            errors = np.abs(found - true)
            good = int((errors <= np.maximum(0.05 * true, 2)).sum())
            median = np.median(errors[true > 0] / true[true > 0])
            rows.append([name, f"{radius:g}", f"{good} of {_SITES}", f"{median:.2%}"])
    yield table(["Clients", "Radius, in cells", "Within 5% or two people", "Median error"], rows)


def _sampled(shapes: Floats, weights: Floats) -> tuple[Floats, Floats]:
    k, points, people = np.arange(_POINTS), [], []
    lattice = np.column_stack([(k + 0.5) / _POINTS, k * (5**0.5 - 1) / 2 % 1])
    for shape, weight in zip(shapes, weights, strict=True):
        low, high = np.reshape(shape.bounds, (2, 2))
        spots = low + lattice * (high - low)
        points.append(spots := spots[shapely.contains_xy(shape, *spots.T)])
        people.append(np.full(len(spots), weight / len(spots)))
    return np.vstack(points), np.concatenate(people)


def million(bench: Bench) -> Report:
    rows = []
    for radius in (0.5, 5):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            rows.append(fresh.submit(_row, radius, 20 * bench.time_scale).result())
    yield table(["A million cells of 1 km × 5,000, p = 20", *MILLION_COLUMNS], rows)


def _row(radius: float, seconds: float) -> list[str]:
    return [f"Radius {radius:g} km", *million_row(_country(radius), seconds, "distance-haul")]


def _country(radius: float) -> Instance:
    rng = np.random.default_rng(0)
    middles = np.argwhere(np.ones((1000, 1000))) + 0.5
    clients = Places(middles, weights=np.ceil(rng.lognormal(3, 1.6, len(middles))))
    return make_instance(
        20, clients, rng.uniform(0, 1000, (5000, 2)), impact_radius=radius, cell_size=1
    )
