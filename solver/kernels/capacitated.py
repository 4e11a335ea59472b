"""Annealing where sites fill up. A step closes one site and draws its successor from all others.

The plan's prices bound every successor's haul in one pass over the clients. So only the few that
might be drawn, or might enter the archive, have their transportation problem solved.
"""

import math
from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.kernels.archive import Staircase, insert, step_at
from solver.kernels.bundles import bundle
from solver.kernels.compiler import (
    RandomState,
    inline,
    inner,
    kernel,
    random_bits,
    summing,
    use_widest_vectors,
)
from solver.kernels.tables import Rules
from solver.kernels.transport import Network, least_haul

STEP, LAST_MOVE, SWAPS = range(3)

_SLICE_WORK = 10_000_000  # a kernel returns after so much work, to be called again
_LONGEST_STEP = 100_000_000
_LUCK = 8.0  # in temperatures: no draw makes up for more
_PRICE_STEPS = 4
_NOISE = 1e-13


class Aim(NamedTuple):
    """A plan's merit is its second objective, plus a slope times its first less `target`."""

    target: float
    steep: float  # the slope below the target
    gentle: float  # and above it
    least_first: float  # the archive takes no plan below these
    least_second: float
    heat: float  # the first temperature
    cooling: float  # the last one's share of it
    steps: int  # of annealing, which a descent follows


@bundle
class Ground(NamedTuple):
    """What all threads search on. Matrices have a row for each candidate."""

    hauls: Floats  # unweighted; no columns unless haul is the second objective
    demands: Floats
    room: Floats
    least_room: float
    harms: Ints  # the first objective is the sum of the nearest of these
    between: Ints
    disperse: bool
    rules: Rules


@bundle
class State(NamedTuple):
    """A plan, and what it would be without the site in one slot."""

    plan: Ints  # the required sites come first
    prices: Floats
    value: Floats  # both objectives
    counts: Ints  # the STEP, that of the LAST_MOVE, and the SWAPS scored
    random: RandomState
    net: Network
    rest: Floats  # each client's least distance plus price
    rest_harms: Ints
    group_sizes: Ints
    legal: Flags  # for each candidate, as the successor
    firsts: Floats
    seconds: Floats  # an upper bound
    luck: Floats
    drawn_prices: Floats


@summing
def _priced_haul(ground: Ground, rest: Floats, a: int, price: float) -> tuple[float, float]:
    """With `a` open at this price: the sum of distance plus price, and the load of `a`."""
    row, demands, total, load = ground.hauls[a], ground.demands, 0.0, 0.0
    for i in range(len(rest)):
        nearer = row[i] + price < rest[i]
        total += demands[i] * (row[i] + price if nearer else rest[i])
        load += demands[i] if nearer else 0.0
    return total, load


@inline
def _first(ground: Ground, state: State, a: int) -> float:
    row, rest, total = ground.harms[a], state.rest_harms, 0
    for i in range(len(rest)):
        total += min(row[i], rest[i])
    return float(total)


@inner
def _close(ground: Ground, state: State, slot: int) -> float:
    """Fill in the plan without this slot, and its legal successors with their dispersion.

    Gives the price of the other sites' room.
    """
    use_widest_vectors()
    plan, rules, rest, rest_harms = state.plan, ground.rules, state.rest, state.rest_harms
    for i in range(len(rest)):
        rest[i] = np.inf
    for i in range(len(rest_harms)):
        rest_harms[i] = 0
    for group in range(len(state.group_sizes)):
        state.group_sizes[group] = 0
    rent, spent, room = 0.0, 0.0, 0.0
    for k in range(len(plan)):
        if k != slot:
            site, price = plan[k], state.prices[k]
            rent, room = rent + price * ground.room[site], room + ground.room[site]
            spent += rules.costs[site]
            state.group_sizes[rules.groups[site]] += 1
            hauls, harms = ground.hauls[site], ground.harms[site]
            for i in range(len(rest)):
                rest[i] = min(rest[i], hauls[i] + price)
            for i in range(len(rest_harms)):
                rest_harms[i] = min(rest_harms[i], harms[i])
    for a in range(len(state.legal)):
        group, state.seconds[a] = rules.groups[a], 0.0
        state.legal[a] = (
            (state.group_sizes[group] < rules.limits[group])
            & (spent + rules.costs[a] <= rules.budget)
            & (room + ground.room[a] >= ground.least_room)
        )
    if len(ground.between):
        _space(ground, state, slot)
    for site in plan:
        state.legal[site] = False
    state.net.work[0] += len(plan) * (len(rest) + len(rest_harms)) // 4 + 2 * len(state.legal)
    return rent


