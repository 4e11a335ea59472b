"""Roads that cannot serve."""

import pytest
import shapely

from solver import Constraints, InputError, Places, Roads, Shapes, make_instance
from tests.roads.plain import layer, line

ENDS = (9.5, 47.1), (9.52, 47.1)
ROAD = Roads(layer(line(*ENDS)))
METRES = [shapely.LineString([(4_283_000, 2_665_000), (4_285_000, 2_665_000)])]


def build(roads, **options):
    sites = Places([ENDS[1], (9.51, 47.12)], ids=["yard", "alp"], geographic=True)
    p, clients = options.pop("p", 1), Places([ENDS[0]], geographic=True)
    return make_instance(p, clients, sites, roads=roads, **options)


@pytest.mark.parametrize(
    ("roads", "cause"),
    [
        (Roads(layer(line((6.1, 50.7), (6.2, 50.8)))), "another region"),
        (Roads(layer(line((9, 46), (11, 46), (11, 48)))), "another region"),
        (Roads(layer(line(*(end[::-1] for end in ENDS)))), "another coordinate system"),
        (Roads(layer(line(*ENDS, highway="path"))), 'holds only "path"'),
        (Roads(layer(line(*ENDS, hgv="no"))), "closed to lorries"),
        (Roads(layer(line(*ENDS, oneway="yes"))), "lead nowhere back"),
        (Roads(layer(line(*ENDS, tunnel="yes"))), "only motorways, bridges and tunnels"),
        (Roads(layer(line(ENDS[0], ENDS[0]))), "any length"),
        (Roads(layer()), "There is no line."),
        (Roads(shapely.box(9, 47, 10, 48)), "only points or polygons"),
        (Roads(METRES), "coordinate system is not known"),
        (Roads(Shapes(METRES, "EPSG:99999")), "is not known"),
        (Roads(layer(line(ENDS[0], (float("inf"), 0)))), "finite"),
        (Roads({"type": "FeatureCollection", "features": [{"type": "Feature"}]}), "lacks"),
        (Roads("roads.osm.pbf"), "Must be GeoJSON"),
        (Roads(ROAD.lines, {"oneway": []}), "0 values, for 1 lines"),
        (Roads(ROAD.lines, max_vertices=1), "the limit is 1"),
    ],
)
def test_the_refusal_names_the_cause(roads, cause):
    with pytest.raises(InputError, match=cause) as caught:
        build(roads)
    assert caught.value.faults[0].loc[:2] == ("instance", "roads")


@pytest.mark.parametrize(
    ("roads", "options", "cause"),
    [
        (ROAD, {"haul_distances": [[1, 2]]}, "Give one of them"),
        (None, {"constraints": Constraints(max_road_distance=1)}, "needs roads"),
        (
            ROAD,
            {"constraints": Constraints(max_road_distance=1), "p": 2},
            "1 are farther from a road",
        ),
        (
            ROAD,
            {"constraints": Constraints(["alp"], max_road_distance=1)},
            'required site "alp" is 2.2',
        ),
    ],
)
def test_what_does_not_go_with_the_roads(roads, options, cause):
    with pytest.raises(InputError, match=cause):
        build(roads, **options)


def test_a_road_distance_that_looks_like_metres_is_doubted():
    (notice,) = build(ROAD, constraints=Constraints(max_road_distance=500)).warnings
    assert 'write "500 m"' in notice.message


def test_planar_places_need_coordinates_in_a_system_that_the_roads_can_reach():
    with pytest.raises(InputError, match="by their coordinates"):
        make_instance(1, client_distances=[[1]], roads=ROAD)
    places = [(4_283_000, 2_665_400)], [(4_284_000, 2_665_400)]
    degrees = Shapes([shapely.LineString(ENDS)], "EPSG:4326")
    with pytest.raises(InputError, match="clients_crs"):
        make_instance(1, *places, roads=Roads(degrees))
    for lines in (degrees, ROAD.lines):
        assert make_instance(1, *places, roads=Roads(lines, crs="EPSG:3035")).roads.sites.leg < 500
    with pytest.raises(InputError, match="far astray"):
        make_instance(
            1, *places, roads=Roads([*METRES * 3, shapely.LineString([(0, 1e14), (1, 1e14)])])
        )
