"""A haul that no plan goes below, and the prices that prove it."""

import math
from collections.abc import Iterator

import numpy as np

from solver.algorithms.median.costs import Costs, Pausing
from solver.arrays import Floats, Ints
from solver.kernels.median_bound import Saddle, add_savings, ascend, round_shares, weigh_sites
from solver.kernels.median_lists import Lists
from solver.plans.dominance import NOISE

_PRICE_STEP, _SHARE_STEP = 0.027, 30.0  # the method is stable while their product is below 1
_HANDICAP = 1e-5  # of the haul to an average site


class Bound:
    """`ascent` improves the prices on the lists of some sites. Whatever it does, `prove` draws a
    valid bound from them, since that reads every site's costs afresh."""

    def __init__(self, costs: Costs) -> None:
        self.costs, self.value = costs, 0.0
        self.prices = np.zeros(costs.n)
        self.shares, self.savings = np.zeros(costs.m), np.zeros(costs.m, np.int64)
        self._crowds, self._handicaps = np.full(costs.n, 2.0), np.zeros(costs.m)
        self._whole: bool | None = None

    def start_from(self, plan: Ints, levels: Floats) -> None:
        self.prices = np.minimum(levels[0] + 0.3 * (levels[1] - levels[0]), self.costs.ceilings)
        self.shares[plan] = 1

    def ascent(self, sites: Ints, lists: Lists, work: list[int]) -> Iterator[None]:
        """Pauses after each amount of work, and ends at the mean of its later iterations.

        Steps are scaled by each client's price, so that towns and hamlets converge alike.
        """
        prices, p = np.minimum(self.prices * lists.factor, lists.caps), self.costs.p
        weights = self.costs.weights
        sizes = prices + 0.1 * weights * (prices.sum() / (weights.sum() or 1)) + 1
        savings, masses = np.zeros(len(sites)), np.zeros(len(sites))
        weigh_sites(savings, masses, lists, prices, sizes)
        handicaps = self._handicaps[sites] * lists.factor
        saddle = Saddle(
            prices=prices,
            price_steps=_PRICE_STEP * sizes,
            price_sums=np.zeros(len(prices)),
            crowds=self._crowds,
            shares=self.shares[sites],
            share_steps=_SHARE_STEP / np.maximum(masses, 0.3 * np.median(masses) + 1),
            share_sums=np.zeros(len(sites)),
            handicaps=handicaps,
            savings=-handicaps,
            last_savings=savings - handicaps,
            threshold=np.sort(savings)[[-p]],
        )
        iterations = 0
        for k, amount in enumerate(work):
            if k == len(work) // 2:
                iterations, saddle.price_sums[:], saddle.share_sums[:] = 0, 0, 0
            iterations += ascend(saddle, lists, p, amount)
            yield
        mean = np.nan_to_num(saddle.price_sums / iterations / lists.factor, posinf=0)
        self.prices = np.clip(mean, 0, self.costs.ceilings)
        self.shares[:] = 0
        self.shares[sites] = np.nan_to_num(saddle.share_sums / iterations)

    def rounded(self, sites: Ints, lists: Lists, rng: np.random.Generator) -> Ints:
        """A random plan near the shares, as places in `sites`."""
        shares = self.shares[sites]
        order = np.argsort(-shares * rng.uniform(0.3, 1, len(sites)), kind="stable")
        order = order[: max(np.count_nonzero(shares), self.costs.p)].copy()
        round_shares(order, self.costs.p, lists, self.prices * lists.factor)
        return order[: self.costs.p]

    def prove(self) -> Pausing[None]:
        """Find every site's saving, and raise `value` to the bound that the prices give.

        The sums are of 64-bit whole numbers, so that the only rounding is that of the costs, down.
        """
        costs, factor = self.costs, 2.0 ** min(62 - math.frexp(self.prices.sum())[1], 1000)
        prices, savings = (self.prices * factor).astype(np.int64), np.zeros(costs.m, np.int64)

        def read(clients: slice, near: Ints, block: Floats) -> tuple[Ints, Ints]:
            sums = np.zeros(len(near), np.int64)
            add_savings(sums, block, prices[clients], factor)
            return near, sums

        for near, sums in costs.scan(np.arange(costs.m), self.prices, read):
            savings[near] += sums
            yield
        self.savings, self._total, self._factor = savings, int(prices.sum()), factor
        self.value = max(self.value, self._under(np.sort(self.savings)[-costs.p :]))

    def _under(self, savings: Ints) -> float:
        """No plan whose sites have these savings hauls less."""
        return math.nextafter((self._total - sum(savings.tolist())) / self._factor, -math.inf)

    def meets(self, haul: float) -> Pausing[bool]:
        """Whether no plan hauls less than this, but for the order of a sum's terms."""
        if haul - 1 < self.value < haul < 2**52 and haul.is_integer():
            if self._whole is None:
                self._whole = yield from self.costs.are_whole()
            if self._whole:
                self.value = haul
        return self.value >= haul * (1 - NOISE)

    def handicap(self, plan: Ints, haul: float) -> None:
        """Have the ascent look for prices under which this plan's sites save strictly the most."""
        self._handicaps[plan] = _HANDICAP * haul / len(plan)

    def singles_out(self, plan: Ints, haul: float) -> bool:
        """Whether the last savings show that every other plan hauls more."""
        rival = np.delete(self.savings, plan).max()
        others = np.append(np.sort(self.savings[plan])[1:], rival)
        return bool(rival <= self.savings[plan].min() and self._under(others) > haul * (1 + NOISE))
