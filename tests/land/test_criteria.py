"""Ranges, slopes, layers to be near, pieces of land and groups, against plain geometry."""

import math

import numpy as np
import pyproj
import pytest
import shapely
from shapely import LineString, Point, box

from solver import InputError
from solver.land import Exclusion, Land, Near, Raster, Shapes, ground
from solver.land.quantities import Choice
from solver.land.rasters import chosen_cells
from solver.land.screening import screen
from solver.land.slope import gradient, ground_steps

UTM = "EPSG:32632"
X, Y = 500_000, 5_500_000
SQUARE = box(X, Y, X + 1000, Y + 1000)
RAMP = Raster(np.tile(np.arange(100, dtype="f4") - 19.75, (100, 1)), (10, 0, X, 0, -10, Y + 1000))


def surveyed(*exclusions, area=SQUARE, listed=None, **more):
    return screen(Land(area, exclusions, crs=UTM, **more), geographic=False, listed=listed)


def here(geometry):
    return shapely.transform(geometry, lambda points: points + np.array([X, Y]))


@pytest.mark.parametrize(
    ("values", "columns"),
    [
        ("15-30", 15),
        ("15 to 30", 15),
        ("15..30", 15),
        ("-10--5", 5),
        ("-10 - 0", 10),
        ("0.25-2.25", 3),
        (">70.25", 9),
        (">= 70.25", 10),
        ("<-15,>70", 15),
        ("0.25, 5-7", 3),
        ("10-5000", 70),
        ([0.25, 1.25], 2),
    ],
)
def test_a_range_holds_every_real_value_in_it(values, columns):
    (layer,) = surveyed(Exclusion("r", RAMP, values=values)).survey.layers
    assert layer.removes == pytest.approx(columns * 10_000, rel=0.01)


@pytest.mark.parametrize(
    ("field", "text", "words"),
    [
        ("values", "1,2,x", "At character 5"),
        ("values", "1, 30-15", "At character 4"),
        ("values", ">400 m", "without a unit"),
        ("values", ">1,500", "two ways"),
        ("values", "1.000-2.000", "two ways"),
        ("values", ",", "List from 1"),
        ("max_slope", "10", "its unit"),
        ("max_slope", "95 deg", "below 90"),
        ("max_slope", "-5 %", "not a slope"),
    ],
)
def test_a_bad_range_or_slope_is_refused_with_its_place(field, text, words):
    with pytest.raises(InputError) as refused:
        surveyed(Exclusion("r", RAMP, **{field: text}))
    (fault,) = refused.value.faults
    assert fault.loc[2:] == ("exclusions", 0, field) and words in fault.msg


def test_the_slope_is_horns():
    z = np.random.default_rng(0).normal(0, 9, (6, 7))
    found = gradient(z, ground_steps((30, 0, X, 0, -20, Y), pyproj.CRS(UTM), z.shape))
    for row, column in np.ndindex(4, 5):
        (a, b, c), (d, _, f), (g, h, i) = z[row : row + 3, column : column + 3]
        east, south = (c + 2 * f + i) - (a + 2 * d + g), (g + 2 * h + i) - (a + 2 * b + c)
        assert found[row + 1, column + 1] == pytest.approx(math.hypot(east / 240, south / 160))


@pytest.mark.parametrize(("crs", "step"), [(4326, 3e-4), (3857, 40), ("ESRI:54009", 30)])
def test_a_known_plane_has_its_slope_on_any_grid_up_to_edges_and_gaps(crs, step):
    local = "+proj=aeqd +lon_0=25 +lat_0=60 +datum=WGS84"
    x, y = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(25, 60)
    rows, columns = np.indices((20, 20)) + 0.5
    east, north = pyproj.Transformer.from_crs(crs, local, always_xy=True).transform(
        x + columns * step, y - rows * step
    )
    heights = 0.12 * east - 0.16 * north
    heights[5:8, 5:8] = np.nan
    steps = ground_steps((step, 0, x, 0, -step, y), pyproj.CRS(crs), heights.shape)
    degrees = np.degrees(np.arctan(gradient(heights, steps)))[~np.isnan(heights)]
    assert degrees == pytest.approx(math.degrees(math.atan(0.2)), abs=0.01)


