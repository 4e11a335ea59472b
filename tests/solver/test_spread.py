"""People spread over cells and polygons, against a fine sampling of the ground."""

from itertools import combinations

import numpy as np
import pytest
import shapely

from solver import InputError, Places, Settings, make_instance, revise_instance, solve
from solver.machine.threads import ThreadPool
from solver.model.scoring import Scorer
from solver.plans.evaluation import evaluate, people_within
from solver.spread import footprints
from solver.spread.pieces import cut_paths
from tests.oracle import metric_matrix
from worker import codec

TURNED = np.array([[0.94, 0.34], [-0.34, 0.94]])


def cells(rng, sides, corner, count=7):
    """A town on a grid, with empty cells and a few crowded ones."""
    steps = np.argwhere(rng.random((count, count)) < 0.7)
    middles, outline = corner + steps @ sides, np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) / 2
    return middles, shapely.polygons(middles[:, None] + outline @ sides)


def districts(rng):
    """Polygons with bays, holes and islands, each about a kilometre wide."""
    seeds = shapely.multipoints(rng.uniform(0, 6, (25, 2)))
    shapes = shapely.intersection(
        shapely.get_parts(shapely.voronoi_polygons(seeds)), shapely.box(0, 0, 6, 6)
    )
    lakes = shapely.union_all(shapely.buffer(shapely.points(rng.uniform(0, 6, (25, 2))), 0.25))
    shapes = shapely.difference(shapes, lakes | shapely.box(2.9, 0, 3.1, 6))
    return shapely.get_coordinates(shapely.centroid(shapes)), shapes


def town(kind, seed, radius, m=40, p=2):
    """An instance whose cells are about 1 km wide, and the true shapes of its clients."""
    rng, more, geographic = np.random.default_rng(seed), {}, kind in ("degrees", "antimeridian")
    if kind == "polygons":
        middles, shapes = districts(rng)
        parts = {"shapes": shapes}
    elif kind == "table":
        middles, shapes = cells(rng, TURNED, 0)
        parts, more = {}, {"cell_size": 1}
    else:
        sides = np.diag([0.012, 0.012]) if geographic else np.eye(2)
        middles, shapes = cells(rng, sides, [179.96 if kind == "antimeridian" else 9, 55])
        parts = {"shapes": shapes} if kind == "antimeridian" else {"cells": sides}
    low, high = middles.min(axis=0), middles.max(axis=0)
    margin = (high - low) * (radius + 0.5) / 6
    sites = rng.uniform(low - margin, high + margin, (m, 2))
    if kind == "antimeridian":
        middles, sites = (np.where(a > 180, a - 360, a) for a in (middles, sites))
    weights = np.round(rng.lognormal(5.5, 1.5, len(middles)))
    clients = Places(middles, weights=weights, geographic=geographic, **parts)
    more |= {"impact_radius": radius, "metric": "manhattan" if kind == "streets" else None}
    return make_instance(p, clients, Places(sites, geographic=geographic), **more), shapes


def sampled(instance, shapes):
    """People as very many points, by a lattice that is in step with no cell."""
    k = np.arange(12_000)
    unit, points, weights = np.column_stack([(k + 0.5) / len(k), k * 0.6180339887 % 1]), [], []
    for shape, weight in zip(shapes, instance.weights, strict=True):
        low, high = np.reshape(shape.bounds, (2, 2))
        spots = low + unit * (high - low)
        points.append(spots := spots[shapely.contains_xy(shape, *spots.T)])
        weights.append(np.full(len(spots), weight / len(spots)))
    return np.vstack(points), np.concatenate(weights)


@pytest.mark.parametrize("radius", [0.5, 1.3, 5])
@pytest.mark.parametrize(
    "kind", ["cells", "streets", "degrees", "antimeridian", "table", "polygons"]
)
def test_exposure_is_that_of_a_fine_sampling(kind, radius):
    instance, shapes = town(kind, 1, radius, m=20)
    points, weights = sampled(instance, shapes)
    apart = metric_matrix(instance.facility_points, points, instance.metric)
    plans = [[k] for k in range(20)] + [[k, k + 1, k + 2] for k in range(0, 18, 3)]
    exposures = []
    for plan in plans:
        nearest, figures = apart[plan].min(axis=0), evaluate(instance, plan).figures
        exposures.append(weights[nearest < radius].sum())
        assert figures.exposed_weight == pytest.approx(exposures[-1], rel=0.05, abs=2)
        shortfall = weights @ np.maximum(radius - nearest, 0)
        found = weights.sum() * radius - figures.distance
        assert found == pytest.approx(shortfall, rel=0.03, abs=0.1 * radius)
    assert max(exposures) > 100
    rings = people_within(instance, plans[-1], [radius / 2, 2 * radius])
    true = [weights[nearest < length].sum() for length in (radius / 2, 2 * radius)]
    assert rings == pytest.approx(true, rel=0.05, abs=2)


@pytest.mark.parametrize("kind", ["cells", "degrees", "polygons"])
def test_the_fast_evaluator_agrees_with_the_plain_one(kind):
    instance, _ = town(kind, 2, 0.8, p=3)
    plans = np.random.default_rng(0).random((30, 40)).argsort(axis=1)[:, :3]
    front = Scorer(instance, ThreadPool(2)).score(plans)
    for name, column in front.columns.items():
        plain = [getattr(evaluate(instance, plan).figures, name) for plan in plans.tolist()]
        np.testing.assert_allclose(column, plain, rtol=1e-9, atol=1e-7, err_msg=name)