@inner
def _space(ground: Ground, state: State, slot: int) -> None:
    plan, nearest = state.plan, state.luck
    for a in range(len(nearest)):
        nearest[a] = np.inf
    for k in range(len(plan)):
        if k != slot:
            row, gap = ground.between[plan[k]], np.inf
            for other in range(len(plan)):
                gap = gap if other == slot else min(gap, row[plan[other]])
            for a in range(len(nearest)):
                nearest[a] = min(nearest[a], row[a])
                state.seconds[a] += min(gap, row[a])
    for a in range(len(nearest)):
        state.legal[a] &= nearest[a] >= ground.rules.separation
        state.seconds[a] = state.seconds[a] + nearest[a] if ground.disperse else 0.0
    state.net.work[0] += len(plan) * len(nearest)


@inline
def _bonus(aim: Aim, first: float) -> float:
    return (first - aim.target) * (aim.steep if first < aim.target else aim.gentle)


@inline
def _entry(archive: Staircase, aim: Aim, first: float) -> float:
    """The second objective above which a plan enters the archive."""
    if first < aim.least_first:
        return np.inf
    step = step_at(archive, first)
    if step == 0:
        return aim.least_second
    return max(archive.second[step - 1] + _NOISE * abs(archive.second[step - 1]), aim.least_second)


@inline
def _draw(state: State, temperature: float) -> float:
    """Gumbel noise. The greatest merit plus noise is a draw from the Boltzmann distribution."""
    uniform = ((random_bits(state.random) >> 11) + 0.5) / 2.0**52
    return temperature * min(-math.log(-math.log(uniform)), _LUCK)


@inner
def _second(ground: Ground, state: State, slot: int, a: int, rent: float, needed: float) -> float:
    """The second objective with `a` in the slot, or a bound on it that is at most `needed`.

    First the price of `a` alone is fitted, by cutting planes on the concave bound.
    """
    if len(state.rest) == 0:
        return state.seconds[a]
    net, room, price = state.net, ground.room[a], state.prices[slot]
    low = high = (0.0, 0.0, 0.0)  # a tangent: its price, its value and its slope
    for _ in range(_PRICE_STEPS):
        total, load = _priced_haul(ground, state.rest, a, price)
        tangent = (price, total - rent - price * room, load - room)
        net.work[0] += 20 + len(state.rest) // 4
        if -tangent[1] <= needed:
            return -tangent[1]
        low, high = (tangent, high) if load > room else (low, tangent)
        if load == room or (load < room and price == 0):
            break
        if low[2] > 0 > high[2]:
            price = (high[1] - low[1] + low[2] * low[0] - high[2] * high[0]) / (low[2] - high[2])
            price = max(price, 0.0)
        else:
            price += total / ground.least_room * (load - room) / max(load, room)
            price = max(price, 0.0)
    for k in range(len(state.plan)):
        net.prices[k] = state.prices[k]
    closed, state.plan[slot], net.prices[slot] = state.plan[slot], a, price
    haul = least_haul(net, ground.hauls, ground.demands, state.plan, ground.room, -needed)
    state.plan[slot] = closed
    return -haul


@inner
def _offer(archive: Staircase, state: State, slot: int, a: int, second: float) -> None:
    row = insert(archive, state.firsts[a], second)
    for k in range(len(state.plan) if row >= 0 else 0):
        archive.plans[row, k] = a if k == slot else state.plan[k]