def test_strips_of_a_raster_leave_no_seam():
    z = np.random.default_rng(0).normal(0, 5, (300, 4000)).astype("f4")
    raster = Raster(z, (10, 0, 0, 0, -10, 0))
    steep = gradient(z, ground_steps(raster.transform, None, z.shape)) > math.tan(math.radians(15))
    assert (chosen_cells(raster, Choice(slope=15), None).cells == steep).mean() > 0.99999


@pytest.mark.parametrize(("slope", "share"), [("9 %", 1), ("11%", 0), ("5.6°", 1), ("5.8 deg", 0)])
def test_a_slope_is_given_in_degrees_or_per_cent(slope, share):
    found = surveyed(Exclusion("steep", RAMP, max_slope=slope))
    assert found.survey.layers[0].removes == pytest.approx(share * 1e6)
    (notice,) = found.warnings
    assert notice.code == ("removes_everything" if share else "exclusion_removes_nothing")


@pytest.mark.parametrize("buffer", [0, "35 m", "400 m"])
@pytest.mark.parametrize("west", [24.99, 179.97])
def test_cells_that_are_too_many_to_trace_rule_out_the_same_land(monkeypatch, buffer, west):
    cells = np.random.default_rng(1).random((80, 80)) < 0.005
    raster = Raster(cells, (1e-3, 3e-4, west - 0.02, 2e-4, -5e-4, 60.025), "EPSG:4326")
    land = Land(box(west, 60, west + 0.05, 60.02), [Exclusion("c", raster, buffer)], "20 m")
    traced = screen(land, geographic=True)
    monkeypatch.setattr(ground, "_MOST_TRACED", -1)
    looked_up = screen(land, geographic=True)
    assert looked_up.survey.layers[0].shapes == 0 < traced.survey.layers[0].removes
    assert len(set(traced.ids) ^ set(looked_up.ids)) <= 5


def test_a_site_lies_near_every_such_layer_and_may_share_its_name_with_an_exclusion():
    road, well = here(LineString([(0, -50), (1000, 300)])), here(Point(300, 200))
    near = [Near("road", road, "200 m"), Near("well", well, "0.4 km")]
    listed = shapely.get_coordinates(here(shapely.multipoints([(300, 150), (300, 500), (300, 55)])))
    found = surveyed(Exclusion("road", road, 50), near=near, listed=listed, site_radius=10)
    eligible = road.buffer(200) & well.buffer(400, 64) & SQUARE.buffer(-10) - road.buffer(60)
    assert found.survey.eligible_area == pytest.approx(eligible.area, rel=3e-3)
    layer = found.survey.layers[1]
    assert layer.removes == pytest.approx((SQUARE - road.buffer(200)).area, rel=3e-3)
    assert layer.criterion == "farther than 200 m from the layer"
    assert [(r.id, r.kind) for r in found.survey.rejected] == [(1, "near"), (2, "exclusion")]


@pytest.mark.parametrize(
    ("least", "left"), [("9.5 ha", 100), ("10.5 ha", 90), ("0.31 km2", 60), ("70 acres", 90)]
)
def test_small_pieces_are_ruled_out_however_thin_the_barrier(least, left):
    fences = here(shapely.multilinestrings([[(x, -9), (x, 1009)] for x in (100, 400)]))
    listed = np.array([(X + 95, Y + 500), (X + 405, Y + 500)])
    found = surveyed(Exclusion("fence", fences, 0.1), min_site_area=least, listed=listed)
    assert found.survey.eligible_area == pytest.approx(left * 1e4, rel=3e-3)
    assert [r.layer for r in found.survey.rejected] == ["min_site_area"] * (left < 100)


