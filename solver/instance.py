"""The problem to solve. `make_instance` builds one from unchecked input."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from solver.arrays import Floats
from solver.constraints import Capacity, Constraints, Id
from solver.distances import Distances, HaulBy, Metric, Straight, Tabulated
from solver.errors import Notice, doubts_first
from solver.roads import ByRoad
from solver.spread.footprints import Footprints
from solver.sums import ClientSum
from solver.survey import Survey

__all__ = ["Constraints", "Id", "Instance", "Metric"]


@dataclass(frozen=True, eq=False)
class Instance:
    """A validated problem.

    Points are rows of (x, y), or of (lon, lat) when `geographic`. A matrix takes the place of
    the metric for its pairs. Matrices are finite and not negative; `client_distances` has a row
    for each client, and `facility_distances` is symmetric with a zero diagonal.
    `haul_distances` is shaped like `client_distances`. Without `demands`, the weights are hauled.
    A cost is NaN where none is known, which is only so at `closed_positions`.
    """

    p: int
    client_ids: Sequence[Id]
    facility_ids: Sequence[Id]
    weights: Floats
    groups: Sequence[str | None]
    client_points: Floats | None = None
    facility_points: Floats | None = None
    geographic: bool = False
    metric: Metric = "euclidean"
    client_distances: Floats | None = None
    facility_distances: Floats | None = None
    constraints: Constraints = field(default_factory=Constraints)
    warnings: Sequence[Notice] = ()
    impact_radius: float | None = None
    demands: Floats | None = None
    haul_distances: Floats | None = None
    costs: Floats | None = None
    land: Survey | None = None
    unit: str | None = None  # of x and y, where it is known
    incomplete: Sequence[Id] = ()  # excluded facilities for which some distances are stand-ins
    capacities: Floats | None = None  # the facilities' own, NaN for none; see `room`
    footprints: Footprints | None = None  # the clients' cells and polygons, if any have one
    spread: bool = True  # false if everybody was asked to stay at their client's point
    crs: str | None = None  # the planner's own system, as a code or WKT; planar points are in it
    roads: ByRoad | None = None
    client_labels: Sequence[str | None] | None = None  # such as "near Triesen"
    facility_labels: Sequence[str | None] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "warnings", tuple(doubts_first(self.warnings)))

    @property
    def has_facility_distances(self) -> bool:
        """Whether dispersion can be computed, from a matrix or from coordinates."""
        return self.facility_distances is not None or self.facility_points is not None

    @cached_property
    def to_clients(self) -> Distances:
        """How far harm has to go, from each facility to each client."""
        return self._source(self.client_distances, self.client_points)

    @cached_property
    def between(self) -> Distances:
        """Between facilities. Only where `has_facility_distances`."""
        return self._source(self.facility_distances, self.facility_points)

    @cached_property
    def hauls(self) -> Distances:
        """How far waste has to go. As a rule this is `to_clients` itself."""
        if self.roads is not None:
            return self.roads
        return self.to_clients if self.haul_distances is None else Tabulated(self.haul_distances)

    def _source(self, matrix: Floats | None, origins: Floats | None) -> Distances:
        if matrix is not None:
            return Tabulated(matrix)
        assert origins is not None and self.facility_points is not None
        return Straight(origins, self.facility_points, self.metric, self._metric_unit)

    @cached_property
    def harm(self) -> ClientSum:
        """The objective `distance`."""
        footprints = None if self.impact_radius is None else self.footprints
        return ClientSum(self.weights, self.to_clients, self.impact_radius, footprints)

    @property
    def hauling(self) -> ClientSum:
        """The objective `haul`, whose weights are the demands."""
        return ClientSum(self.weights if self.demands is None else self.demands, self.hauls)

    @cached_property
    def total_demand(self) -> float:
        return float(self.hauling.weights.sum())

    @property
    def least_room(self) -> float:
        """What a plan's capacities must add up to. Three of 0.1 take a demand of 0.3."""
        return self.total_demand * (1 - 1e-12)

    @cached_property
    def room(self) -> Floats | None:
        """The most that each facility takes, which may be infinite. None without capacities."""
        rules, own = self.constraints, self.capacities
        if rules.capacity is None and not rules.capacities and own is None:
            return None

        def amount(capacity: Capacity) -> float:
            if isinstance(capacity, str):
                return self.total_demand * float(capacity.removesuffix("%")) / 100
            return float(capacity)

        room = np.full(
            len(self.facility_ids), np.inf if rules.capacity is None else amount(rules.capacity)
        )
        if own is not None:
            room = np.where(np.isnan(own), room, own)
        room[self.positions_of(rules.capacities)] = [*map(amount, rules.capacities.values())]
        return room

    @cached_property
    def may_fill(self) -> bool:
        """Whether some facility takes less than all demand."""
        return self.room is not None and bool(self.room.min() < self.total_demand)

    @property
    def client_unit(self) -> str | None:
        """The unit of distances to clients, where it is known."""
        return self.to_clients.unit

    @property
    def facility_unit(self) -> str | None:
        return self._metric_unit if self.facility_distances is None else None

    @property
    def haul_unit(self) -> str | None:
        return self.hauls.unit

    @property
    def _metric_unit(self) -> str | None:
        return "km" if self.metric == "haversine" else self.unit

    @property
    def haul_by(self) -> HaulBy:
        if not isinstance(self.hauls, Straight):
            return "matrix" if self.roads is None else "road"
        return "manhattan" if self.metric == "manhattan" else "straight"

    @cached_property
    def existing_positions(self) -> list[int]:
        return self.positions_of(self.constraints.existing) if self.constraints.existing else []

    @cached_property
    def closed_positions(self) -> list[int]:
        """The facilities that no plan may choose: excluded, ruled out by the land, too far from a
        road, or existing."""
        rejected = [rejection.id for rejection in self.land.rejected] if self.land else []
        names = [*self.constraints.excluded, *rejected, *self.constraints.existing]
        return sorted({*self.positions_of(names), *self.roadless_positions})

    @cached_property
    def roadless_positions(self) -> list[int]:
        """The facilities past `max_road_distance`."""
        if self.roads is None or (limit := self.constraints.max_road_distance) is None:
            return []
        return [int(position) for position in np.flatnonzero(self.roads.sites.leg > limit)]

    @property
    def unpriced_positions(self) -> list[int]:
        """The facilities that a plan may choose and that lack a cost, though others have one."""
        unknown = [] if self.costs is None else np.flatnonzero(np.isnan(self.costs)).tolist()
        return sorted(set(unknown) - set(self.closed_positions))

    @cached_property
    def facility_positions(self) -> Mapping[str, int]:
        """Positions by the id's text, so that 7 and "7" name the same facility."""
        return {str(name): position for position, name in enumerate(self.facility_ids)}

    def positions_of(self, ids: Iterable[Id]) -> list[int]:
        return [self.facility_positions[str(name)] for name in ids]

    def ids_of(self, positions: Iterable[int]) -> list[Id]:
        return [self.facility_ids[position] for position in positions]
