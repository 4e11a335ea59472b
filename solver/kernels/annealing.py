"""Simulated annealing by heat bath: a facility is lifted, and lands on one of sixteen sites.

A pass visits the slots in turn. The sixteen are neighbours of the facility, or now and then of some
other site. Their second objective is estimated all at once, from the few open facilities near them.
Each gets Gumbel noise and the best wins, which draws it by Boltzmann's law. The first objective is
summed only for those that could still win.

The clients' nearest cells without the visited facility are the minimum of two rows: one over the
slots before it, which is kept up as the pass goes, and one over the slots after it, from a stack
that is built when the pass begins. So there are no tables to keep up.

Sums over clients are the archive's own whole numbers. Distances between facilities are in float32,
so dispersion is offered, and separation granted, only with a margin for their error.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from solver.arrays import Flags, Floats, Ints
from solver.kernels.archive import ArchiveArrays, dominated, insert
from solver.kernels.bundles import bundle
from solver.kernels.compiler import (
    RandomState,
    below,
    inline,
    inner,
    kernel,
    random_bits,
    use_widest_vectors,
)
from solver.kernels.lanes import LANES, Lanes, at_most, greatest, read, write
from solver.kernels.spacing import (
    DISPERSION,
    OWN,
    Layout,
    Sites,
    clear,
    estimate_around,
    lift,
    measure,
    place,
)
from solver.kernels.tables import Rules

BEST, MARGINAL, LEFT, BIAS = range(4)  # the entries of `Chain.outcome`

_STEEPEST_BIAS = 0.6
_DRAWS = 4096
_GUMBEL = np.random.default_rng(0).gumbel(size=_DRAWS + LANES + 1).astype(np.float32)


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
    clients: Sums
    hauls: Sums
    layout: Layout
    recent: Ints  # facilities that were open of late
    trials: Floats  # scratch: the second objective of each lane
    outcome: Floats  # the BEST score, the facilities' MARGINAL worth, the budget LEFT, the BIAS
    random: RandomState


class Schedule(NamedTuple):
    """With x and y the weighted gains over a target, a plan scores x + y − penalty · (x − y)².

    Heat drives a plan toward the spread end of the front, where plans are many. A high penalty
    would hold it but bar long moves. So the chain also feels a bias, which `steering` adjusts
    after each pass, as the multiplier of an augmented Lagrangian is.
    """

    first: float
    second: float
    first_weight: float
    second_weight: float
    jumps: float  # the share of the visits that look elsewhere than round the facility
    penalty: float = 0.0
    steering: float = 0.0
    temperature: float = 0.0
    cooling: float = 1.0  # from one pass to the next
    passes: int = 1

    def scaled(self, heat: float, cooling: float, passes: int) -> "Schedule":
        """From `heat` times this temperature, down by the factor `cooling` in all."""
        temperature, each = heat * self.temperature, cooling ** (1 / passes)
        return self._replace(temperature=temperature, cooling=each, passes=passes)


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
def _begin_pass(sums: Sums, plan: Ints) -> float:
    """Gives the plan's sum."""
    sums.before[:] = 0
    for slot in range(len(plan) - 1, -1, -1):
        _lower(sums.after[slot], sums.after[slot + 1], sums.cells[plan[slot]])
    return sums.depth + _sum_of_lower(sums.after[0], sums.after[0])


@inline
def _offset(schedule: Schedule, first: float, second: Lanes) -> Lanes:
    """x − y: how far along the front a plan has strayed."""
    x = (first - schedule.first) * schedule.first_weight
    return x - (second - schedule.second) * schedule.second_weight


@inline
def _score(schedule: Schedule, bias: float, first: float, second: Lanes) -> Lanes:
    offset = _offset(schedule, first, second)
    y = (second - schedule.second) * schedule.second_weight
    return y + y + offset * (1 - bias - schedule.penalty * offset)


@inner
def _offer(archive: ArchiveArrays, plan: Ints, first: float, second: float) -> None:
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
def _count(rules: Rules, chain: Chain, a: int, change: int) -> None:
    chain.is_open[np.uint32(a)] = change > 0
    chain.group_sizes[np.uint32(rules.groups[np.uint32(a)])] += change
    chain.outcome[LEFT] -= change * rules.costs[np.uint32(a)]


@inline
def _may_open(rules: Rules, chain: Chain, a: int) -> bool:
    site, group = np.uint32(a), np.uint32(rules.groups[np.uint32(a)])
    room = (chain.group_sizes[group] < rules.limits[group]) & (not chain.is_open[site])
    return bool(room & (rules.costs[site] <= chain.outcome[LEFT]))


@inline
def _where_to_look(chain: Chain, sites: Sites, held: int, jumps: float) -> tuple[int, int]:
    """A site and a ring of its neighbours, near rings being the likelier.

    A jump goes to any site, to one that was open of late, or beside an open one.
    """
    bits, rings = random_bits(chain.random), sites.radii.shape[1]
    draw, ring = bits >> 10 & 0xFFFFFF, ((bits >> 34 & 255) * (bits >> 42 & 255) * rings) >> 16
    if bits & 255 >= 256 * jumps:
        return held, ring
    if bits >> 8 & 3 == 0:
        return draw * len(chain.is_open) >> 24, 0
    if bits >> 8 & 3 == 1:
        return int(chain.plan[draw * len(chain.plan) >> 24]) + 0, ring
    return int(chain.recent[draw * len(chain.recent) >> 24]) + 0, 0


