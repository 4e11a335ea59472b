"""Annealing where sites fill up. A step closes one site and draws its successor from all others.

Prices bound every successor's haul. So only the few that might be drawn, or might enter the
archive, have their transportation problem solved. The site to close is moved to the plan's end.
"""

import math
from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.kernels.archive import ArchiveArrays, insert, step_at
from solver.kernels.bundles import bundle
from solver.kernels.compiler import (
    RandomState,
    inline,
    inner,
    kernel,
    random_bits,
    use_widest_vectors,
)
from solver.kernels.pricing import Hauls, Pricing, fit_price, solve_from, take_prices, tangent
from solver.kernels.tables import Rules
from solver.kernels.transport import Network

STEP, LAST_MOVE, SWAPS, SOLVES = range(4)

_SLICE_WORK = 10_000_000  # a kernel returns after so much work, to be called again
_LONGEST_STEP = 30_000_000
_LUCK = 8.0  # in temperatures: no draw makes up for more
_FEW_SOLVES = 3  # in a step, after which a second bound is worth its cost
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

    hauls: Hauls  # has no clients unless haul is the second objective
    harms: Ints  # the first objective is the sum of the nearest of these
    between: Ints
    disperse: bool
    rules: Rules


@bundle
class State(NamedTuple):
    """A plan, and what it would be with another last site."""

    plan: Ints  # the required sites come first
    prices: Floats
    value: Floats  # both objectives
    counts: Ints  # the STEP, that of the LAST_MOVE, the SWAPS scored, and this step's SOLVES
    random: RandomState
    net: Network
    as_now: Pricing  # suits successors that are near the closed site
    if_closed: Pricing  # the prices of the plan without it, which suit those far away
    harms: Ints  # each client's, without the last site
    group_sizes: Ints
    legal: Flags  # for each candidate, as the successor
    firsts: Floats
    seconds: Floats  # an upper bound
    luck: Floats


@inline
def _first(ground: Ground, state: State, a: int) -> float:
    row, harms, total = ground.harms[a], state.harms, 0
    for i in range(len(harms)):
        total += min(row[i], harms[i])
    return float(total)


@inner
def _close(ground: Ground, state: State) -> None:
    """Fill in the plan without its last site, and the legal successors with their dispersion."""
    use_widest_vectors()
    plan, rules, harms, room = state.plan, ground.rules, state.harms, ground.hauls.room
    take_prices(state.as_now, ground.hauls, plan, state.prices)
    for i in range(len(harms)):
        harms[i] = 0
    for group in range(len(state.group_sizes)):
        state.group_sizes[group] = 0
    spent, wanted, state.counts[SOLVES] = 0.0, ground.hauls.least_room, 0
    for site in plan[:-1]:
        spent, wanted, row = spent + rules.costs[site], wanted - room[site], ground.harms[site]
        state.group_sizes[rules.groups[site]] += 1
        for i in range(len(harms)):
            harms[i] = min(harms[i], row[i])
    for a in range(len(state.legal)):
        group, state.seconds[a] = rules.groups[a], 0.0
        fits = (spent + rules.costs[a] <= rules.budget) & (room[a] >= wanted)
        state.legal[a] = fits & (state.group_sizes[group] < rules.limits[group])
    if len(ground.between):
        _space(ground, state)
    for site in plan:
        state.legal[site] = False
    if wanted > 0:  # the others lack the room, and so have no prices of their own
        state.counts[SOLVES] = -len(state.legal)
    rows = len(ground.hauls.demands) + len(harms)
    state.net.work[0] += len(plan) * rows // 4 + 2 * len(state.legal)


@inner
def _space(ground: Ground, state: State) -> None:
    others, nearest = state.plan[:-1], state.luck
    for a in range(len(nearest)):
        nearest[a] = np.inf
    for site in others:
        row, gap = ground.between[site], np.inf
        for other in others:
            gap = min(gap, row[other])
        for a in range(len(nearest)):
            nearest[a] = min(nearest[a], row[a])
            state.seconds[a] += min(gap, row[a])
    for a in range(len(nearest)):
        state.legal[a] &= nearest[a] >= ground.rules.separation
        state.seconds[a] = state.seconds[a] + nearest[a] if ground.disperse else 0.0
    state.net.work[0] += len(others) * len(nearest)


@inline
def _bonus(aim: Aim, first: float) -> float:
    return (first - aim.target) * (aim.steep if first < aim.target else aim.gentle)


