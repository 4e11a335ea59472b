"""The roads, and a plan's routes over them, as lines for a map."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import shapely

from solver.arrays import Floats, Ints
from solver.instance import Instance
from solver.plans.evaluation import Assignment
from solver.roads.network import ByRoad, Network

MOST_VERTICES = 60_000
_FINEST, _COARSEST = 2e-5, 2e-3  # tolerances of simplifying, as shares of the lines' extent
_MARGIN = 0.5  # of the places' extent: roads farther out are not drawn


@dataclass(frozen=True, eq=False)
class Stretch:
    """A stretch along all of which the same demand goes to one site.

    Demand times length, summed over a plan's stretches, is its haul.
    """

    facility: int  # its place in `Assignment.opened`
    demand: float
    length: float
    off_road: bool  # the straight leg of a client or of the site
    points: Floats  # in the order of driving


def road_lines(instance: Instance, most: int = MOST_VERTICES) -> list[Floats]:
    """The connected roads about the places, in at most `most` vertices. Short ones go first."""
    roads = instance.roads
    assert roads is not None
    network = roads.network
    owner = np.repeat(np.arange(len(network.tail)), np.diff(network.starts))
    lines = shapely.linestrings(network.points, indices=owner)
    spots = _junction_points(network)[np.append(roads.clients.junction, roads.sites.junction)]
    if margin := _MARGIN * np.ptp(spots, axis=0).max():
        low, high = spots.min(axis=0) - margin, spots.max(axis=0) + margin
        bounds = shapely.bounds(lines)
        lines = lines[((bounds[:, :2] <= high) & (bounds[:, 2:] >= low)).all(axis=1)]
    lines = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines)))
    return _simplified(lines[np.argsort(-shapely.length(lines), kind="stable")][: most // 2], most)


def routes(
    instance: Instance, assignment: Assignment, most: int | None = MOST_VERTICES
) -> list[Stretch]:
    """Where a plan's waste goes, the greatest demand first.

    They are simplified to at most `most` vertices, for which the lightest may be left out.
    """
    roads, flows = instance.roads, assignment.flows
    assert roads is not None
    spots, stretches = _junction_points(roads.network), []
    for k, site in enumerate(assignment.opened):
        own = np.flatnonzero((flows.facility == k) & (flows.demand > 0))
        if own.size:
            served = flows.client[own], flows.demand[own]
            stretches += [
                *_on_road(roads, k, site, *served),
                *_legs(roads, k, site, *served, spots),
            ]
    stretches.sort(key=lambda stretch: -stretch.demand)
    if most is None or not stretches:
        return stretches
    lines = np.array([shapely.LineString(one.points) for one in stretches[: most // 2]])
    drawn = zip(stretches, _simplified(lines, most), strict=False)
    return [replace(stretch, points=points) for stretch, points in drawn]


def _on_road(roads: ByRoad, k: int, site: int, clients: Ints, demands: Floats) -> Iterator[Stretch]:
    """The tree of shortest routes to a site, cut wherever more demand joins."""
    network, graph, goal = roads.network, roads.network.inward, int(roads.sites.junction[site])
    distance, onward = graph.search(goal, return_predecessors=True)
    load = np.bincount(roads.clients.junction[clients], demands, network.junctions)
    used = load > 0
    entering = used.astype(np.intp)  # the streams that meet at each junction
    reached = np.flatnonzero(used)
    while (reached := reached[reached != goal]).size:
        np.add.at(entering, onward[reached], 1)
        reached = np.unique(onward[reached][~used[onward[reached]]])
        used[reached] = True
    used[goal] = False
    behind = np.repeat(np.arange(network.junctions), np.diff(graph.first))
    taken, chain = onward[graph.head] == behind, np.zeros(network.junctions, np.intp)
    chain[graph.head[taken]] = graph.chain[taken]

    beginnings = np.flatnonzero(used & ((load > 0) | (entering > 1)))
    for start in beginnings[np.argsort(-distance[beginnings], kind="stable")].tolist():
        here, parts = start, []
        while here == start or (here != goal and entering[here] == 1):
            line = network.points[network.starts[chain[here]] : network.starts[chain[here] + 1]]
            line = line if network.tail[chain[here]] == here else line[::-1]
            parts.append(line if here == start else line[1:])
            here = onward[here]
        load[here] += load[start]
        length = float(distance[start] - distance[here])
        yield Stretch(k, float(load[start]), length, False, np.vstack(parts))


def _legs(
    roads: ByRoad, k: int, site: int, clients: Ints, demands: Floats, spots: Floats
) -> Iterator[Stretch]:
    places = np.vstack([roads.by_air.origins[clients], roads.by_air.targets[site]])
    joins = spots[np.append(roads.clients.junction[clients], roads.sites.junction[site])]
    if roads.by_air.metric == "haversine":
        places[:, 0] -= 360 * np.round((places[:, 0] - joins[:, 0]) / 360)
    lines = np.stack([places, joins], axis=1)
    lines[-1] = lines[-1, ::-1]
    lengths = np.append(roads.clients.leg[clients], roads.sites.leg[site]).tolist()
    for demand, length, line in zip(np.append(demands, demands.sum()), lengths, lines, strict=True):
        if length > 0:
            yield Stretch(k, float(demand), length, True, line)


def _junction_points(network: Network) -> Floats:
    points = np.empty((network.junctions, 2))
    points[network.tail] = network.points[network.starts[:-1]]
    points[network.head] = network.points[network.starts[1:] - 1]
    return points


def _simplified(lines: np.ndarray, most: int) -> list[Floats]:
    """As finely as `most` vertices allow. If the coarsest has too many, the last lines go."""
    extent = np.ptp(shapely.total_bounds(lines).reshape(2, 2), axis=0).max()
    for tolerance in np.geomspace(_FINEST, _COARSEST, 5) * extent:
        simple = shapely.simplify(lines, tolerance, preserve_topology=False)
        ends = np.cumsum(shapely.get_num_coordinates(simple))
        if ends[-1] <= most:
            break
    digits = 2 - int(np.floor(np.log10(tolerance or 1.0)))
    return np.split(shapely.get_coordinates(simple).round(digits), ends[ends <= most])[:-1]