@inline
def _choose(
    chain: Chain,
    sites: Sites,
    rules: Rules,
    schedule: Schedule,
    temperature: float,
    slot: int,
    first: float,
    second: float,
) -> tuple[int, float, float]:
    """The site for a lifted facility, measured, and the values that take the place of these."""
    clients, hauls, trials, bias = chain.clients, chain.hauls, chain.trials, chain.outcome[BIAS]
    layout = chain.layout
    held = choice = chain.plan[slot] + 0
    centre, ring = _where_to_look(chain, sites, held, schedule.jumps)
    near = sites.neighbours[centre][ring * LANES :]
    if sites.disperse:
        loss = sites.unit * layout.joined[OWN]
        if centre != held:
            measure(sites, layout, centre)
        write(trials, 0, estimate_around(sites, layout, centre, ring) * sites.unit)
    else:
        for lane in range(LANES):
            trials[lane] = -_sum_of_lower(hauls.others, hauls.cells[near[lane]])
        loss = second + _sum_of_lower(hauls.others, hauls.others)
    utmost = clients.depth + _sum_of_lower(clients.others, clients.others)
    chain.outcome[MARGINAL] += (
        schedule.first_weight * (utmost - first) + schedule.second_weight * loss
    )

    draw = below(chain.random, _DRAWS)
    best = staying = _score(schedule, bias, first, second) + temperature * _GUMBEL[draw + LANES]
    new_first, noise = first, 0.0
    hopes = _score(schedule, bias, utmost, read(trials, 0)) + temperature * read(_GUMBEL, draw)
    hopeful = at_most(best, hopes)
    lanes = hopeful & at_most(greatest(hopes), hopes)
    while lanes:
        lane = trailing_zeros(lanes)
        a = near[np.uint32(lane)] + 0
        if a != held and _may_open(rules, chain, a):
            x = clients.depth + _sum_of_lower(clients.others, clients.cells[np.uint32(a)])
            luck = temperature * _GUMBEL[np.uint32(draw + lane)]
            score = _score(schedule, bias, x, float(trials[np.uint32(lane)])) + luck
            if score > best:
                best, choice, new_first, noise = score, a, x, luck
        lanes = hopeful = hopeful & ~(1 << lane) & at_most(best, hopes)

    if choice != held:
        apart = True
        if len(sites.between) > 0:
            measure(sites, layout, choice)
            gap = sites.unit * (layout.joined[OWN] - sites.error)
            apart = rules.separation == 0 or gap >= rules.separation
        new_second = sites.unit * layout.joined[DISPERSION]
        if not sites.disperse:
            new_second = -_sum_of_lower(hauls.others, hauls.cells[choice])
        if apart and _score(schedule, bias, new_first, new_second) + noise > staying:
            return choice, new_first, new_second
    if len(sites.between) > 0 and (choice != held or centre != held):
        measure(sites, layout, held)
    return held, first, second


@kernel
def anneal(
    chain: Chain, schedule: Schedule, sites: Sites, rules: Rules, archive: ArchiveArrays
) -> None:
    """Make some passes, offering the plan to the archive whenever a visit has changed it."""
    use_widest_vectors()
    plan, clients, hauls, layout = chain.plan, chain.clients, chain.hauls, chain.layout
    temperature, spaced = schedule.temperature, len(sites.between) > 0
    margin = len(plan) * sites.unit * sites.error if sites.disperse else 0.0
    chain.is_open[:], chain.group_sizes[:], chain.outcome[LEFT] = False, 0, rules.budget
    clear(layout)
    for slot in range(len(plan)):
        _count(rules, chain, plan[slot] + 0, 1)
        if spaced:
            measure(sites, layout, plan[slot] + 0)
            place(sites, layout, slot, plan[slot] + 0)
    second = sites.unit * layout.joined[DISPERSION]
    for _ in range(schedule.passes):
        first, haul = _begin_pass(clients, plan), _begin_pass(hauls, plan)
        second = second if sites.disperse else -haul
        chain.outcome[MARGINAL] = 0
        for slot in range(len(plan)):
            a = held = plan[slot] + 0
            if not rules.required[held]:
                _lower(clients.others, clients.before, clients.after[slot + 1])
                _lower(hauls.others, hauls.before, hauls.after[slot + 1])
                _count(rules, chain, held, -1)
                if spaced:
                    lift(sites, layout, slot)
                a, first, second = _choose(
                    chain, sites, rules, schedule, temperature, slot, first, second
                )
                if spaced:
                    place(sites, layout, slot, a)
                plan[slot] = a
                _count(rules, chain, a, 1)
                if a != held:
                    chain.recent[below(chain.random, len(chain.recent))] = held
                    sure = max(np.floor(second - margin), 0.0)
                    if not dominated(archive, first, sure):
                        _offer(archive, plan, first, sure)
                _remember(chain, _score(schedule, 0.0, first, second))
            _lower(clients.before, clients.before, clients.cells[a])
            _lower(hauls.before, hauls.before, hauls.cells[a])
        temperature *= schedule.cooling
        bias = chain.outcome[BIAS] + schedule.steering * _offset(schedule, first, second)
        chain.outcome[BIAS] = min(max(bias, -_STEEPEST_BIAS), _STEEPEST_BIAS)