@pytest.mark.parametrize("algorithm", ["exact", "pbm-tabu"])
@pytest.mark.parametrize("kind", ["cells", "polygons"])
def test_the_front_is_that_of_every_plan(kind, algorithm):
    instance, _ = town(kind, 3, 1.1, m=14, p=3)
    every = Scorer(instance, ThreadPool(1)).score(np.array(list(combinations(range(14), 3))))
    settings = Settings(objective="distance-haul", algorithm=algorithm, max_iterations=400, seed=1)
    result = solve(instance, settings)
    as_good = result.front.distance >= every.distance[:, None] * (1 - 1e-12)
    as_good &= result.front.haul <= every.haul[:, None] * (1 + 1e-12)
    assert as_good.any(axis=1).all() and len(result.front) > 2
    assert result.proven_optimal == (algorithm == "exact")


def corner_case(**more):
    """One site is on the corner of four crowded cells, and one beside a hamlet."""
    middles = [[-500, -500], [500, -500], [-500, 500], [500, 500], [5500, 500]]
    clients, sites = Places(middles, weights=[3000] * 4 + [50]), [[0, 0], [5500, 700]]
    return make_instance(1, clients, sites, impact_radius="500 m", unit="m", **more)


def test_a_site_between_the_middles_does_not_escape():
    settings = Settings(objective="distance")
    assert solve(corner_case(cell_size="1 km"), settings).front.facilities.tolist() == [[1]]
    exposed = evaluate(corner_case(cell_size="1 km"), [0]).figures.exposed_weight
    assert exposed == pytest.approx(3000 * np.pi / 4, rel=0.005)
    at_middles = solve(corner_case(cell_size="1 km", spread=False), settings).front
    assert (at_middles.facilities.tolist(), at_middles.exposed_weight[0]) == ([[0]], 0)


def test_everything_else_goes_by_the_middle():
    spread, plain = (evaluate(corner_case(cell_size=size), [0]) for size in (1000, None))
    for name in ("haul", "nearest_client_distance", "farthest_client_distance"):
        assert getattr(spread.figures, name) == getattr(plain.figures, name)
    assert spread.totals.exposed_weight.sum() == spread.figures.exposed_weight


@pytest.mark.parametrize("kind", ["table", "polygons"])
def test_a_stored_part_and_a_revision_keep_the_spread(kind):
    instance, _ = town(kind, 4, 0.7)
    stored = {name.encode(): value for name, value in codec.encode_instance(instance).items()}
    part = codec.decode_instance(stored, None, [3, 9])
    assert evaluate(part, [0, 1]).figures == evaluate(instance, [3, 9]).figures
    revised = revise_instance(codec.decode_instance(stored, None), 2, impact_radius=2)
    assert revised.footprints.step == town(kind, 4, 2)[0].footprints.step > part.footprints.step


def test_pieces_have_a_polygon_s_area_and_centroid():
    ring = np.array([(0, 0), (7, 1), (3, 2.5), (6, 6), (-1, 4.0), (0, 0)])
    _, middles, areas = cut_paths(ring, np.array([0, 6]), np.array([0.9]))
    shape = shapely.Polygon(ring)
    assert areas.sum() == pytest.approx(shape.area)
    assert areas @ middles / shape.area == pytest.approx(shape.centroid.coords[0])


def test_odd_shapes_stay_points_or_are_mended():
    bow = shapely.Polygon([(0, 0), (2, 2), (2, 0), (0, 2)])
    flat = shapely.Polygon([(0, 0), (1, 1), (2, 2)])
    shapes = [bow, flat, shapely.Point(1, 1), None]
    instance = make_instance(1, Places([[1, 1]] * 4, shapes=shapes), [[0, 1]], impact_radius=0.6)
    assert instance.footprints.path_owners.tolist() == [0, 0]
    assert evaluate(instance, [0]).figures.exposed_weight == pytest.approx(0.28, abs=0.02)


def codes(instance):
    return [notice.code for notice in instance.warnings]


def test_a_coarse_grid_without_a_cell_size_is_named():
    rng = np.random.default_rng(0)
    middles, sites = 1000 * cells(rng, TURNED, 0)[0], rng.uniform(0, 5000, (5, 2))

    def made(points=middles, radius=900, **more):
        return make_instance(1, points, sites, impact_radius=radius, unit="m", **more)

    (notice,) = made().warnings
    assert (notice.code, notice.level) == ("grid_without_cell_size", "doubt")
    assert "set cell_size to 1000 m" in notice.message
    quiet = made(cell_size=1000), made(spread=False), made(radius=5500)
    assert not any(map(codes, (*quiet, made(rng.uniform(0, 5000, (300, 2))))))


def test_too_many_patches_are_made_larger_and_that_is_said(monkeypatch):
    monkeypatch.setattr(footprints, "_MOST_BY_AREA", 50)
    assert "spread_too_coarse" in codes(town("cells", 0, 0.5)[0])


def test_cells_need_coordinates_to_measure_by():
    with pytest.raises(InputError, match=r"instance.cell_size: People cannot be spread"):
        make_instance(1, client_distances=[[1, 2]], cell_size=1, impact_radius=1)
    with pytest.raises(InputError, match=r"cells must be finite numbers of the shape"):
        make_instance(1, Places([[0, 0]], cells=[1, 1]), [[1, 1]])
