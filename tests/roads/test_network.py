"""Hauls by road in the library: against a plain Dijkstra, and on roads that are worked by hand."""

import geopandas
import numpy as np
import pytest
import shapely

from solver import (
    Constraints,
    NoPlanError,
    Places,
    Roads,
    Settings,
    Shapes,
    make_instance,
    revise_instance,
    solve,
)
from solver.distances import ALL
from solver.plans.evaluation import evaluate
from solver.roads.core import Core
from solver.roads.drawing import road_lines, routes
from solver.roads.routing import route
from solver.rules import violations
from tests.oracle import Oracle, points
from tests.roads.plain import layer, line, road_hauls, spots, town


def hauls(roads, clients, sites):
    return make_instance(1, clients, sites, roads=Roads(roads)).hauls.block(ALL, ALL)


def codes(warned):
    return [notice.code for notice in warned.warnings]


@pytest.mark.parametrize("seed", range(8))
def test_hauls_equal_a_plain_dijkstra(seed):
    clients, sites = spots(seed, 30), spots(seed + 100, 12)
    clients[0], sites[0] = clients[1], clients[2]
    true, legs = road_hauls(town(seed), clients, sites)
    instance = make_instance(2, clients, sites, roads=Roads(town(seed)))
    np.testing.assert_allclose(instance.hauls.block(ALL, ALL), true, rtol=1e-11)
    np.testing.assert_allclose(instance.roads.sites.leg, legs, rtol=1e-9)
    assert (instance.hauls.farthest() >= true.max(axis=1) * (1 - 1e-12)).all()


@pytest.mark.parametrize("origin", [(9.5, 47.1), (179.97, -17.0), (15.0, 78.0)])
def test_hauls_on_the_globe(origin):
    roads, where = town(1, origin=origin, block=0.01), {"origin": origin, "block": 0.01}
    clients, sites = spots(1, 20, **where), spots(2, 6, **where)
    for point in [
        *clients,
        *sites,
        *(p for f in roads["features"] for p in f["geometry"]["coordinates"]),
    ]:
        point[0] -= 360 * (point[0] > 180)
    lists = (Places(some, geographic=True) for some in (clients, sites))
    instance = make_instance(1, *lists, roads=Roads(roads))
    true = road_hauls(roads, clients, sites, geographic=True)[0]
    np.testing.assert_allclose(instance.hauls.block(ALL, ALL), true, rtol=1e-7)
    assert (instance.haul_unit, instance.haul_by) == ("km", "road")
    drawn = [*road_lines(instance), *(s.points for s in routes(instance, evaluate(instance, [0])))]
    assert np.ptp(np.vstack(drawn), axis=0).max() < 0.1


@pytest.mark.parametrize(("n", "m"), [(900, 700), (60, 900), (9, 20), (20, 9)])
def test_routing_from_either_end_gives_the_very_numbers_of_a_single_search(n, m):
    roads = town(5, side=15)
    roads["features"].append(line((0, 0), (90_000, 0)))
    roads["features"][-1]["geometry"]["coordinates"][0] = roads["features"][0]["geometry"][
        "coordinates"
    ][0]
    roads["features"][-1]["properties"]["highway"] = "primary"
    by_road = make_instance(1, spots(1, n, 15), spots(2, m, 15), roads=Roads(roads)).roads
    assert by_road.is_small == (m < 100)
    single = by_road.block(ALL, ALL)
    route(by_road, 2)
    assert by_road.routed.all()
    assert (by_road.block(ALL, ALL) == single).all()


