"""The sparse costs that the search for the least haul and its bound both work on."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints
from solver.kernels.bundles import bundle
from solver.kernels.compiler import kernel


@bundle
class Lists(NamedTuple):
    """For each client the sites that cost less than its cap, cheapest first, and the same entries
    by site. A client with no open site on its list pays its cap.

    Costs are scaled so that float64 holds sums of their whole parts exactly. Swaps are scored on
    those, which `site_costs` holds.
    """

    factor: float  # on the costs
    caps: Floats
    client_starts: Ints
    sites: Ints
    costs: Floats
    site_starts: Ints
    clients: Ints
    site_costs: Floats


@kernel
def transpose(lists: Lists, ends: Ints) -> None:
    """Fill in the entries by site. `ends` begins as a copy of `site_starts`."""
    for client in range(len(lists.caps)):
        for entry in range(lists.client_starts[client], lists.client_starts[client + 1]):
            place = ends[lists.sites[entry]]
            ends[lists.sites[entry]] += 1
            lists.clients[place] = client
            lists.site_costs[place] = np.floor(lists.costs[entry])
