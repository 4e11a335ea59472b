"""Screening agrees with polygon buffers, and with geodesics where the Earth's curve matters."""

import numpy as np
import pyproj
import pytest
import shapely
from shapely import LineString, Point, Polygon, box

from solver.land import Exclusion, Land, Raster, Shapes
from solver.land.cells import bounds_near
from solver.land.reach import Surroundings
from solver.land.screening import screen

EARTH = pyproj.Geod(ellps="WGS84")


def moved(geometry, source, target):
    convert = pyproj.Transformer.from_crs(source, target, always_xy=True).transform
    return shapely.transform(geometry, convert, interleaved=False)


def district(seed):
    """In metres: an area with a hole, and three layers with their buffers, partly outside it."""
    rng = np.random.default_rng(seed)

    def spots(count):
        return rng.uniform(-11_000, 11_000, (count, 2))

    area = (
        Point(0, 0).buffer(10_000, quad_segs=3).difference(box(-4000, -1000, -1000, 2500))
    ).union(box(10_500, 0, 13_000, 3000))
    lake = Point(spots(1)[0] / 2)
    return area, {
        "wells": (shapely.points(spots(25)), 700),
        "roads": ([LineString(spots(4)), LineString([(-9000, 3000), (9000, 3000)])], 150),
        "lakes": (
            [
                lake.buffer(3500).difference(lake.buffer(2000)),
                lake.buffer(2500).boundary.buffer(900),
            ],
            0,
        ),
    }


def assert_like_buffers(found, area, layers, site_radius, points, to_unit):
    zones = [
        shapely.union_all(shapely.buffer(s, b + site_radius, quad_segs=64))
        for s, b in layers.values()
    ]
    eligible = area.buffer(-site_radius, quad_segs=64).difference(shapely.union_all(zones))
    survey = found.survey
    assert survey.area == pytest.approx(area.area * to_unit**2, rel=1e-3)
    assert survey.eligible_area == pytest.approx(eligible.area * to_unit**2, rel=3e-3)
    for k, (layer, zone) in enumerate(zip(survey.layers, zones, strict=True)):
        assert layer.removes == pytest.approx(zone.intersection(area).area * to_unit**2, rel=1e-2)
        alone = zone.intersection(area.buffer(-site_radius, quad_segs=64))
        alone = alone.difference(shapely.union_all(zones[:k] + zones[k + 1 :]))
        assert layer.removes_alone == pytest.approx(alone.area * to_unit**2, rel=1e-2)
    assert shapely.intersects_xy(eligible.buffer(1), points).all()
    assert len(points) * survey.spacing**2 == pytest.approx(survey.eligible_area, rel=2e-2)
    return eligible


@pytest.mark.parametrize(("seed", "site_radius"), [(0, 0), (1, 120)])
def test_planar_land_equals_polygon_buffers(seed, site_radius):
    area, layers = district(seed)
    exclusions = [Exclusion(name, shapes, buffer) for name, (shapes, buffer) in layers.items()]
    listed = np.random.default_rng(seed).uniform(-11_000, 11_000, (2000, 2))
    found = screen(Land(area, exclusions, 200, site_radius), geographic=False, listed=listed)
    eligible = assert_like_buffers(found, area, layers, site_radius, found.points, 1)
    clear = ~shapely.dwithin(eligible.boundary, shapely.points(listed), 1)
    kept = ~np.isin(np.arange(len(listed)), found.rejected)
    assert (kept == shapely.contains_xy(eligible, listed))[clear].all()
    grid = np.stack(np.meshgrid(*[np.arange(-13_100, 13_100, 200)] * 2), axis=-1).reshape(-1, 2)
    wanted = grid[shapely.contains_xy(eligible.buffer(-1), grid)]
    assert set(map(tuple, wanted.tolist())) <= set(map(tuple, found.points.tolist()))


