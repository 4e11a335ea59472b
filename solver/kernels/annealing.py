"""Simulated annealing on single swaps, each scored in a few vector passes.

A pass visits the slots in turn. The clients' nearest cells without the visited facility are the
minimum of two rows: one over the slots before it, which is kept up as the pass goes, and one over
the slots after it, from a stack that is built when the pass begins. So an accepted move costs no
more than a refused one, and there are no tables to keep up.

Sums over clients are the archive's own whole numbers. Distances between facilities are in float32,
so dispersion is offered, and separation granted, only with a margin for their error.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.kernels.archive import Staircase, dominated, insert
from solver.kernels.bundles import bundle
from solver.kernels.compiler import (
    RandomState,
    below,
    inline,
    inner,
    kernel,
    random_bits,
    summing,
    use_widest_vectors,
)
from solver.kernels.tables import Rules

AWAY = np.float32(1e4)  # beyond every distance between sites, which are at most about 1
X, Y, Z, NEAREST, GAPS = range(5)  # the rows of `Chain.spots`
BEST, MARGINAL, LEFT, TILT = range(4)  # the entries of `Chain.outcome`

TRIES = 8  # swaps that are tried on a visit to a slot
_STEEPEST = 0.6
_LOGS = np.log((np.arange(1024) + 0.5) / 1024)  # of uniform numbers, for Metropolis' rule


@bundle
class Sites(NamedTuple):
    """How far apart the facilities are, in multiples of `unit`."""

    between: Ints  # has no rows when nothing needs facility distances
    points: Floats  # rows x, y, z, to use in place of `between`; may have no columns
    bend: float  # an arc is its chord times 1 + bend · chord²
    unit: float
    error: float
    disperse: bool
    neighbours: Ints  # for each facility, some that are near it, nearest first; may be none


@bundle
class Sums(NamedTuple):
    """An objective that sums over clients."""

    cells: Ints  # a row for each facility
    depth: float
    after: Ints  # row k: the nearest cells among the slots from k on
    before: Ints  # among the slots before the visited one
    others: Ints  # among all slots but that one


@bundle
class Chain(NamedTuple):
    """A plan that is being annealed."""

    plan: Ints
    best_plan: Ints
    is_open: Flags
    group_sizes: Ints
    stale: Ints  # scratch
    spots: Floats  # for each slot, its facility's X, Y, Z and NEAREST neighbour's distance
    recent: Ints  # facilities that were open of late
    outcome: Floats  # the BEST score, the facilities' MARGINAL worth, the budget LEFT, the TILT
    random: RandomState


class Schedule(NamedTuple):
    """With x and y the weighted gains over a point, a plan scores x + y − spring · (x − y)².

    Heat drives a plan toward the spread end of the front, where plans are many. A stiff spring
    would hold it but bar long moves. So the chain also feels a tilt, which `steering` adjusts
    after each pass.
    """

    first: float
    second: float
    first_weight: float
    second_weight: float
    spring: float
    steering: float
    temperature: float
    cooling: float  # from one pass to the next
    passes: int
    local: int  # the swaps in 256 that move a facility to a neighbour of its own


@inline
def _lower(target: Ints, first: Ints, second: Ints) -> None:
    use_widest_vectors()
    for i in range(len(first) & -64):
        target[i] = min(first[i], second[i])


@inline
def _sum_of_lower(first: Ints, second: Ints) -> float:
    use_widest_vectors()
    whole = first.dtype.type
    total = whole(0)
    for i in range(len(first) & -64):
        total = whole(total + min(first[i], second[i]))
    return float(total)


@inner
def _begin_pass(sums: Sums, plan: Ints) -> None:
    sums.before[:] = 0
    for slot in range(len(plan) - 1, 0, -1):
        _lower(sums.after[slot], sums.after[slot + 1], sums.cells[plan[slot]])


@summing
def _gap(sites: Sites, spots: Floats, k: int, x: float, y: float, z: float) -> np.float32:
    square = (spots[X, k] - x) ** 2 + (spots[Y, k] - y) ** 2 + (spots[Z, k] - z) ** 2
    return np.float32(np.sqrt(square) * (np.float32(1) + np.float32(sites.bend) * square))


@summing
def _measure(sites: Sites, chain: Chain, a: int, keep: bool) -> tuple[np.float32, np.float32]:
    """Facility a's least gap to the placed ones, and the sum of NEAREST if it joined them.

    With `keep` the gaps go into GAPS. Their bits are compared, as LLVM does that on vectors.
    """
    use_widest_vectors()
    spots, least, total = chain.spots, np.float32(AWAY).view(np.int32), np.float32(0)
    nearest, gaps = spots[NEAREST], spots[GAPS]
    if sites.points.shape[1] == 0:
        row, shrink = sites.between[a], np.float32(1 / sites.unit)
        for k in range(len(chain.plan)):
            gap = np.float32(spots[X, k] + shrink * np.float32(row[np.uint32(chain.plan[k])]))
            least, total = min(least, gap.view(np.int32)), total + min(gap, nearest[k])
            if keep:
                gaps[k] = gap
    else:
        x, y, z = sites.points[X, a], sites.points[Y, a], sites.points[Z, a]
        for k in range(len(gaps) & -64):
            gap = np.float32(_gap(sites, spots, k, x, y, z))
            least, total = min(least, gap.view(np.int32)), total + min(gap, nearest[k])
            if keep:
                gaps[k] = gap
    return np.int32(least).view(np.float32), total


@inline
def _put(sites: Sites, chain: Chain, slot: int, a: int) -> None:
    """Place facility a in a slot's spot."""
    placed = sites.points.shape[1] > 0
    for axis in (X, Y, Z):
        chain.spots[axis, slot] = sites.points[axis, a] if placed else 0


