"""From lines to the hauls of an instance: segments, the main piece, joins, chains."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from solver.arrays import Flags, Floats
from solver.checks.lengths import METRES
from solver.distances import Straight
from solver.errors import Notice
from solver.instance import Instance
from solver.roads.chains import contract
from solver.roads.crossings import joined_at_crossings, mostly_unjoined
from solver.roads.given import LOC, Roads
from solver.roads.joining import gaps_to, join
from solver.roads.lines import beside_places, check_size, lines_of
from solver.roads.network import ByRoad, Joins
from solver.roads.remoteness import far_people
from solver.roads.segments import Ground, Segments
from solver.roads.tags import read_tags
from solver.wording import refusal

_CELLS = 2**30  # across the roads. Vertices in one cell are the same, however they were rounded.
_TOUCHING = 1e-7  # of the roads' extent: where lines are joined at crossings, so near is meeting
_MAIN_SHARE = 0.5
_ELSEWHERE_KM = 10.0  # roads that come no nearer to any place are of another region
_USUAL_KM = 10.0  # what roads are taken to span where their unit is not known


def with_roads(instance: Instance, roads: Roads) -> Instance:
    """The instance with its hauls by road. Refuses roads that cannot serve its places."""
    clients, sites = instance.client_points, instance.facility_points
    if clients is None or sites is None:
        message = "Places join the roads by their coordinates. Give clients and facilities some."
        raise refusal(LOC, message)
    geographic = instance.geographic
    ground = Ground(float(clients[0, 0]) if geographic else None)
    by_air = Straight(clients, sites, "haversine" if geographic else "euclidean")
    unit, places = "km" if geographic else instance.unit, ground.turned(np.vstack([clients, sites]))
    segments, from_osm, notices = _segments(roads, ground)
    extent = float(np.ptp(segments.points, axis=0).max())
    kilometre = 1000 / METRES[unit] if unit else extent / _USUAL_KM
    reach = _ELSEWHERE_KM * kilometre
    main, share = _main_piece(segments, ground, places, reach)
    joined, vertices = join(segments.take(main), places, ground)
    legs = ground.apart(ground.positions(places), ground.positions(joined.points[vertices]))
    n = len(clients)
    if legs[:n].min() > reach:
        raise refusal(LOC, _elsewhere(segments.points, places[:n]))
    network, junctions = contract(joined, vertices, ground)
    joins = Joins(junctions[:n], legs[:n]), Joins(junctions[n:], legs[n:])
    instance = replace(instance, roads=ByRoad(network, *joins, by_air, unit, kilometre, from_osm))
    cut_off = segments.take(~main)
    notices += _in_pieces(share)
    notices += far_people(instance, lambda some: gaps_to(cut_off, places[some], ground))
    return replace(instance, warnings=(*instance.warnings, *notices))


def _segments(roads: Roads, ground: Ground) -> tuple[Segments, bool, list[Notice]]:
    lines = lines_of(roads)
    use = read_tags(lines.tags, lines.features, roads.any_class)
    usable = (use.forward | use.backward)[lines.feature]
    parts, feature = lines.parts[usable], lines.feature[usable]
    check_size(int(shapely.get_num_coordinates(parts).sum()), roads.max_vertices)
    drawn, part = shapely.get_coordinates(parts, return_index=True)
    points, notices = beside_places(drawn, lines.crs, ground.meridian is not None, roads.crs)
    points, tail = ground.turned(points), np.flatnonzero(np.diff(part) == 0)
    steps = np.abs(np.diff(points, axis=0)).max(axis=1, initial=0)[tail]
    if not steps.any():
        raise refusal(LOC, "No line that a lorry may use has any length.")
    extent = float(np.ptp(points, axis=0).max())
    if extent / _CELLS > np.median(steps[steps > 0]) / 100:
        raise refusal(LOC, f"Some lines are far astray: the roads lie {_box(points)}.")
    flags = (f[feature[part[tail]]] for f in (use.forward, use.backward, use.joinable, use.level))
    segments = Segments(points, tail, tail + 1, *flags).merged(extent / _CELLS)
    if mostly_unjoined(parts[use.level[feature]], _TOUCHING * np.ptp(drawn, axis=0).max()):
        segments = joined_at_crossings(segments, _TOUCHING * extent, roads.max_vertices)
        segments = segments.merged(extent / _CELLS)
        message = (
            "Most lines cross without sharing a vertex, so they are joined wherever they cross. "
            "A bridge or tunnel that is not tagged as one becomes a junction."
        )
        notices.append(Notice("roads_joined_at_crossings", message, LOC))
    return segments, use.from_osm, [*use.notices, *notices]


def _main_piece(
    roads: Segments, ground: Ground, places: Floats, reach: float
) -> tuple[Flags, float]:
    """The longest piece in which every road can reach every other, of those that come within
    `reach` of the places' box. Also its share of all the roads that do."""
    tail, head, count = roads.tail, roads.head, len(roads.points)
    arcs = (
        np.append(tail[roads.forward], head[roads.backward]),
        np.append(head[roads.forward], tail[roads.backward]),
    )
    graph = coo_array((np.ones(len(arcs[0])), arcs), (count, count))
    piece = connected_components(graph, connection="strong")[1]
    positions, spots = ground.positions(roads.points), ground.positions(places)
    tails, heads = positions[tail], positions[head]
    near = (np.maximum(tails, heads) >= spots.min(axis=0) - reach).all(axis=1)
    near &= (np.minimum(tails, heads) <= spots.max(axis=0) + reach).all(axis=1)
    if not near.any():
        raise refusal(LOC, _elsewhere(roads.points, places))
    lengths, inside = ground.apart(tails, heads), piece[tail] == piece[head]
    if not (inside & near).any():
        message = "The roads are one-way and lead nowhere back. Check their oneway tags."
        raise refusal(LOC, message)
    if not (joinable := np.unique(piece[tail[inside & near & roads.joinable]])).size:
        message = "Places can join no road: there are only motorways, bridges and tunnels."
        raise refusal(LOC, message)
    largest = joinable[np.bincount(piece[tail], lengths * inside)[joinable].argmax()]
    main = inside & (piece[tail] == largest)
    return main, float(lengths[main & near].sum() / lengths[near].sum())


def _in_pieces(share: float) -> Iterator[Notice]:
    if share < _MAIN_SHARE:
        message = (
            f"Only {share:.0%} of the roads' length is used: the largest piece in which every road "
            "can reach every other. Lines join only where they share a vertex, so check for gaps."
        )
        yield Notice("roads_in_pieces", message, LOC)


def _elsewhere(roads: Floats, places: Floats) -> str:
    return (
        f"No road that can be joined comes near the places: the roads lie {_box(roads)}, and the "
        f"places {_box(places)}. Are the roads of another region, or in another coordinate system?"
    )


def _box(points: Floats) -> str:
    (west, south), (east, north) = points.min(axis=0), points.max(axis=0)
    return f"from ({west:.7g}, {south:.7g}) to ({east:.7g}, {north:.7g})"