@pytest.mark.parametrize(
    ("lon", "lat", "other"),
    [(6.2, 50.7, "EPSG:3035"), (15.6, 78.2, "EPSG:3857"), (180, -16.8, "EPSG:3460")],
    ids=["district", "far north", "across 180"],
)
def test_layers_in_any_mix_of_systems_are_true_on_the_ground(lon, lat, other):
    local = f"+proj=aeqd +lon_0={lon} +lat_0={lat} +datum=WGS84"
    area, layers = district(2)
    systems = ["EPSG:4326", other, "EPSG:4326"]
    exclusions = [
        Exclusion(name, Shapes(moved(shapely.segmentize(shapes, 300), local, crs), crs), f"{b} m")
        for (name, (shapes, b)), crs in zip(layers.items(), systems, strict=True)
    ]
    outline = moved(area.segmentize(300), local, "EPSG:4326").__geo_interface__
    found = screen(Land(outline, exclusions, "200 m", "50 m"), geographic=True)
    points = shapely.get_coordinates(moved(shapely.multipoints(found.points), "EPSG:4326", local))
    assert_like_buffers(found, area, layers, 50, points, 1e-3)
    assert np.abs(found.points[:, 0]).max() <= 180
    drawn = shapely.geometry.shape(found.survey.outline).bounds
    assert drawn[2] - drawn[0] < 2


@pytest.mark.parametrize(
    ("bounds", "well", "km"),
    [
        ((4, 57, 32, 71.5), (31, 70.9), 0.5),  # Norway
        ((-141, 42, -52, 83), (-58, 46), 300),  # Canada
        ((-10, -10, 10, 10), (0, 0), 5),  # where a sphere is furthest from the ellipsoid
        ((-180, 85, 180, 90), (100, 89.99), 30),
    ],
)
def test_a_buffer_is_true_in_every_direction_anywhere_in_a_country(bounds, well, km):
    bearings = np.tile(np.arange(0, 360, 15), 2)
    metres = 1000 * km * np.repeat([0.998, 1.002], 24)
    listed = np.column_stack(EARTH.fwd(*np.tile(well, (48, 1)).T, bearings, metres)[:2])
    land = Land(box(*bounds), [Exclusion("well", Point(well), f"{km} km")])
    found = screen(land, geographic=True, listed=listed)
    assert found.rejected.tolist() == list(range(24))
    exact = abs(EARTH.geometry_area_perimeter(box(*bounds).segmentize(0.1))[0]) / 1e6
    assert found.survey.area == pytest.approx(exact, rel=2e-3)


def test_a_countrys_grid_keeps_its_spacing_and_its_buffers():
    border = LineString([(4, 65), (32, 65)])  # straight in degrees, so it follows the parallel
    land = Land(box(4, 57, 32, 71.5), [Exclusion("border", border, "40 km")], "20 km")
    found = screen(land, geographic=True)
    lon, lat = found.points.T
    steps = EARTH.inv(lon[:-1], lat[:-1], lon[1:], lat[1:])[2]
    assert np.abs(steps[steps < 25_000] / 20_000 - 1).max() < 0.005
    assert 39_900 < EARTH.inv(lon, lat, lon, np.full_like(lat, 65))[2].min() < 41_000


def test_the_cut_at_180_and_the_borders_between_districts_are_no_edges():
    pieces = [
        box(179.9, -17, 180, -16.9),
        box(-180, -17, -179.95, -16.9),
        box(-179.95, -17, -179.9, -16.9),
    ]
    surveys = [
        screen(Land(area, site_radius="1 km"), geographic=True).survey
        for area in (pieces, box(179.9, -17, 180.1, -16.9), box(179.9, -17, -179.9, -16.9))
    ]
    for survey in surveys:
        assert survey.eligible_area == pytest.approx((21.3 - 2) * (11.07 - 2), rel=5e-3)


def test_a_sliver_between_districts_is_no_edge():
    gap = Polygon([(6.05, 50.02), (6.05, 50.08), (6.050001, 50.05)])
    whole, cracked = (
        screen(Land(area, site_radius="1 km"), geographic=True).survey.eligible_area
        for area in (box(6, 50, 6.1, 50.1), box(6, 50, 6.1, 50.1).difference(gap))
    )
    assert cracked == pytest.approx(whole, rel=1e-3)


def test_a_sea_that_wraps_the_earth_excludes_only_its_coast():
    island = box(10, 0, 10.2, 0.2)
    land = Land(island, [Exclusion("sea", box(-180, -90, 180, 90).difference(island), "1 km")])
    survey = screen(land, geographic=True).survey
    assert survey.eligible_area == pytest.approx((22.26 - 2) * (22.11 - 2), rel=5e-3)


