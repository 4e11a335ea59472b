"""Growing a partial plan that keeps the rules into a whole one, where room is scarce."""

from typing import NamedTuple

from solver.arrays import Ints
from solver.kernels.bundles import bundle
from solver.kernels.compiler import RandomState, below, inner, kernel
from solver.kernels.tables import Rules, price_limit

SIZE, LARGEST, STEP = range(3)
_OPEN = 2**30  # as `barred_until`: the facility is in the plan, or can never be paid for


@bundle
class Packing(NamedTuple):
    """A set of facilities that keeps the rules."""

    members: Ints  # the first `counts[SIZE]`
    conflicts: Ints  # for each facility, the members that are too near it
    barred_until: Ints
    places: Ints  # for each facility, 0 if it is a member, else -1
    group_sizes: Ints
    counts: Ints  # its SIZE, the LARGEST size so far, and the present STEP


@inner
def _count(packing: Packing, distances: Ints, rules: Rules, facility: int, change: int) -> None:
    packing.group_sizes[rules.groups[facility]] += change
    packing.counts[SIZE] += change
    packing.places[facility] += change
    if rules.separation > 0:
        row, limit = distances[facility], distances.dtype.type(rules.separation)
        for a in range(len(packing.conflicts)):
            packing.conflicts[a] += change if row[a] < limit else 0


@inner
def _remove(packing: Packing, distances: Ints, rules: Rules, k: int, random: RandomState) -> None:
    facility = packing.members[k] + 0
    _count(packing, distances, rules, facility, -1)
    packing.members[k] = packing.members[packing.counts[SIZE]]
    packing.barred_until[facility] = packing.counts[STEP] + 2 + below(random, 8)


@inner
def _price_limit(packing: Packing, rules: Rules) -> float:
    size, spent = packing.counts[SIZE], 0.0
    for k in range(size):
        spent += rules.costs[packing.members[k]]
    return price_limit(rules, packing.places, spent, len(packing.members) - size)


@inner
def _push_in(packing: Packing, distances: Ints, rules: Rules, a: int, random: RandomState) -> None:
    """Open `a`, closing the members that are too near it, one of its group if that is full, and
    as many as it takes to pay for it."""
    if packing.conflicts[a] > 0 and not rules.required[a]:
        for k in range(packing.counts[SIZE] - 1, -1, -1):
            if distances[a, packing.members[k]] < rules.separation:
                _remove(packing, distances, rules, k, random)
    group = rules.groups[a]
    while packing.group_sizes[group] >= rules.limits[group]:
        k = below(random, packing.counts[SIZE])
        if rules.groups[packing.members[k]] == group and not rules.required[packing.members[k]]:
            _remove(packing, distances, rules, k, random)
    while rules.costs[a] > 0 and rules.costs[a] > _price_limit(packing, rules):
        size = packing.counts[SIZE]
        if size == 0 or rules.required[packing.members[size - 1]]:
            packing.barred_until[a] = _OPEN
            return
        k = below(random, size)
        if not rules.required[packing.members[k]]:
            _remove(packing, distances, rules, k, random)
    packing.members[packing.counts[SIZE]] = a
    packing.barred_until[a] = _OPEN
    _count(packing, distances, rules, a, 1)


@kernel
def pack(
    packing: Packing, distances: Ints, rules: Rules, wanted: Ints, random: RandomState, steps: int
) -> bool:
    """Open what fits of `wanted`, then look for a whole plan for `steps` steps. True when found.

    Each step opens a facility that displaces as few members as possible, and now and then any
    facility. Required ones come first in `wanted`; nothing that could displace one is a candidate.
    """
    p, price = len(packing.members), _price_limit(packing, rules)
    for k in range(len(wanted)):
        a, group = wanted[k] + 0, rules.groups[wanted[k]]
        room = packing.counts[SIZE] < p and packing.group_sizes[group] < rules.limits[group]
        fits = rules.required[a] or (packing.conflicts[a] == 0 and rules.costs[a] <= price)
        if room and fits and packing.barred_until[a] != _OPEN:
            _push_in(packing, distances, rules, a, random)
            price = _price_limit(packing, rules)
    for _ in range(steps):
        packing.counts[LARGEST] = max(packing.counts[LARGEST], packing.counts[SIZE])
        if packing.counts[SIZE] == p:
            break
        packing.counts[STEP] += 1
        fewest, choice, ties, careless = _OPEN, -1, 0, below(random, 200) == 0
        price = _price_limit(packing, rules)
        for a in range(len(packing.conflicts)):
            if packing.barred_until[a] > packing.counts[STEP]:
                continue
            full = packing.group_sizes[rules.groups[a]] >= rules.limits[rules.groups[a]]
            full |= rules.costs[a] > price
            displaced = 0 if careless else max(packing.conflicts[a], int(full))
            if displaced <= fewest:
                ties = ties + 1 if displaced == fewest else 1
                fewest = displaced
                if below(random, ties) == 0:
                    choice = a
        if choice >= 0:
            _push_in(packing, distances, rules, choice, random)
    return bool(packing.counts[SIZE] == p)