@inline
def _entry(archive: ArchiveArrays, aim: Aim, first: float) -> float:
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
def _second(ground: Ground, state: State, a: int, needed: float) -> float:
    """The second objective with `a` as the last site, or a bound on it that is below `needed`."""
    hauls, net, plan, last = ground.hauls, state.net, state.plan, len(state.plan) - 1
    if len(hauls.demands) == 0:
        return float(state.seconds[a])
    pricing = state.as_now
    bound, price = fit_price(pricing, hauls, a, -needed)
    net.work[0] += 40 + len(hauls.demands) // 2
    if -bound >= needed and state.counts[SOLVES] == _FEW_SOLVES:
        solve_from(pricing, hauls, net, plan[:-1], 0.0, np.inf)
        net.prices[last] = 0.0
        take_prices(state.if_closed, hauls, plan, net.prices)
        state.counts[SOLVES] += 1
    if -bound >= needed and state.counts[SOLVES] > _FEW_SOLVES:
        other = fit_price(state.if_closed, hauls, a, -needed)
        if other[0] > bound:
            pricing, (bound, price) = state.if_closed, other
    if -bound < needed:
        return -bound
    state.counts[SOLVES] += 1
    closed, plan[last] = plan[last], a
    haul = solve_from(pricing, hauls, net, plan, price, -needed)
    plan[last] = closed
    return -haul


@inner
def _offer(archive: ArchiveArrays, state: State, a: int) -> None:
    row, last = insert(archive, state.firsts[a], state.seconds[a]), len(state.plan) - 1
    for k in range(len(state.plan) if row >= 0 else 0):
        archive.plans[row, k] = a if k == last else state.plan[k]


@inline
def _adopt(state: State, a: int) -> None:
    """Take on the successor that was solved last."""
    state.plan[len(state.plan) - 1] = a
    state.value[0], state.value[1] = state.firsts[a], state.seconds[a]
    for k in range(len(state.plan)):
        state.prices[k] = state.net.prices[k]


@inner
def _step(
    ground: Ground, state: State, archive: ArchiveArrays, aim: Aim, temperature: float
) -> bool:
    """Draw the last site anew. True if it changed."""
    use_widest_vectors()
    _close(ground, state)
    hauls, m, price = ground.hauls, len(state.legal), state.prices[len(state.plan) - 1]
    best = state.value[1] + _bonus(aim, state.value[0])
    best += _draw(state, temperature) + _NOISE * (abs(best) + abs(state.value[1]))
    favourite, greatest, scored = 0, -np.inf, 0
    for a in range(m):
        if state.legal[a]:
            scored += 1
            state.firsts[a] = _first(ground, state, a)
            if len(hauls.demands):
                state.seconds[a] = -tangent(state.as_now, hauls, a, price)[0]
            hope = state.seconds[a] + _bonus(aim, state.firsts[a])
            has_chance = temperature > 0 and hope + _LUCK * temperature > best
            state.luck[a] = _draw(state, temperature) if has_chance else 0.0
            if hope + state.luck[a] > greatest:
                favourite, greatest = a, hope + state.luck[a]
    state.counts[SWAPS] += scored
    state.net.work[0] += scored * (20 + (len(hauls.demands) + len(state.harms)) // 5)

    moved, a, limit = False, favourite, state.net.work[0] + _LONGEST_STEP
    for _ in range(m):
        if state.legal[a] and state.net.work[0] < limit:
            lift = _bonus(aim, state.firsts[a]) + state.luck[a]
            entry = _entry(archive, aim, state.firsts[a])
            needed = min(entry, best - lift)
            if state.seconds[a] > needed:
                second = state.seconds[a] = _second(ground, state, a, needed)
                if second > entry:
                    _offer(archive, state, a)
                if second > needed and second + lift > best:
                    moved, best = True, second + lift
                    _adopt(state, a)
        a = a + 1 if a + 1 < m else 0
    return moved


@inline
def _trade_places(state: State, slot: int) -> None:
    plan, prices, last = state.plan, state.prices, len(state.plan) - 1
    plan[slot], plan[last] = plan[last], plan[slot]
    prices[slot], prices[last] = prices[last], prices[slot]


@kernel
def improve(ground: Ground, state: State, archive: ArchiveArrays, aim: Aim) -> bool:
    """Anneal the plan and then descend, offering the archive all on the way. True when done.

    At a STEP of 0 the plan is new. It is scored and offered, and with `steps` below 0 that is all.
    """
    p, counts, limit = len(state.plan), state.counts, state.net.work[0] + _SLICE_WORK
    if counts[STEP] == 0:
        for k in range(p):
            state.prices[k] = 0.0
        _close(ground, state)
        a = state.plan[p - 1] + 0
        state.firsts[a] = _first(ground, state, a)
        state.seconds[a] = _second(ground, state, a, -np.inf)
        _adopt(state, a)
        if state.seconds[a] > _entry(archive, aim, state.firsts[a]):
            _offer(archive, state, a)
        counts[LAST_MOVE] = aim.steps
    free = 0
    for site in state.plan:
        free += not ground.rules.required[site]
    while aim.steps >= 0 and counts[STEP] < counts[LAST_MOVE] + free:
        if state.net.work[0] > limit and counts[STEP] > 0:
            return False
        slot, share = p - 1 - counts[STEP] % free, counts[STEP] / max(aim.steps, 1)
        temperature = aim.heat * aim.cooling**share if counts[STEP] < aim.steps else 0.0
        _trade_places(state, slot)
        if _step(ground, state, archive, aim, temperature):
            counts[LAST_MOVE] = max(counts[LAST_MOVE], counts[STEP])
        _trade_places(state, slot)
        counts[STEP] += 1
    return True
