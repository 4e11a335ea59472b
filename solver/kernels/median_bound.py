"""The Lagrangian relaxation of the p-median problem, in which a client need not be served once.

Each client has a price. A site's saving is the sum of what it undercuts the prices by, and no plan
hauls less than the sum of the prices less the p greatest savings.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints
from solver.kernels.bundles import bundle
from solver.kernels.compiler import inner, kernel
from solver.kernels.median_lists import Lists

_WORK_PER_CLIENT, _WORK_PER_SITE = 14, 4  # beside 1 for each entry under a client's price


@bundle
class Saddle(NamedTuple):
    """Prices, and the shares by which sites are open, on their way to the linear optimum."""

    prices: Floats
    price_steps: Floats
    price_sums: Floats  # over the iterations
    crowds: Floats  # for each client, a running mean of the partly open sites under its price
    shares: Floats
    share_steps: Floats
    share_sums: Floats
    handicaps: Floats  # taken off the savings
    savings: Floats
    last_savings: Floats
    threshold: Floats  # one number: the saving at which a site's share stays as it is


@inner
def _move_prices(saddle: Saddle, lists: Lists) -> int:
    """Each price rises while less than one site is open under it, and falls while more is."""
    work = 0
    for client in range(len(lists.caps)):
        step = saddle.price_steps[client] / saddle.crowds[client]
        start, end = np.uint64(lists.client_starts[client]), lists.client_starts[client + 1]
        price, stop, crowd = saddle.prices[client] + step, start, 0
        last = 0.0
        while stop < np.uint64(end) and lists.costs[stop] < price:
            share = saddle.shares[np.uint32(lists.sites[stop])]
            last = lists.costs[stop]
            price -= step * share
            crowd += share > 0
            stop += np.uint64(1)
        price = min(max(price, last), lists.caps[client])
        saddle.prices[client] = price
        saddle.price_sums[client] += price
        saddle.crowds[client] += 0.05 * (max(crowd, 1) - saddle.crowds[client])
        for entry in range(start, stop):
            saddle.savings[np.uint32(lists.sites[entry])] += price - lists.costs[entry]
        work += int(stop - start) + _WORK_PER_CLIENT
    return work


@inner
def _move_shares(saddle: Saddle, p: int) -> None:
    """Move the shares along the extrapolated savings, so that they still add up to p."""
    shares, steps, wishes = saddle.shares, saddle.share_steps, saddle.last_savings
    for site in range(len(shares)):
        wishes[site] = shares[site] + steps[site] * (2 * saddle.savings[site] - wishes[site])
    threshold, low, high = saddle.threshold[0], -np.inf, np.inf
    for attempt in range(40):
        excess, slope, whole_slope = -float(p), 0.0, 0.0
        for site in range(len(shares)):
            share = min(max(wishes[site] - steps[site] * threshold, 0.0), 1.0)
            shares[site] = share
            excess += share
            slope += steps[site] if (share > 0) & (share < 1) else 0.0
            whole_slope += steps[site]
        if abs(excess) < 1e-9 * p:
            break
        low, high = (threshold, high) if excess > 0 else (low, threshold)
        threshold += excess / (slope if slope > 0 else whole_slope / (1 << 2 * min(attempt, 30)))
        if not low < threshold < high:
            if high - low == np.inf:
                threshold = low if excess > 0 else high
                break
            threshold = (low + high) / 2
    saddle.threshold[0] = threshold
    for site in range(len(shares)):
        saddle.share_sums[site] += shares[site]
        saddle.last_savings[site] = saddle.savings[site]
        saddle.savings[site] = -saddle.handicaps[site]


@kernel
def ascend(saddle: Saddle, lists: Lists, p: int, work: int) -> int:
    """Iterations of the primal-dual method of Chambolle and Pock. Gives their number."""
    iterations = 0
    while work > 0:
        work -= _move_prices(saddle, lists) + _WORK_PER_SITE * len(saddle.shares)
        _move_shares(saddle, p)
        iterations += 1
    return iterations


@kernel
def weigh_sites(
    savings: Floats, masses: Floats, lists: Lists, prices: Floats, sizes: Floats
) -> None:
    """Each site's saving, and the sizes of the clients whose price it is under, or nearly."""
    for site in range(len(savings)):
        for entry in range(lists.site_starts[site], lists.site_starts[site + 1]):
            client = lists.clients[entry]
            margin = prices[client] - lists.site_costs[entry]
            savings[site] += max(margin, 0.0)
            masses[site] += sizes[client] if margin > -0.1 * sizes[client] else 0.0


@kernel
def round_shares(order: Ints, p: int, lists: Lists, prices: Floats) -> None:
    """Bring p sites to the front of `order`, passing over those whose saving is mostly taken by
    earlier ones. A served client's price is made negative."""
    count = 0
    for fresh_share in (0.8, 0.6, 0.4, 0.2, 0.0):
        for k in range(count, len(order)):
            site, saving, fresh = order[k], 0.0, 0.0
            for entry in range(lists.site_starts[site], lists.site_starts[site + 1]):
                price = prices[lists.clients[entry]]
                saving += max(abs(price) - lists.site_costs[entry], 0.0)
                fresh += max(price - lists.site_costs[entry], 0.0)
            if count < p and fresh >= fresh_share * saving:
                order[k], order[count] = order[count], site
                count += 1
                for entry in range(lists.site_starts[site], lists.site_starts[site + 1]):
                    if lists.site_costs[entry] < prices[lists.clients[entry]]:
                        prices[lists.clients[entry]] *= -1


@kernel
def add_savings(savings: Ints, costs: Floats, prices: Ints, factor: float) -> None:
    """Add a block of clients, exactly. Costs are scaled as the prices are, and rounded down."""
    for client in range(len(prices)):
        row, price = costs[client], prices[client]
        for site in range(len(savings)):
            savings[site] += price - np.int64(min(row[site] * factor, float(price)))