@inner
def _step(
    ground: Ground, state: State, archive: Staircase, aim: Aim, slot: int, temperature: float
) -> bool:
    """Draw the slot's site anew. True if it changed."""
    use_widest_vectors()
    rent, price, m = _close(ground, state, slot), state.prices[slot], len(state.legal)
    best = state.value[1] + _bonus(aim, state.value[0])
    best += _draw(state, temperature) + _NOISE * (abs(best) + abs(state.value[1]))
    favourite, greatest, scored = 0, -np.inf, 0
    for a in range(m):
        if state.legal[a]:
            scored += 1
            state.firsts[a] = _first(ground, state, a)
            total = _priced_haul(ground, state.rest, a, price)[0]
            if len(state.rest):
                state.seconds[a] = rent + price * ground.room[a] - total
            hope = state.seconds[a] + _bonus(aim, state.firsts[a])
            has_chance = temperature > 0 and hope + _LUCK * temperature > best
            state.luck[a] = _draw(state, temperature) if has_chance else 0.0
            if hope + state.luck[a] > greatest:
                favourite, greatest = a, hope + state.luck[a]
    state.counts[SWAPS] += scored
    state.net.work[0] += scored * (20 + (len(state.rest) + len(state.rest_harms)) // 5)

    drawn, a, limit = -1, favourite, state.net.work[0] + _LONGEST_STEP
    for _ in range(m):
        if state.legal[a] and state.net.work[0] < limit:
            lift = _bonus(aim, state.firsts[a]) + state.luck[a]
            entry = _entry(archive, aim, state.firsts[a])
            needed = min(entry, best - lift)
            if state.seconds[a] > needed:
                second = state.seconds[a] = _second(ground, state, slot, a, rent, needed)
                if second > entry:
                    _offer(archive, state, slot, a, second)
                if second > needed and second + lift > best:
                    drawn, best = a, second + lift
                    for k in range(len(state.plan)):
                        state.drawn_prices[k] = state.net.prices[k]
        a = a + 1 if a + 1 < m else 0
    if drawn >= 0:
        state.plan[slot] = drawn
        state.value[0], state.value[1] = state.firsts[drawn], state.seconds[drawn]
        for k in range(len(state.plan)):
            state.prices[k] = state.drawn_prices[k]
    return drawn >= 0


@kernel
def improve(ground: Ground, state: State, archive: Staircase, aim: Aim) -> bool:
    """Anneal the plan and then descend, offering the archive all on the way. True when done.

    At a STEP of 0 the plan is new. It is scored and offered, and with `steps` below 0 that is all.
    """
    p, counts, limit = len(state.plan), state.counts, state.net.work[0] + _SLICE_WORK
    if counts[STEP] == 0:
        for k in range(p):
            state.prices[k] = 0.0
        slot = counts[STEP] + 0
        a, rent = state.plan[slot] + 0, _close(ground, state, slot)
        state.value[0] = state.firsts[a] = _first(ground, state, a)
        state.value[1] = _second(ground, state, slot, a, rent, -np.inf)
        for k in range(p):
            state.prices[k] = state.net.prices[k]
        if state.value[1] > _entry(archive, aim, state.value[0]):
            _offer(archive, state, slot, a, state.value[1])
        counts[LAST_MOVE] = aim.steps
    free = 0
    for site in state.plan:
        free += not ground.rules.required[site]
    while aim.steps >= 0 and counts[STEP] < counts[LAST_MOVE] + free:
        if state.net.work[0] > limit and counts[STEP] > 0:
            return False
        share = counts[STEP] / max(aim.steps, 1)
        temperature = aim.heat * aim.cooling**share if counts[STEP] < aim.steps else 0.0
        if _step(ground, state, archive, aim, p - 1 - counts[STEP] % free, temperature):
            counts[LAST_MOVE] = max(counts[LAST_MOVE], counts[STEP])
        counts[STEP] += 1
    return True