@pytest.mark.parametrize("seed", range(6))
def test_the_core_keeps_every_distance_between_places(seed):
    side = 20
    streets = [[(x, y) for x in range(side)] for y in range(side)]  # whose routes often tie
    grid = layer(*(line(*np.array(one)[:, ::way] * 100) for one in streets for way in (1, -1)))
    n = [1, 2, 15][seed // 2]
    roads = Roads(grid if seed % 2 else town(seed, side))
    by_road = make_instance(1, spots(seed, n, side), spots(seed, n, side)[::-1], roads=roads).roads
    graph, starts, ends = by_road.network.outward, by_road.clients.junction, by_road.sites.junction
    core = Core(graph, np.tile(starts, 500), ends)
    assert len(core.junctions) < by_road.network.junctions / 3
    assert (core.search(starts) == graph.search(starts)[:, ends]).all()


SQUARE = [line((0, 0), (0, 3), (4, 3), (4, 0), highway="primary")]


@pytest.mark.parametrize(
    ("tags", "there", "back"),
    [
        ({"highway": "service"}, 4, 4),
        ({"highway": "track"}, 10, 10),
        ({"highway": None}, 10, 10),
        ({"highway": "['residential', 'service']"}, 4, 4),
        ({"oneway": "yes"}, 4, 10),
        ({"oneway": True}, 4, 10),
        ({"ONEWAY": 1.0}, 4, 10),
        ({"oneway": -1}, 10, 4),
        ({"oneway": "reversible"}, 4, 4),
        ({"junction": "roundabout"}, 4, 10),
        ({"highway": "motorway"}, 4, 10),
        ({"highway": "motorway", "oneway": "no"}, 4, 4),
        ({"access": "private"}, 10, 10),
        ({"access": "no", "vehicle": "destination"}, 4, 4),
        ({"hgv": "no", "motor_vehicle": "yes"}, 10, 10),
        ({"motor_vehi": "agricultural;forestry"}, 10, 10),
        ({"other_tags": '"lanes"=>"2","oneway"=>"-1"'}, 10, 4),
    ],
)
def test_tags_open_close_and_direct_a_short_cut(tags, there, back):
    ends, cut = [(0, 0), (4, 0)], line((0, 0), (4, 0), **{"highway": "road"} | tags)
    assert hauls(layer(*SQUARE, cut), ends, ends).tolist() == [[0, there], [back, 0]]


@pytest.mark.parametrize(("oneway", "expected"), [("B", [4, 4]), ("F", [4, 10]), ("T", [10, 4])])
def test_geofabrik_s_columns(oneway, expected):
    lines = Shapes(
        [shapely.LineString(p) for p in ([(0, 0), (0, 3), (4, 3), (4, 0)], [(0, 0), (4, 0)])]
    )
    tags = {"fclass": ["primary", "service"], "oneway": ["B", oneway], "bridge": ["F", "F"]}
    ends = [(0, 0), (4, 0)]
    found = make_instance(1, ends, ends, roads=Roads(lines, tags)).hauls.block(ALL, ALL)
    assert [found[0, 1], found[1, 0]] == expected


def test_a_frame_gives_its_tags_and_its_system():
    ends = [(9.5, 47.0), (9.5, 47.01)]
    features = [line(*ends, highway="path"), line(ends[0], (9.52, 47), ends[1], highway="road")]
    frame = geopandas.GeoDataFrame.from_features(features, 4326).to_crs(2056).set_axis([7, 3])
    places = Places(ends, geographic=True)
    found = make_instance(1, places, places, roads=Roads(frame)).hauls.block(ALL, ALL)
    assert found == pytest.approx(road_hauls(layer(*features), ends, ends, True)[0], abs=1e-4)


def test_classes_count_only_where_they_are_openstreetmap_s_and_no_lines_were_chosen():
    def shortest(kinds, **options):
        lines = [line((0, 0), (0, 3), type=kinds[0]), line((0, 3), (4, 3), (4, 0), type=kinds[0])]
        roads = Roads(layer(*lines, line((0, 0), (4, 0), type=kinds[1])), **options)
        instance = make_instance(1, [(0, 0)], [(4, 0)], roads=roads)
        return instance.hauls.block(ALL, ALL).item(), codes(instance)

    assert shortest(["paved", "track"]) == (4, [])
    assert shortest(["primary", "track"]) == (10, [])
    assert shortest(["primary", "track"], any_class=True) == (4, [])
    assert shortest(["primary", "local"]) == (10, ["unknown_road_classes"])


@pytest.mark.parametrize(
    "tags", [{"highway": "motorway"}, {"bridge": "viaduct"}, {"tunnel": "yes"}]
)
def test_nobody_joins_a_motorway_a_bridge_or_a_tunnel(tags):
    roads = layer(*SQUARE, line((0, 0), (4, 0), **{"highway": "road"} | tags))
    assert hauls(roads, [(1.5, 0.5)], [(0, 3)]).item() == 1.5 + 2.5


def test_a_one_way_ring_is_driven_round_even_within_one_segment():
    ring = layer(line((0, 0), (8, 0), (8, 6), (0, 6), (0, 0), oneway="yes"))
    assert hauls(ring, [(2, -1), (6, 0)], [(4, 1)]).ravel().tolist() == [1 + 2 + 1, 26 + 1]


def test_places_pass_over_small_pieces_and_roads_that_lead_nowhere_back():
    stray = [
        line((1, 1), (1, 2), highway="road"),
        line((4, 0), (6, 0), highway="road", oneway="yes"),
    ]
    assert hauls(layer(*SQUARE, *stray), [(1, 1)], [(6, 0)]).item() == 1 + 9 + 2


def test_a_larger_island_far_away_does_not_displace_the_roads_at_hand():
    roads = layer(line((0, 0), (4, 0)), line((100, 0), (200, 0)))
    instance = make_instance(1, [(0, 0)], [(4, 0)], roads=Roads(roads), unit="km")
    assert (instance.hauls.block(ALL, ALL).item(), codes(instance)) == (4, [])


def test_lines_that_mostly_cross_are_joined_there_but_not_on_a_bridge():
    turn = np.array([[0.6, 0.8], [-0.8, 0.6]]) / 3
    ends = [[(k, -1), (k, 3)] for k in range(3)] + [[(0, k), (3, k)] for k in range(3)]
    lines = [line(*(pair @ turn)) for pair in ends] + [
        line(*([(-1, -1), (2, 2)] @ turn), bridge="yes")
    ]
    clients, sites = [(0, 0), (0, -1), (1, 1)] @ turn, [(2.5, 2)] @ turn
    instance = make_instance(1, clients, sites, roads=Roads(layer(*lines)))
    assert 3 * instance.hauls.block(ALL, ALL).ravel() == pytest.approx([4.5, 5.5, 2.5])
    assert codes(instance) == ["roads_joined_at_crossings"]


def test_one_flyover_among_junctions_stays_a_flyover():
    roads = layer(line((0, 0), (8, 0)), line((8, 0), (8, 3), (4, 3)), line((4, 3), (4, -3)))
    assert hauls(roads, [(0, 0)], [(4, -3)]).item() == 8 + 7 + 6


def test_vertices_that_differ_by_rounding_are_one():
    roads = layer(line((0, 0), (0.1 + 0.2, 0)), line((0.3, 0), (0.3, 1)))
    assert hauls(roads, [(0, 0)], [(0.3, 1)]).item() == pytest.approx(1.3)


def test_people_past_the_roads_and_roads_in_pieces_are_pointed_out():
    islands = layer(*(line((x, 0), (x + size, 0)) for x, size in [(0, 4), (7, 3), (12, 3)]))
    people = Places([(0, 0), (8, 0), (9, 0)], ids=["port", "isle", "rock"], weights=[70, 30, 0])
    instance = make_instance(1, people, [(4, 0)], roads=Roads(islands), unit="km")
    assert codes(instance) == ["roads_in_pieces", "people_far_from_roads"]
    assert "1 client with a weight of 30 " in instance.warnings[1].message
    assert '"isle" (4 km)' in instance.warnings[1].message


def test_people_just_across_the_water_are_pointed_out_but_not_those_in_the_fields():
    shores = layer(line((0, 0), (9, 0)), line((0, 1), (2, 1)))
    people = Places([(5, -1), (1, 0.9)], ids=["farm", "isle"], weights=[999, 1])
    (notice,) = make_instance(1, people, [(4, 0)], roads=Roads(shores), unit="km").warnings
    assert (notice.code, notice.level) == ("people_far_from_roads", "note")
    assert "isle" in notice.message and "farm" not in notice.message


def study(seed, n=25, m=11, p=3, **options):
    rng, clients, sites = np.random.default_rng(seed), spots(seed, n), spots(seed + 50, m)
    people = Places(clients, weights=rng.integers(1, 50, n), demands=rng.integers(0, 4, n))
    instance = make_instance(p, people, sites, roads=Roads(town(seed)), unit="m", **options)
    return instance, *road_hauls(town(seed), clients, sites)


@pytest.mark.parametrize(
    ("objective", "algorithm"),
    [("distance-haul", "auto"), ("distance-haul", "pbm-tabu"), ("both", "pbm-tabu")],
)
def test_fronts_by_road_equal_brute_force(objective, algorithm):
    instance, true, _ = study(3, impact_radius=150, constraints=Constraints(existing=[4]))
    rounds = None if algorithm == "auto" else 30
    settings = Settings(objective=objective, algorithm=algorithm, max_iterations=rounds, seed=1)
    result, oracle = solve(instance, settings), Oracle(instance, objective, true)
    oracle.check(result.front)
    np.testing.assert_allclose(points(result.front), oracle.front(), rtol=1e-11)
    assert result.haul_by == "road"


def test_roads_alone_set_haul_apart_from_distance():
    instance = make_instance(2, spots(1, 20), spots(2, 8), roads=Roads(town(1)))
    oracle = Oracle(instance, "distance-haul", road_hauls(town(1), spots(1, 20), spots(2, 8))[0])
    front = solve(instance, Settings(objective="distance-haul")).front
    np.testing.assert_allclose(points(front), oracle.front(), rtol=1e-11)


def test_max_road_distance_rules_sites_out_and_a_revision_routes_nothing():
    instance, _, legs = study(4)
    limit, reports = np.sort(legs)[5] + 1e-6, []
    solve(instance, on_progress=reports.append)
    ruled = revise_instance(instance, 3, constraints=Constraints(max_road_distance=f"{limit} m"))
    front = solve(ruled, Settings(objective="distance-haul"), on_progress=reports.append).front
    assert legs[front.facilities].max() <= limit
    assert [report.routed for report in reports] == [1, None, None]
    broken = violations(ruled, evaluate(ruled, np.argsort(legs)[4:7].tolist()))
    assert [(one.rule, one.facilities) for one in broken] == [
        ("max_road_distance", [np.argsort(legs)[6]])
    ]


def test_a_recommended_site_far_from_a_road_is_pointed_out():
    sites = Places([(4, 1.5), (3, 0.1)], ids=["alp", "yard"])
    instance = make_instance(
        1, [(0, 0)], sites, roads=Roads(layer(line((0, 0), (5, 0)))), unit="km"
    )
    (notice,) = solve(instance, Settings(objective="distance")).warnings
    assert notice.code == "site_far_from_road" and '"alp" (1.5 km)' in notice.message
    assert not solve(instance, Settings(objective="haul")).warnings


def test_routing_can_be_stopped_and_goes_on_from_there():
    instance = make_instance(1, spots(1, 2000), spots(2, 900), roads=Roads(town(1)))
    with pytest.raises(NoPlanError, match="stopped while the routes"):
        solve(instance, Settings(threads=1), should_stop=lambda: True)
    done, later = instance.roads.routed.sum(), []
    route(instance.roads, 1, later.extend)
    assert 0 < done < 900 and len(later) == 900 - done


@pytest.mark.parametrize("capacity", [None, "34%"])
@pytest.mark.parametrize("seed", range(3))
def test_routes_carry_the_flows_over_unbroken_stretches(seed, capacity):
    instance = study(seed, n=60, constraints=Constraints(capacity=capacity))[0]
    plan = evaluate(instance, [1, 5, 7])
    stretches = routes(instance, plan, most=None)
    assert sum(s.demand * s.length for s in stretches) == pytest.approx(plan.figures.haul)
    balance = {}
    for stretch in stretches:
        assert shapely.LineString(stretch.points).length == pytest.approx(stretch.length)
        for end, sign in ((0, -1), (-1, 1)):
            key = stretch.facility, *stretch.points[end]
            balance[key] = balance.get(key, 0) + sign * stretch.demand
    ends = {key: load for key, load in balance.items() if load > 1e-9}
    sites = instance.facility_points[plan.opened]
    assert ends == pytest.approx({(k, *sites[k]): d for k, d in enumerate(plan.totals.demand)})


def test_drawings_keep_to_their_size():
    instance = study(0, n=60)[0]
    plan = evaluate(instance, [1, 5])
    assert 80 < sum(map(len, road_lines(instance, 100))) <= 100
    few, every = routes(instance, plan, 50), routes(instance, plan, None)
    assert 30 < sum(len(stretch.points) for stretch in few) <= 50
    assert [stretch.demand for stretch in few] == [stretch.demand for stretch in every[: len(few)]]
