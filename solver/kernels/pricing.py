"""Lower bounds on the haul of a plan whose last site is still to be chosen.

Any prices on the other sites give one, in a single pass over the clients for each candidate.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints
from solver.kernels.bundles import bundle
from solver.kernels.compiler import inner, summing, use_widest_vectors
from solver.kernels.transport import Network, admit, balance

_PRICE_STEPS = 4


@bundle
class Hauls(NamedTuple):
    cells: Floats  # unweighted, with a row for each candidate
    demands: Floats
    room: Floats
    least_room: float


@bundle
class Pricing(NamedTuple):
    """Prices on a plan's sites. The last entry is a guess for the site to come."""

    prices: Floats
    least: Floats  # each client's least distance plus price, without the last site
    choice: Ints
    rent: Floats  # one entry: the price of those sites' room


def new_pricing(p: int, clients: int) -> Pricing:
    return Pricing(np.zeros(p), np.zeros(clients), np.zeros(clients, np.uint64), np.zeros(1))


@inner
def take_prices(pricing: Pricing, hauls: Hauls, plan: Ints, prices: Floats) -> None:
    use_widest_vectors()
    pricing.rent[0] = 0.0
    for i in range(len(pricing.least)):
        pricing.least[i] = np.inf
    for k in range(len(plan)):
        pricing.prices[k] = prices[k]
    for k in range(len(plan) - 1):
        pricing.rent[0] += prices[k] * hauls.room[plan[k]]
        admit(pricing.least, pricing.choice, hauls.cells[plan[k]], prices[k], k)


@summing
def tangent(pricing: Pricing, hauls: Hauls, a: int, price: float) -> tuple[float, float]:
    """The bound with `a` open at this price, and its slope: by how much `a` overflows."""
    row, least, total, load = hauls.cells[a], pricing.least, 0.0, 0.0
    for i in range(len(least)):
        nearer = row[i] + price < least[i]
        total += hauls.demands[i] * (row[i] + price if nearer else least[i])
        load += hauls.demands[i] if nearer else 0.0
    return total - pricing.rent[0] - price * hauls.room[a], load - hauls.room[a]


@inner
def fit_price(pricing: Pricing, hauls: Hauls, a: int, cutoff: float) -> tuple[float, float]:
    """A high bound and the price of `a` for it, by cutting planes. Ends early above `cutoff`."""
    use_widest_vectors()
    price, best = pricing.prices[len(pricing.prices) - 1], (-np.inf, 0.0)
    low = high = (0.0, 0.0, 0.0)  # tangents: a price, the bound there, and its slope
    for _ in range(_PRICE_STEPS):
        bound, slope = tangent(pricing, hauls, a, price)
        best = (bound, price) if bound > best[0] else best
        if bound > cutoff or slope == 0 or (slope < 0 and price == 0):
            break
        low, high = ((price, bound, slope), high) if slope > 0 else (low, (price, bound, slope))
        if low[2] > 0 > high[2]:
            price = (high[1] - low[1] + low[2] * low[0] - high[2] * high[0]) / (low[2] - high[2])
        else:  # the overflow's share of the mean haul
            share = slope / (hauls.room[a] + max(slope, 0))
            price += share * (abs(bound) / hauls.least_room + price)
        price = max(price, 0.0)
    return best


@inner
def solve_from(
    pricing: Pricing, hauls: Hauls, net: Network, plan: Ints, price: float, cutoff: float
) -> float:
    """`least_haul` of a whole plan, with this price on its last site, or of one without it."""
    use_widest_vectors()
    last = len(pricing.prices) - 1
    for k in range(last):
        net.prices[k] = pricing.prices[k]
    for i in range(len(pricing.least)):
        net.least[i], net.choice[i] = pricing.least[i], pricing.choice[i]
    if len(plan) > last:
        net.prices[last] = price
        admit(net.least, net.choice, hauls.cells[plan[last]], price, last)
    return balance(net, hauls.cells, hauls.demands, plan, hauls.room, cutoff)
