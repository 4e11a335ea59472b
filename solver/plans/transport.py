"""The transportation problem of one plan, in plain numpy, so that the API needs no kernel.

Each site has a price, and each client goes where distance plus price is least. A site with a
price is full. Successive shortest paths among the sites move the excess to where there is room,
and raise the prices as they go. One more node, the last, hands out the room that stays unused.
`solver.kernels.transport` is the same method, made fast.
"""

from itertools import pairwise

import numpy as np

from solver.arrays import Floats

_NOISE = 1e-13  # of all demand
_FEW, _STRIDE = 200, 4  # from so many clients on, the prices start from those of a sample


def transport(distances: Floats, demands: Floats, capacities: Floats) -> Floats:
    """The flows of least haul. Both matrices have a row for each site and a column for each
    client. The capacities are finite, and together they have the room."""
    return _solved(distances, demands, capacities).flows


def _solved(distances: Floats, demands: Floats, capacities: Floats) -> "_Network":
    prices, sample = np.zeros(len(capacities)), demands[::_STRIDE]
    if len(demands) > max(_FEW, 20 * len(capacities)) and sample.any():
        scaled = sample * (demands.sum() / sample.sum())
        prices = _solved(distances[:, ::_STRIDE].copy(), scaled, capacities).prices[:-1]
    network = _Network(distances, demands, capacities, prices - prices.min())
    noise = _NOISE * demands.sum()
    while network.excess.max() > noise and (path := network.shortest_path()):
        network.push(path)
    return network


class _Network:
    """Flows that are the best at the present prices, but may not yet fit."""

    def __init__(
        self, distances: Floats, demands: Floats, capacities: Floats, prices: Floats
    ) -> None:
        p, n = distances.shape
        self.distances, self.prices = distances, np.append(prices, 0.0)
        self.flows = np.zeros((p, n))
        self.flows[(distances + prices[:, None]).argmin(axis=0), np.arange(n)] = demands
        excess = self.flows.sum(axis=1) - capacities
        self.unused = np.where(prices > 0, 0, np.maximum(-excess, 0))
        excess += self.unused
        self.excess = np.append(excess, -excess.sum())
        # From site to site: the client that is cheapest to move, or -1, and what a unit costs.
        self.movers, self.detours = np.full((p, p), -1), np.zeros((p, p))

    def shortest_path(self) -> list[int]:
        """From the greatest excess to the nearest want, which the new prices make free.

        Empty if nothing is wanted, as when the room is short by a rounding error.
        """
        node, prices = int(self.excess.argmax()), self.prices
        lengths, before = np.full(len(prices), np.inf), np.full(len(prices), -1)
        lengths[node], done = 0.0, np.zeros(len(prices), bool)
        while self.excess[node] >= 0:
            done[node] = True
            through = lengths[node] + np.maximum(self._arcs(node) + prices - prices[node], 0)
            shorter = through < lengths
            if node < len(self.flows) and 0 <= before[node] < len(self.flows):
                # The client that came here can go on directly, and in any amount.
                shorter[:-1] &= self.movers[node] != self.movers[before[node], node]
            lengths[shorter], before[shorter] = through[shorter], node
            node = int(np.lexsort((self.excess, lengths, done))[0])
            if done[node] or lengths[node] == np.inf:
                return []
        prices[done] += lengths[node] - lengths[done]
        path = [node]
        while before[path[-1]] >= 0:
            path.append(int(before[path[-1]]))
        return path[::-1]

    def _arcs(self, node: int) -> Floats:
        if node == len(self.flows):
            return np.zeros(node + 1)
        if len(stale := np.flatnonzero(self.movers[node] < 0)):
            served = np.flatnonzero(self.flows[node] > 0)
            self.detours[node, stale] = np.inf
            if len(served):
                detours = self.distances[stale[:, None], served] - self.distances[node, served]
                self.movers[node, stale] = served[detours.argmin(axis=1)]
                self.detours[node, stale] = detours.min(axis=1)
        return np.append(self.detours[node], 0.0 if self.unused[node] > 0 else np.inf)

    def push(self, path: list[int]) -> None:
        """Send as much along a path as its ends and its clients allow."""
        spare, steps = len(self.flows), list(pairwise(path))
        moves = [(a, b, self.movers[a, b]) for a, b in steps if spare not in (a, b)]
        amount = min(
            self.excess[path[0]],
            -self.excess[path[-1]],
            *(self.flows[a, client] for a, _, client in moves),
            *(self.unused[a] for a, b in steps if b == spare),
        )
        self.excess[[path[0], path[-1]]] += [-amount, amount]
        for a, b in steps:
            if spare in (a, b):
                self.unused[min(a, b)] += amount if a == spare else -amount
        for a, b, client in moves:
            self.flows[[a, b], client] += [-amount, amount]
            if self.flows[a, client] <= 0:
                self.movers[a, self.movers[a] == client] = -1
            detours = self.distances[:, client] - self.distances[b, client]
            cheaper = (detours < self.detours[b]) & (self.movers[b] >= 0)
            self.movers[b, cheaper], self.detours[b, cheaper] = client, detours[cheaper]
