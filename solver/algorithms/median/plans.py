"""Improving a plan on the lists: descent, annealing, and crossing it with another."""

from collections.abc import Iterator

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.kernels.compiler import random_state
from solver.kernels.median_lists import Lists
from solver.kernels.median_swaps import IDLE, TRIED, Assignment, assign_all, try_swaps

SLICE_WORK = 15_000_000  # between two pauses; some 30 ms
_DEARER = 2.5  # a unit of the swaps' work, against one of the ascent's
_IMBALANCE = 12  # the most sites by which a crossing may be over or under p on its way


class Plan:
    """Sites are numbered as in the lists. Of two that do as well, the lower rank is preferred."""

    def __init__(self, sites: Ints, lists: Lists, ranks: Ints, rng: np.random.Generator) -> None:
        n, m = len(lists.caps), len(ranks)
        self.lists, self.ranks, self.rng = lists, ranks, rng
        self.sites = np.array(sites, np.int32)
        slots = np.full(m, -1, np.int32)
        slots[sites] = np.arange(len(sites))
        self.state = Assignment(
            plan=self.sites,
            slots=slots,
            first=np.empty(n, np.int32),
            second=np.empty(n, np.int32),
            first_costs=np.empty(n),
            second_costs=np.empty(n),
            losses=np.zeros(m + 1),
            refunds=np.zeros(m + 1),
            touched=np.empty(m + 1, np.int32),
            counts=np.zeros(3, np.int64),
        )
        assign_all(self.state, lists)

    @property
    def swaps(self) -> int:
        return int(self.state.counts[TRIED])

    @property
    def haul(self) -> float:
        """In the lists' numbers."""
        return float(self.state.first_costs.sum())

    def _try(self, order: Ints, temperature: float, work: int) -> bool:
        random, work = random_state(self.rng), int(work / _DEARER) + 1
        return try_swaps(self.state, self.lists, order, self.ranks, temperature, work, random)

    def descent(self) -> Iterator[None]:
        order = self.rng.permutation(len(self.ranks))
        self.state.counts[IDLE] = 0
        while not self._try(order, 0.0, SLICE_WORK):
            yield

    def annealing(self, order: Ints, heat: float, work: list[int]) -> Iterator[None]:
        """Cool evenly, from `heat` times what closing a site ordinarily costs, and descend."""
        hottest, steps = heat * float(np.median(self.state.losses[self.sites])), 4
        temperatures = np.linspace(hottest, 0.1 * hottest, steps * len(work)).reshape(-1, steps)
        for amount, some in zip(work, temperatures.tolist(), strict=True):
            for temperature in some:
                self._try(order, temperature, amount // steps)
            yield
        yield from self.descent()

    def crossed(self, other: "Plan") -> "Plan":
        """This plan, with the other's sites in each region where that pays.

        The sites that only one of them opens fall into regions that share no client. So each
        region can be taken from either, as long as the numbers of sites add up.
        """
        ours, theirs = self.state, other.state
        surplus = np.append((theirs.slots >= 0).astype(int) - (ours.slots >= 0), 0)
        leaves, joins = surplus[ours.first] != 0, surplus[theirs.first] != 0
        linked = leaves & joins
        regions = _components(len(surplus), ours.first[linked], theirs.first[linked])
        owners = regions[np.where(leaves, ours.first, theirs.first)]
        changes = np.bincount(owners, theirs.first_costs - ours.first_costs, len(surplus))
        surpluses = np.bincount(regions, surplus, len(surplus))
        taken = _balanced_choice(changes.astype(float), surpluses.astype(int))
        opened = np.where(taken[regions[:-1]], theirs.slots, ours.slots) >= 0
        return Plan(np.flatnonzero(opened), self.lists, self.ranks, self.rng)


def _components(count: int, these: Ints, those: Ints) -> Ints:
    """For each node, the least node that the edges join it to."""
    labels = np.arange(count)
    while (apart := labels[these] != labels[those]).any():
        these, those = labels[these[apart]], labels[those[apart]]
        labels[np.maximum(these, those)] = np.minimum(these, those)
        while not np.array_equal(labels, above := labels[labels]):
            labels = above
    return labels


def _balanced_choice(changes: Floats, surpluses: Ints) -> Flags:
    """The regions with the least sum of changes whose surpluses cancel: a knapsack."""
    taken: Flags = (surpluses == 0) & (changes < 0)
    uneven = np.flatnonzero((surpluses != 0) & (np.abs(surpluses) <= _IMBALANCE))
    width = 2 * _IMBALANCE + 1
    padded = np.full(width + 2 * _IMBALANCE, np.inf)
    least, helps = padded[_IMBALANCE:-_IMBALANCE], []
    least[_IMBALANCE] = 0
    for region in uneven:
        with_it = padded[_IMBALANCE - surpluses[region] :][:width] + changes[region]
        helps.append(with_it < least)
        np.minimum(least, with_it, out=least)
    balance = _IMBALANCE
    for region, helped in zip(uneven[::-1], helps[::-1], strict=True):
        if helped[balance]:
            taken[region], balance = True, balance - surpluses[region]
    return taken