def test_pieces_equal_those_of_polygon_buffers():
    rng = np.random.default_rng(4)
    roads = here(shapely.linestrings(rng.uniform(-200, 1200, (14, 2, 2))))
    pieces = shapely.get_parts(SQUARE - shapely.union_all(shapely.buffer(roads, 8)))
    kept = shapely.union_all(pieces[shapely.area(pieces) >= 30_000])
    found = surveyed(Exclusion("roads", roads, 8), min_site_area="3 ha", site_radius=20)
    assert found.survey.eligible_area == pytest.approx(kept.buffer(-20).area, rel=0.01)
    assert shapely.intersects_xy(kept, found.points).all()


@pytest.mark.parametrize("least", ["20", "20 km", "1.000 m2", "-1 ha", "big", "500 ha"])
def test_a_bad_or_impossible_least_area_is_refused(least):
    with pytest.raises(InputError) as refused:
        screen(Land(SQUARE, crs=UTM, min_site_area=least), geographic=False, needed=1)
    assert refused.value.faults[0].loc == ("instance", "land", "min_site_area")


def test_made_sites_take_the_group_of_the_smallest_polygon_they_lie_in():
    shapes = [box(179.9, 0, 180, 0.1), None, box(-180, 0, -179.9, 0.1), box(179.9, 0, 179.95, 0.1)]
    land = Land(Shapes(shapes), area_groups=["west", "lost", "east", "town"], spacing="1 km")
    found = screen(land, geographic=True)
    lon = found.points[:, 0]
    assert (
        found.groups == np.where(lon < 0, "east", np.where(lon < 179.95, "town", "west")).tolist()
    )


def test_closed_lines_make_an_area_with_holes_and_open_ones_are_a_doubt():
    strokes = [LineString([(20, 0), (30, 0), (30, 10)]), LineString([(30, 10), (20, 10), (20, 0)])]
    lines = [box(0, 0, 10, 10).exterior, box(2, 2, 4, 4).exterior, *strokes]
    found = screen(Land([*lines, box(40, 0, 50, 10), Point(45, 5)]), geographic=False)
    assert found.survey.area == pytest.approx(296)
    assert [notice.level for notice in found.warnings] == ["note"]
    (notice,) = screen(Land([box(40, 0, 50, 10), strokes[0]]), geographic=False).warnings
    assert (notice.code, notice.level) == ("features_skipped", "doubt")


def test_a_closed_line_without_a_buffer_rules_out_its_inside():
    ring = here(box(100, 100, 600, 500).exterior)
    assert surveyed(Exclusion("r", ring)).survey.layers[0].removes == pytest.approx(2e5, rel=3e-3)


HALF = Raster(RAMP.cells[:, :50], RAMP.transform)
GAPS = Raster(np.where(RAMP.cells > 30, np.nan, RAMP.cells), RAMP.transform)
HOUSES = here(shapely.points(np.random.default_rng(0).uniform(0, 1000, (300, 2))))
POND = here(box(0, 0, 100, 100))


@pytest.mark.parametrize(
    ("exclusion", "code"),
    [
        (Exclusion("x", HALF, values=">10"), "layer_covers_part"),
        (Exclusion("x", GAPS, values=">10"), "layer_covers_part"),
        (Exclusion("x", Raster(np.where(GAPS.cells > 0, 1, np.nan), RAMP.transform)), None),
        (Exclusion("x", HOUSES[shapely.get_x(HOUSES) < X + 500], 5), "layer_covers_part"),
        (Exclusion("x", HOUSES, 5), None),
        (Exclusion("x", Shapes([POND], extent=(X, Y, X + 900, Y + 1000))), "layer_covers_part"),
        (Exclusion("x", POND.exterior, 5), "closed_line"),
        (Exclusion("x", [POND, here(Point(500, 500))]), "shapes_without_buffer"),
        (Exclusion("x", [POND, here(Point(50, 50))]), None),
        (Exclusion("x", [POND, None]), "features_skipped"),
    ],
)
def test_a_layer_that_leaves_something_out_is_a_doubt(exclusion, code):
    doubts = [notice.code for notice in surveyed(exclusion).warnings if notice.level == "doubt"]
    assert doubts == [code] * bool(code)
