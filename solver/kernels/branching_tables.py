"""What the branch and bound reads, and each thread's state."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.arrays import Flags, Floats, Ints
from solver.kernels.bundles import bundle

CHUNK = 64  # clients, which fill a whole number of vectors


@bundle
class Clusters(NamedTuple):
    """A row for each site, and then for each cluster of several. Fixed sites are in no cluster."""

    fixed: int  # the first so many sites are in every plan
    halves: Ints
    sizes: Ints
    parts: Ints  # some smaller clusters that make it up, by rising least loss; -1 ends the list
    widths: Floats  # negative for a single site
    costs: Floats  # the least
    groups: Ints  # 0 unless all members share one
    room: Floats  # the greatest capacity
    farthest: Floats  # between the members of two clusters; has no rows if nothing needs it
    disperse: bool
    separation: float
    budget: float
    limits: Ints
    least_room: float


@bundle
class Losses(NamedTuple):
    """What sites take from `distance`, beyond what the fixed ones take. Clients come in blocks."""

    least: Floats  # for each cluster, the least that one member takes alone
    reach: NDArray[np.uint64]  # for each cluster, a bit for each block that it may harm
    by_block: Ints  # for each cluster and block, the least that a member takes, rounded down
    unit: float  # of `by_block`
    starts: Ints  # site a harms the `clients` from `starts[a]` to `starts[a + 1]`
    clients: NDArray[np.uint32]
    amounts: Floats


@bundle
class Hauls(NamedTuple):
    """Has no columns unless haul is the second objective."""

    excess: Ints  # for each cluster and client, its least haul over `lows`, rounded down
    unit: float  # of `excess`
    lows: Floats  # each client's least haul to any site
    floor: float  # their sum
    distances: Floats  # for each site; under capacities also the least for each cluster
    demands: Floats


@bundle
class Frontier(NamedTuple):
    """One thread's open nodes, and its scratch."""

    nodes: Ints
    height: Ints  # one entry: how many of them are in use
    gap: Floats  # one entry: the greatest gap with which a node was cut
    node: Ints
    rest: Ints  # each client's least `excess` over the clusters that are not being split
    deepest: Ints  # for each block
    taken: Floats  # for each client that can be harmed; zero between plans
    nearest: Floats
    covered: NDArray[np.uint64]
    counted: Flags  # for each cluster of the node, whether its loss adds to the others'
    lowest: Ints  # each client's least `excess` over the node's clusters
    next_lowest: Ints
    options: Floats  # for each cluster, its parts' extra loss and extra haul, as a staircase
    lengths: Ints  # of those staircases
    picks: Ints
    sums: Floats