def test_invalid_polygons_are_mended_with_a_warning():
    bow_tie = Polygon([(0, 0), (10, 10), (10, 0), (0, 10)])
    overlapping = shapely.MultiPolygon([box(0, 0, 6, 10), box(4, 0, 10, 10)])
    found = screen(Land(overlapping, [Exclusion("tie", bow_tie)]), geographic=False)
    assert (found.survey.area, found.survey.eligible_area) == pytest.approx((100, 50), rel=2e-3)
    assert [notice.code for notice in found.warnings] == ["shapes_mended"]


def test_a_rasters_classes_count_as_whole_cells():
    cells = np.random.default_rng(0).choice(
        [0, 1, 2, 7, 255], (30, 40), p=[0.5, 0.02, 0.02, 0.4, 0.06]
    )
    raster = Raster(cells, (100, 0, 4_030_000, 0, -100, 3_080_000), "EPSG:3035", nodata=255)
    area = box(4_030_500, 3_077_500, 4_033_500, 3_079_500)
    for values, chosen, buffer in (([1, 2], (1, 2), 120), (None, (1, 2, 7), 0)):
        row, column = np.nonzero(np.isin(cells, chosen))
        x, y = 4_030_000 + 100 * column, 3_080_000 - 100 * row
        zone = shapely.union_all(shapely.buffer(shapely.box(x, y - 100, x + 100, y), buffer))
        land = Land(area, [Exclusion("cover", raster, f"{buffer} m", values)], crs="EPSG:3035")
        survey = screen(land, geographic=False).survey
        assert survey.eligible_area == pytest.approx(area.difference(zone).area, rel=5e-3)


def test_listed_sites_are_rejected_by_layer_unless_they_exist_or_just_keep_the_distance():
    places = {"out": (11, 5), "wet": (5, 5.5), "old": (5, 5), "just": (5, 7), "edge": (0, 0)}
    land = Land(box(0, 0, 10, 10), [Exclusion("well", Point(5, 5), 2)])
    listed = np.array(list(places.values()), float)
    found = screen(land, geographic=False, listed=listed, ids=list(places), existing=["old"])
    assert [(r.id, r.layer) for r in found.survey.rejected] == [("out", "area"), ("wet", "well")]
    assert (found.ids, found.survey.spacing, found.survey.layers[0].sites) == ([], None, 1)


def test_made_ids_stay_with_their_points_and_the_spacing_is_chosen():
    area, well = box(6, 50, 6.3, 50.2), Exclusion("well", Point(6.1, 50.1), "6 km")
    fewer = screen(Land(area, [well]), geographic=True)
    assert 1800 < len(fewer.ids) < 2200
    land = Land(area, spacing=fewer.survey.spacing)
    every = screen(land, geographic=True)
    at = dict(zip(every.ids, every.points.tolist(), strict=True))
    assert [at[name] for name in fewer.ids] == fewer.points.tolist()
    # A site of an earlier plan comes back as an existing one, and another place takes a made id.
    listed, ids = np.array([every.points[5], (6.2, 50.1)]), [every.ids[5], every.ids[6]]
    again = screen(land, geographic=True, listed=listed, ids=ids, existing=ids)
    assert len({*again.ids, *ids}) == len(again.ids) + 2 == len(every.ids) + 1


def test_a_raster_of_clients_is_read_near_the_area_and_served_in_it():
    area = box(0.0225, 0.02, 0.0475, 0.04)
    raster = Raster(np.ones((6, 9)), (0.01, 0, 0, 0, -0.01, 0.06), "EPSG:4326")
    raster.cells[2, 3] = 0
    kept, served, _ = Surroundings(area, 1.0).choose(raster)
    assert ["".join(".kS"[v] for v in row) for row in kept.astype(int) + served] == [
        ".........",
        ".kkkkk...",
        ".kS.Sk...",
        ".kSSSk...",
        ".kkkkk...",
        ".........",
    ]
    assert Surroundings(area).choose(raster)[0].sum() == 53
    boxes = bounds_near(box(179.9, 0, 180.1, 1), 20, "EPSG:4326")
    west, east = sorted(one for one in boxes if abs(one[0]) < 360)
    assert west[0] < -180 and -179.72 < west[2] < -179 and 179 < east[0] < 179.72
