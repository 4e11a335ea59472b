"""A road network, and the distances over it from clients to sites."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.distances import ALL, Distances, Selection, Straight, Tabulated

# Searches times chains. scipy takes about a tenth of a second for the first.
_SMALL_WORK, _LONG_WORK = 1_000_000, 200_000_000


class Graph(NamedTuple):
    """The arcs that leave junction j are those from `first[j]` to `first[j + 1]`, by `head`."""

    first: Ints
    head: Ints
    length: Floats
    chain: Ints  # that the arc runs along

    def search(self, sources: Any, **options: Any) -> Any:
        """scipy's Dijkstra, which needs no compiling."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import dijkstra

        matrix = csr_array((self.length, self.head, self.first), (len(self.first) - 1,) * 2)
        return dijkstra(matrix, indices=sources, **options)


@dataclass(frozen=True, eq=False)
class Network:
    """Chains of road between junctions, each of which can reach every other.

    Chain k runs from `tail` to `head` through `points[starts[k] : starts[k + 1]]`.
    """

    tail: Ints
    head: Ints
    length: Floats
    two_way: Flags
    starts: Ints
    points: Floats

    @cached_property
    def junctions(self) -> int:
        return int(max(self.tail.max(), self.head.max())) + 1

    @cached_property
    def outward(self) -> Graph:
        """For searches from where routes begin."""
        return self._graph(self.tail, self.head)

    @cached_property
    def inward(self) -> Graph:
        """The reverse, for searches from where they end."""
        return self._graph(self.head, self.tail)

    def _graph(self, start: Ints, end: Ints) -> Graph:
        """Of several chains between the same junctions, only the shortest, and no loop."""
        chain = np.append(np.arange(len(start)), np.flatnonzero(self.two_way))
        start, end = np.append(start, end[self.two_way]), np.append(end, start[self.two_way])
        pairs = start.astype(np.int64) * self.junctions + end
        order = np.lexsort((self.length[chain], pairs))
        order = order[np.diff(pairs[order], prepend=-1) > 0]
        order = order[(start != end)[order]]
        first = np.searchsorted(start[order], np.arange(self.junctions + 1)).astype(np.int32)
        return Graph(first, end[order], self.length[chain[order]], chain[order].astype(np.int32))


@dataclass(frozen=True, eq=False)
class Joins:
    """The junction at which each of some places joins the network, and its straight leg there."""

    junction: Ints
    leg: Floats


@dataclass(frozen=True, eq=False)
class ByRoad(Distances):
    """The shortest route from each client to each site, and the legs at both its ends.

    Until `solver.roads.routing.route` has filled `table`, a site's column is searched when it is
    first asked for. Both ways give the same numbers.
    """

    network: Network
    clients: Joins
    sites: Joins
    by_air: Straight
    unit: str | None
    kilometre: float  # in the unit, or what stands for one where that is not known
    from_osm: bool  # the lines had OpenStreetMap's classes
    _columns: dict[int, Floats] = field(default_factory=dict, repr=False)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.clients.leg), len(self.sites.leg)

    @property
    def from_sites(self) -> bool:
        """Whether routing searches from the sites, since they are fewer than the clients."""
        return self.shape[1] <= self.shape[0]

    @property
    def is_small(self) -> bool:
        """Whether all its columns are searched in a moment, without a kernel."""
        return self.shape[1] * len(self.network.tail) <= _SMALL_WORK

    @property
    def table_bytes(self) -> int:
        return 8 * self.shape[0] * self.shape[1]

    @cached_property
    def table(self) -> Floats:
        """A view of all the hauls, with a row for each search. Only the `routed` rows are set."""
        matrix = np.empty(self.shape)
        return matrix.T if self.from_sites else matrix

    @property
    def takes_time(self) -> bool:
        """Whether the routing that is still to do is more than a moment's work."""
        return not (self.is_small or self.routed.all())

    @property
    def takes_long(self) -> bool:
        """Whether it is more than a few seconds' work."""
        return int((~self.routed).sum()) * len(self.network.tail) > _LONG_WORK

    @cached_property
    def routed(self) -> Flags:
        return np.zeros(min(self.shape), bool)

    def keep(self, searches: Ints, hauls: Floats) -> None:
        """Set some rows of `table`."""
        self.table[searches] = hauls
        self.routed[searches] = True

    def with_legs(self, routes: Floats, clients: Selection, sites: Selection) -> Floats:
        """Always added in this order, so that they round alike."""
        return routes + self.clients.leg[clients, None] + self.sites.leg[sites]

    def block(self, rows: Selection, columns: Selection) -> Floats:
        if self.routed.all():
            return Tabulated(self.table.T if self.from_sites else self.table).block(rows, columns)
        sites = np.arange(self.shape[1])[columns].tolist()
        block = np.empty((len(self.clients.leg[rows]), len(sites)))
        for k, site in enumerate(sites):
            block[:, k] = self._column(site)[rows]
        return block

    def _column(self, site: int) -> Floats:
        if site not in self._columns:
            routes = self.network.inward.search(self.sites.junction[site])[self.clients.junction]
            self._columns[site] = self.with_legs(routes[:, None], ALL, slice(site, site + 1))[:, 0]
        return self._columns[site]

    def estimate(self, rows: Selection, columns: Selection) -> Floats:
        return self.by_air.block(rows, columns)

    def farthest(self) -> Floats:
        """Through the first site, which takes two searches."""
        return self._column(0) + self._onward

    @cached_property
    def _onward(self) -> float:
        routes = self.network.outward.search(self.sites.junction[0])
        return float((routes[self.sites.junction] + self.sites.leg).max())
