"""One plan under the glass: who lives nearest to what, and its figures.

Only the plan's own columns of the distances are ever computed.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from solver.arrays import Floats, Ints
from solver.distances import ALL, Distances, row_blocks
from solver.instance import Instance
from solver.plans.transport import transport
from solver.spread.footprints import capped_distance, exposed_share
from solver.sums import ClientSum

_CRUMB = 1e-10  # of a client's demand: a smaller flow is a rounding error


@dataclass(frozen=True, eq=False)
class Nearest:
    """For each of some places, the nearest of some others and the distance to it."""

    index: Ints
    distance: Floats


@dataclass(frozen=True, eq=False)
class Flows:
    """Where the waste goes: an entry for each client and each facility that takes some of it."""

    client: Ints  # in rising order; a client without demand has one entry too
    facility: Ints
    demand: Floats
    distance: Floats


@dataclass(frozen=True, eq=False)
class Totals:
    """Sums for each open facility."""

    clients: Ints  # that have it as their nearest
    weight: Floats  # of those clients
    exposed_weight: Floats | None  # that lives within the radius, and nearest to it
    demand: Floats  # that flows to it


@dataclass(frozen=True)
class Figures:
    """A plan's numbers. "Open" takes in the existing facilities, and a client's distance is the
    one to its nearest open facility. These are the definitions that the searches must equal."""

    distance: float  # each client's weight times its distance, which counts up to the radius
    dispersion: float | None  # each open facility's distance to its nearest open neighbour
    haul: float | None  # the least demand times distance that delivers all; None without room
    exposed_weight: float | None  # that lives within the radius of an open facility
    nearest_client_distance: float  # the least of the clients' distances, whatever their weight
    farthest_client_distance: float  # the greatest of them
    cost: float | None  # of the new facilities alone, as the budget counts it
    longest_haul: float | None  # the greatest distance that any demand goes; None without room


@dataclass(frozen=True, eq=False)
class Assignment:
    """A plan's nearest pairs. Facilities are numbered by their place in `opened`."""

    new: list[int]  # the positions of the plan's own facilities
    opened: list[int]  # those, and then the existing ones
    facility_of_client: Nearest
    client_of_facility: Nearest
    flows: Flows
    totals: Totals
    neighbour: Nearest | None  # None for a single facility, or without facility distances
    figures: Figures
    nearest_by_haul: Nearest  # where each client's waste would go without capacities


def evaluate(instance: Instance, plan: Sequence[int]) -> Assignment:
    """The plan is given as positions. It may name existing facilities, to no effect."""
    existing = instance.existing_positions
    there = set(existing)
    new = [int(facility) for facility in plan if facility not in there]
    opened, hauling = np.array(new + existing), instance.hauling
    served, closest = _nearest_pairs(instance.to_clients, opened)
    hauled = served
    if instance.hauls is not instance.to_clients:
        hauled = _nearest_pairs(instance.hauls, opened)[0]
    flows = Flows(np.arange(len(hauled.index)), hauled.index, hauling.weights, hauled.distance)
    has_room = instance.room is None or instance.room[opened].sum() >= instance.least_room
    if has_room:
        flows = _within_capacities(instance, opened, flows)
    neighbour = _neighbours(instance, opened)
    dispersion = None
    if instance.has_facility_distances:
        dispersion = 0.0 if neighbour is None else float(neighbour.distance.sum())
    distance, exposed = _harm(instance.harm, opened, served)
    cost = math.nan if instance.costs is None else math.fsum(instance.costs[new])
    figures = Figures(
        distance=distance,
        dispersion=dispersion,
        haul=float((flows.demand * flows.distance).sum()) if has_room else None,
        exposed_weight=None if exposed is None else float(exposed.sum()),
        nearest_client_distance=float(served.distance.min()),
        farthest_client_distance=float(served.distance.max()),
        cost=None if math.isnan(cost) else cost,
        longest_haul=float(flows.distance[flows.demand > 0].max(initial=0)) if has_room else None,
    )

    def by_facility(facilities: Ints, amounts: Floats) -> Floats:
        return np.bincount(facilities, amounts, len(opened)).astype(np.float64)

    loads = by_facility(flows.facility, flows.demand)
    if has_room and instance.room is not None:  # so that no rounding error shows as an overload
        loads = np.minimum(loads, instance.room[opened])
    totals = Totals(
        clients=np.bincount(served.index, minlength=len(opened)),
        weight=by_facility(served.index, instance.weights),
        exposed_weight=exposed,
        demand=loads,
    )
    return Assignment(
        new, opened.tolist(), served, closest, flows, totals, neighbour, figures, hauled
    )