@inline
def _lift(sites: Sites, chain: Chain, slot: int) -> None:
    """Take a slot's facility off the map. Those whose nearest it was look again."""
    use_widest_vectors()
    spots, stale = chain.spots, chain.stale
    nearest, gaps = spots[NEAREST], spots[GAPS]
    spots[X, slot], nearest[slot] = AWAY, 0
    _measure(sites, chain, chain.plan[slot] + 0, True)
    count = 0
    for k in range(len(chain.plan)):
        stale[np.uint32(count)] = k
        count += gaps[k] <= nearest[k] * np.float32(1.00001)
    for k in stale[:count]:
        x, spots[X, k] = spots[X, k], AWAY
        nearest[k] = _measure(sites, chain, chain.plan[k] + 0, False)[0]
        spots[X, k] = x


@inline
def _drop(sites: Sites, chain: Chain, slot: int) -> None:
    """Put a slot's facility back on the map."""
    least = _measure(sites, chain, chain.plan[slot] + 0, True)[0]
    _lower(chain.spots[NEAREST], chain.spots[NEAREST], chain.spots[GAPS])
    chain.spots[NEAREST, slot] = least
    _put(sites, chain, slot, chain.plan[slot] + 0)


@inline
def _propose(sites: Sites, chain: Chain, a: int, local: int, bits: int) -> int:
    """A neighbour of a; or any facility, a recent one, or a neighbour of some open one."""
    kind, draw, other = bits & 255, bits >> 8 & 0xFFFFFF, bits >> 32 & 0xFFFF
    width = sites.neighbours.shape[1]
    if kind >= local or width == 0:
        if kind % 4 == 0 or (kind % 4 == 1 and width == 0):
            return int(draw * len(chain.is_open) >> 24)
        if kind % 4 > 1:
            return int(chain.recent[draw * len(chain.recent) >> 24])
        a = chain.plan[draw * len(chain.plan) >> 24]
    rank = ((other & 255) * (other >> 8) * width) >> 16
    return int(sites.neighbours[np.uint32(a), np.uint32(rank)])


@inline
def _offset(schedule: Schedule, first: float, second: float) -> float:
    """x − y: how far along the front a plan has strayed."""
    x = (first - schedule.first) * schedule.first_weight
    return x - (second - schedule.second) * schedule.second_weight


@inline
def _score(schedule: Schedule, tilt: float, first: float, second: float) -> float:
    offset = _offset(schedule, first, second)
    y = (second - schedule.second) * schedule.second_weight
    return 2 * y + offset * (1 - tilt - schedule.spring * offset)


@inner
def _offer(archive: Staircase, plan: Ints, first: float, second: float) -> None:
    if not dominated(archive, first, second):
        row = insert(archive, first, second)
        for k in range(len(plan) if row >= 0 else 0):
            archive.plans[row, k] = plan[k]


@inline
def _remember(chain: Chain, score: float) -> None:
    if score > chain.outcome[BEST]:
        chain.outcome[BEST] = score
        for slot in range(len(chain.plan)):
            chain.best_plan[slot] = chain.plan[slot]


@inline
def _count(rules: Rules, chain: Chain, a: int, opens: bool) -> None:
    chain.is_open[a] = opens
    chain.group_sizes[rules.groups[a]] += 1 if opens else -1
    chain.outcome[LEFT] -= rules.costs[a] if opens else -rules.costs[a]


