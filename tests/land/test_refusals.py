"""Bad land is refused with its cause and its place, and doubtful land gets a warning."""

import numpy as np
import pytest
import shapely
from shapely import LineString, Point, box

from solver import InputError
from solver.land import Exclusion, Land, LandLimitError, LandLimits, Raster, Shapes
from solver.land.screening import screen

AREA = box(6, 50, 6.1, 50.1)
WELL = Point(6.05, 50.05)
ROAD = Exclusion("road", LineString([(6, 50.02), (6.1, 50.02)]), "100 m")
NOISE = Raster(np.random.default_rng(0).integers(0, 2, (99, 99)), (1e-3, 0, 6, 0, -1e-3, 50.1))


def with_well(buffer=0, shapes=WELL, **more):
    return Land(AREA, [ROAD, Exclusion("well", shapes, buffer, **more)])


@pytest.mark.parametrize(
    ("land", "loc", "words"),
    [
        (with_well("20 km"), "exclusions.1", '"well", with its buffer of 20 km, takes 100%'),
        (with_well(500), "exclusions.1.buffer", 'means 500 km here. For metres, write "500 m"'),
        (with_well("500"), "exclusions.1.buffer", 'write "500 m"'),
        (with_well(3000), "exclusions.1.buffer", 'write "3000 m"'),
        (Land(AREA, spacing=500), "spacing", 'write "500 m"'),
        (Land(AREA, [ROAD], site_radius=100), "site_radius", 'write "100 m"'),
        (Land(AREA, spacing=0), "spacing", "above 0"),
        (with_well(-1), "exclusions.1.buffer", "from 0"),
        (with_well(values=[1]), "exclusions.1.values", "Only a raster"),
        (with_well(shapes=Point(4e6, 3e6)), "exclusions.1", "name their crs"),
        (with_well(shapes=Point(35, 139)), "exclusions.1", "Longitude comes first"),
        (with_well(shapes=Point(np.inf, 0)), "exclusions.1", "finite"),
        (with_well(shapes=Shapes([WELL], "EPSG:1")), "exclusions.1", "not known"),
        (with_well(shapes="wells.shp"), "exclusions.1", "Must be GeoJSON"),
        (Land(AREA, [ROAD, ROAD]), "exclusions.1.name", "a name of its own"),
        (Land(ROAD.shapes), "area", "no polygon"),
        (Land(box(-180, -90, 180, 90)), "area", "round the Earth"),
        (Land(None), "area", "missing"),
        (Land({"type": "FeatureCollection", "features": [{}]}), "area.features.0", "lacks 'type'"),
        (Land({"type": "Polygon", "coordinates": [[[0, 0]]]}), "area", "not a GeoJSON"),
        (Land(AREA.__geo_interface__ | {"crs": "+init=wells"}), "area.crs", "EPSG code"),
    ],
)
def test_a_refusal_names_the_place_and_the_cause(land, loc, words):
    with pytest.raises(InputError) as refused:
        screen(land, geographic=True, needed=1)
    (fault,) = refused.value.faults
    assert ".".join(map(str, fault.loc)) == f"instance.land.{loc}"
    assert words in fault.msg


def test_listed_sites_that_all_lie_elsewhere_blame_the_area():
    with pytest.raises(InputError, match="Outside the area: 2 listed facilities"):
        screen(
            with_well("1 km"), geographic=True, listed=np.array([[50, 6], [-174, -50.05]]), needed=1
        )


@pytest.mark.parametrize(
    ("land", "limit"),
    [
        (Land(AREA, spacing="1 m"), "max_grid_points"),
        (Land(WELL.buffer(0.1, 100), limits=LandLimits(max_vertices=300)), "max_vertices"),
        (Land(AREA, [Exclusion("n", NOISE)], limits=LandLimits(max_vertices=999)), "max_vertices"),
        (
            Land(
                AREA,
                [Exclusion("n", shapely.points(np.linspace((6, 50), (6, 50.1), 40_000)), "4 km")],
                limits=LandLimits(max_vertices=50_000),
            ),
            "max_vertices",
        ),
    ],
)
def test_land_past_a_limit_is_refused(land, limit):
    with pytest.raises(LandLimitError) as refused:
        screen(land, geographic=True)
    assert refused.value.limit == limit


@pytest.mark.parametrize(
    ("land", "words"),
    [
        (with_well(0), "Points and lines need a buffer"),
        (with_well("1 km", Point(50.05, 6.05)), "Check its place"),
        (with_well(0, NOISE, values=[9]), "No cell near the area"),
        (Land(box(0, 40, 20, 55), [Exclusion("well", WELL, 300)]), 'write "300 m"'),
    ],
)
def test_a_layer_that_is_probably_not_as_meant_gets_a_warning(land, words):
    (notice,) = screen(land, geographic=True, needed=1).warnings
    assert words in notice.message