def people_within(instance: Instance, opened: Sequence[int], lengths: Iterable[float]) -> Floats:
    """The weight that lives within each length of the facilities, spread as under the radius."""
    harm, sites, found = instance.harm, np.array(opened), []
    served = _nearest_pairs(harm.distances, sites)[0]
    for length in lengths:
        exposed = _harm(harm.up_to(length), sites, served)[1]
        found.append(0.0 if exposed is None else exposed.sum())
    return np.array(found)


def _harm(harm: ClientSum, opened: Ints, served: Nearest) -> tuple[float, Floats | None]:
    """The objective `distance`, and the weight that is exposed to each facility as its nearest."""
    if harm.radius is None:
        return float((harm.weights * served.distance).sum()), None
    rows, widths = harm.cut_near(served.distance), np.zeros(len(harm.weights))
    if rows.widths is not None:
        served, widths = _nearest_pairs(rows.distances, opened)[0], rows.widths
    exposed = rows.weights * exposed_share(served.distance, widths, harm.radius)
    distance = (rows.weights * capped_distance(served.distance, widths, harm.radius)).sum()
    return float(distance), np.bincount(served.index, exposed, len(opened)).astype(np.float64)


def _within_capacities(instance: Instance, opened: Ints, nearest: Flows) -> Flows:
    """The flows of least haul. A client without demand stays with its nearest facility."""
    loads, demands = np.bincount(nearest.facility, nearest.demand, len(opened)), nearest.demand
    if instance.room is None or (loads <= instance.room[opened]).all():
        return nearest
    distances = np.ascontiguousarray(instance.hauls.block(ALL, opened).T)
    flows = transport(distances, demands, np.minimum(instance.room[opened], instance.total_demand))
    used = flows > _CRUMB * demands
    used[nearest.facility, nearest.client] |= demands == 0
    client, facility = np.nonzero(used.T)
    whole = used.sum(axis=0)[client] == 1
    amounts = np.where(whole, demands[client], flows[facility, client])
    return Flows(client, facility, amounts, distances[facility, client])


def _nearest_pairs(distances: Distances, opened: Ints) -> tuple[Nearest, Nearest]:
    """Each client's nearest open facility, and each open facility's nearest client."""
    n = distances.shape[0]
    served = Nearest(np.zeros(n, np.intp), np.zeros(n))
    closest = Nearest(np.zeros(len(opened), np.intp), np.full(len(opened), np.inf))
    for rows in row_blocks(n, len(opened)):
        block = distances.block(rows, opened)
        served.index[rows], served.distance[rows] = block.argmin(axis=1), block.min(axis=1)
        nearer = np.flatnonzero(block.min(axis=0) < closest.distance)
        closest.index[nearer] = rows.start + block[:, nearer].argmin(axis=0)
        closest.distance[nearer] = block[:, nearer].min(axis=0)
    return served, closest


def _neighbours(instance: Instance, opened: Ints) -> Nearest | None:
    if not instance.has_facility_distances or len(opened) < 2:
        return None
    neighbour = Nearest(np.zeros(len(opened), np.intp), np.zeros(len(opened)))
    for rows in row_blocks(len(opened), len(opened)):
        block = instance.between.block(opened[rows], opened)
        np.fill_diagonal(block[:, rows], np.inf)
        neighbour.index[rows], neighbour.distance[rows] = block.argmin(axis=1), block.min(axis=1)
    return neighbour