@inner
def _begin(sites: Sites, rules: Rules, chain: Chain) -> None:
    chain.is_open[:], chain.group_sizes[:], chain.outcome[LEFT] = False, 0, rules.budget
    chain.spots[X][:], chain.spots[NEAREST][:] = AWAY, 0
    for slot in range(len(chain.plan)):
        _count(rules, chain, chain.plan[slot] + 0, True)
        if len(sites.between) > 0:
            _drop(sites, chain, slot)


@inline
def _choose(
    chain: Chain,
    held: int,
    schedule: Schedule,
    temperature: float,
    clients: Sums,
    hauls: Sums,
    sites: Sites,
    rules: Rules,
) -> tuple[int, float, float]:
    """The facility for a slot, by Metropolis' rule from the one it `held`, and the values."""
    unit = sites.unit if sites.disperse else 0.0
    apart = rules.separation / sites.unit + sites.error if rules.separation > 0 else 0.0
    utmost = clients.depth + _sum_of_lower(clients.others, clients.others)
    score, first, second, tilt = -np.inf, 0.0, 0.0, chain.outcome[TILT]
    tried, count = chain.stale, 1
    tried[0] = held
    for _ in range(TRIES):
        a = tried[np.uint32(count)] = _propose(
            sites, chain, held, schedule.local, random_bits(chain.random)
        )
        group = np.uint32(rules.groups[np.uint32(a)])
        free = (
            (not chain.is_open[np.uint32(a)])
            & (a != held)
            & (rules.costs[np.uint32(a)] <= chain.outcome[LEFT])
        )
        count += free & (chain.group_sizes[group] < rules.limits[group])
    for attempt in range(count):
        a = tried[attempt] + 0
        y, least = -_sum_of_lower(hauls.others, hauls.cells[a]), AWAY
        if len(sites.between) > 0:
            least, total = _measure(sites, chain, a, False)
            y += unit * float(least + total)
        bar = score + temperature * _LOGS[random_bits(chain.random) & 1023]
        if attempt and (least < apart or _score(schedule, tilt, utmost, y) < bar):
            continue
        x = clients.depth + _sum_of_lower(clients.others, clients.cells[a])
        if not attempt:
            loss = (
                unit * float(least)
                if sites.disperse
                else y + _sum_of_lower(hauls.others, hauls.others)
            )
            chain.outcome[MARGINAL] += (
                schedule.first_weight * (utmost - x) + schedule.second_weight * loss
            )
        if _score(schedule, tilt, x, y) >= bar:
            score, first, second, held = _score(schedule, tilt, x, y), x, y, a
    return held, first, second


@kernel
def anneal(
    chain: Chain,
    schedule: Schedule,
    clients: Sums,
    hauls: Sums,
    sites: Sites,
    rules: Rules,
    archive: Staircase,
) -> None:
    """Make some passes, offering the plan to the archive whenever a visit has changed it."""
    use_widest_vectors()
    plan, temperature, spaced = chain.plan, schedule.temperature, len(sites.between) > 0
    margin = len(plan) * sites.unit * sites.error if sites.disperse else 0.0
    first, second = schedule.first, schedule.second
    _begin(sites, rules, chain)
    for _ in range(schedule.passes):
        _begin_pass(clients, plan)
        _begin_pass(hauls, plan)
        chain.outcome[MARGINAL] = 0
        for slot in range(len(plan)):
            a = held = plan[slot] + 0
            if not rules.required[held]:
                _lower(clients.others, clients.before, clients.after[slot + 1])
                _lower(hauls.others, hauls.before, hauls.after[slot + 1])
                _count(rules, chain, held, False)
                if spaced:
                    _lift(sites, chain, slot)
                a, first, second = _choose(
                    chain, held, schedule, temperature, clients, hauls, sites, rules
                )
                plan[slot] = a
                _count(rules, chain, a, True)
                if spaced:
                    _drop(sites, chain, slot)
                if a != held:
                    chain.recent[below(chain.random, len(chain.recent))] = held
                    _offer(archive, plan, first, max(np.floor(second - margin), 0))
                _remember(chain, _score(schedule, 0.0, first, second))
            _lower(clients.before, clients.before, clients.cells[a])
            _lower(hauls.before, hauls.before, hauls.cells[a])
        temperature *= schedule.cooling
        tilt = chain.outcome[TILT] + schedule.steering * _offset(schedule, first, second)
        chain.outcome[TILT] = min(max(tilt, -_STEEPEST), _STEEPEST)
