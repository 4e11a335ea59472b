"""The moves of the fast search: a tabu walk, greedy rebuilding, and Pareto local search."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints
from solver.kernels.archive import SIZE, ArchiveArrays, step_at
from solver.kernels.bundles import bundle
from solver.kernels.compiler import RandomState, below, inline, inner, kernel
from solver.kernels.sweep import Aim, Tabu, best_swap, offer_current, score_values, sweep
from solver.kernels.tables import ANY, COST, EMPTY, WORK, Tables, aim_at, price_limit, settle

SLICE_WORK = 8_000_000  # a kernel returns after so much work, to be called again

STEP, LAST_GAIN = range(2)


@bundle
class Walk(NamedTuple):
    """A tabu walk's memory, which lets it go on from call to call."""

    tabu: Tabu
    steps: Ints  # the present STEP, and that of the LAST_GAIN
    best_score: Floats
    best_plan: Ints  # in the archive's numbers
    random: RandomState


@inner
def _remember(tables: Tables, aim: Aim, memory: Walk) -> None:
    gain = score_values(aim, tables.value[0], tables.value[1])
    if gain > memory.best_score[0]:
        memory.best_score[0], memory.steps[LAST_GAIN] = gain, memory.steps[STEP]
        for slot in range(len(tables.plan)):
            memory.best_plan[slot] = tables.names[tables.plan[slot]]


@kernel
def walk(
    tables: Tables, archive: ArchiveArrays, aim: Aim, memory: Walk, patience: int, tenure: int
) -> bool:
    """Take the best swap that is not tabu, until `patience` steps bring nothing. True when done.

    Every neighbour on the way is offered to the archive.
    """
    p, tabu, limit = len(tables.plan), memory.tabu, tables.counts[WORK] + SLICE_WORK
    stay_open = max(1, min(tenure, p // 2))
    stay_closed = max(1, min(tenure + 2, (len(tables.names) - p) // 2))
    offer_current(tables, archive)
    _remember(tables, aim, memory)
    while memory.steps[STEP] - memory.steps[LAST_GAIN] < patience:
        if tables.counts[WORK] > limit:
            return False
        memory.steps[STEP] += 1
        step = memory.steps[STEP]
        sweep(tables, archive)
        slot, opened = best_swap(tables, aim, tabu, step, below(memory.random, p))
        if slot != EMPTY:
            tabu.closed_until[tables.plan[slot]] = step + 3 + below(memory.random, stay_closed)
            tabu.open_until[slot] = step + min(p, 2) + below(memory.random, stay_open)
            tables.target[slot] = opened
            settle(tables)
            _remember(tables, aim, memory)
    return True


@kernel
def refill(tables: Tables, aim: Aim, memory: Walk, choices: int) -> bool:
    """Fill empty slots one by one, each with the best of `choices` random legal facilities.

    With `choices` 0 all are looked at. Tabu ones are a last resort. Gives False when there is
    more to do; a slot stays empty when nothing may open.
    """
    rules, limit, missing = tables.rules, tables.counts[WORK] + SLICE_WORK, 0
    for opened in tables.plan:
        missing += opened == EMPTY
    for slot in range(len(tables.plan)):
        if tables.plan[slot] != EMPTY:
            continue
        if tables.counts[WORK] > limit:
            return False
        count, price = 0, price_limit(rules, tables.slots, tables.value[COST], missing)
        missing -= 1
        for now in (0, 2**30):
            if count == 0:
                for a in range(len(tables.names)):
                    tables.scratch[count] = a
                    free = (tables.needs[a] == ANY) & (memory.tabu.closed_until[a] <= now)
                    count += free & (rules.costs[a] <= price)
        if count == 0:
            break
        best = -np.inf
        for k in range(choices if choices > 0 else count):
            a = tables.scratch[below(memory.random, count) if choices > 0 else k]
            gain = aim.first_weight * tables.first.opening[a]
            gain += aim.second_weight * tables.second.opening[a]
            if gain > best:
                best, tables.target[slot] = gain, a
        tables.counts[WORK] += 2 * len(tables.names)
        settle(tables)
    return True


@inline
def covers(tables: Tables, names: Ints) -> bool:
    """Whether the tables have a column for each of these facilities."""
    known = 0
    while known < len(names) and tables.columns[names[known]] != EMPTY:
        known += 1
    return known == len(names)


@inner
def _nearest_unvisited(tables: Tables, archive: ArchiveArrays, reach: int) -> int:
    """The row of the unvisited plan nearest the current one along the front, or EMPTY."""
    here, size = step_at(archive, tables.value[0]), archive.counts[SIZE]
    for k in range(2 * min(reach, size + 1)):
        step = here + k // 2 if k % 2 else here - 1 - k // 2
        if 0 <= step < size:
            row = archive.rows[step]
            if not archive.visited[row] and covers(tables, archive.plans[row]):
                return int(row)
        tables.counts[WORK] += 1
    return EMPTY


@kernel
def explore(tables: Tables, archive: ArchiveArrays, visits: int, reach: int) -> int:
    """Sweep unvisited plans, near ones first so that they share their tables.

    Gives the number of `visits` that are left for another call.
    """
    limit = tables.counts[WORK] + SLICE_WORK
    while visits > 0 and tables.counts[WORK] < limit:
        row = _nearest_unvisited(tables, archive, reach)
        if row == EMPTY:
            return 0
        archive.visited[row] = True
        aim_at(tables, archive.plans[row])
        settle(tables)
        sweep(tables, archive)
        visits -= 1
    return visits


@kernel
def cut(source: Ints, rows: Ints, columns: Ints, target: Ints) -> None:
    """Copy the chosen rows and columns of a matrix into the top left of `target`."""
    for i in range(len(rows)):
        row, out = source[rows[i]], target[i]
        for k in range(len(columns)):
            out[k] = row[np.uint32(columns[k])]
