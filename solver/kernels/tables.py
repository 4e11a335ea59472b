"""Tables that hold both objectives' values for every swap of the current plan.

Closing the facility in slot r and opening a gives, for either objective,

    value(r, a) = opening[a] + closing[r, a]

With d1 and d2 a row's distances to its nearest and second-nearest open facility,

    opening[a]    = Σ over rows i of min(d[i, a], d1_i)
    closing[r, a] = Σ over rows i whose nearest is r of min(d[i, a], d2_i) − min(d[i, a], d1_i)

For distance the rows are the clients, and for haul too, with the sign turned. For dispersion they
are the open facilities, and two more terms are folded in: a's own distance to its nearest
neighbour, and the loss of r's. A move takes out and puts back only the rows whose nearest pair
changed. All of it is whole numbers, so nothing drifts.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.kernels.bundles import bundle
from solver.kernels.compiler import inline, inner, kernel, use_widest_vectors

EMPTY = -1
FAR = 2**62  # beyond every distance; narrower tables hold their own type's half range

# What must close for a facility to open: nothing special, it cannot open, a slot (0 to p - 1),
# or any slot of a group (p + the group's number).
ANY, NEVER = -1, -2

WORK, SWAPS = range(2)
COST = 2  # in `Tables.value`


@bundle
class Rules(NamedTuple):
    """The constraints that remain once forbidden facilities are left out."""

    required: Flags
    groups: Ints  # facilities without a limit are in a group that may hold all p
    limits: Ints
    separation: float  # in the units of the facility distances; required ones are exempt
    budget: float  # what is left once the required facilities are paid for, or infinity
    costs: Floats  # 0 for the required facilities
    by_cost: Ints  # the facilities, cheapest first


@bundle
class Values(NamedTuple):
    """One objective's tables."""

    opening: Ints
    closing: Ints
    best_by_slot: Ints  # filled by a sweep


@bundle
class Side(NamedTuple):
    """The two nearest open facilities of each row of a matrix. Slot p stands for no facility."""

    distances: Ints
    nearest: Ints
    second_nearest: Ints
    nearest_slot: Ints
    second_slot: Ints


@bundle
class Screen(NamedTuple):
    """A sweep's scratch space."""

    gains: Floats  # for each slot, the most that closing it adds to the first objective
    bars: Ints  # a row for each level of gain
    marks: Flags
    mark_words: Ints  # the same memory as `marks`


@bundle
class Tables(NamedTuple):
    """A plan and all of its swaps. Columns past `len(names)` are padding."""

    first: Values
    second: Values
    clients: Side  # gives the first objective; a side that nothing needs has no rows
    hauls: Side  # gives the second, unless `disperse`
    facilities: Side
    disperse: bool  # whether the second objective is dispersion
    ceiling: float  # the first objective is this plus the clients' nearest cells
    rules: Rules
    names: Ints  # the archive's number for each column
    columns: Ints  # the column for each of the archive's numbers, or EMPTY
    plan: Ints
    target: Ints  # the plan that `settle` moves to
    slots: Ints  # for each column, its slot or EMPTY
    needs: Ints  # for each column, what must close for it to open
    affordable: Ints  # `needs` for one slot, within the budget; without one, `needs` itself
    group_sizes: Ints
    stale: Flags  # for each slot, scratch
    touched: Flags  # for each row of a side, scratch
    queue: Ints  # scratch
    scratch: Ints
    screen: Screen
    value: Floats  # the plan's two objectives, and its cost
    counts: Ints  # WORK, in about a nanosecond each, and SWAPS scored


@inline
def add_band(table: Ints, row: Ints, low: int, high: int) -> None:
    use_widest_vectors()
    if low == high:
        return
    whole = table.dtype.type
    bottom, top = whole(low), whole(high)
    for a in range(len(table)):
        cell = row[a]
        table[a] += (cell if cell < top else top) - (cell if cell < bottom else bottom)


@inline
def _move_row(
    values: Values, row: Ints, old: tuple[int, int, int], new: tuple[int, int, int]
) -> int:
    """Change a row's part in the tables. Each triple is (nearest slot, nearest, second)."""
    if old[0] == new[0] and old[1] == new[1]:
        add_band(values.closing[new[0]], row, old[2], new[2])
        return int(old[2] != new[2])
    add_band(values.opening, row, old[1], new[1])
    add_band(values.closing[old[0]], row, old[2], old[1])
    add_band(values.closing[new[0]], row, new[1], new[2])
    return int(old[1] != new[1]) + int(old[1] != old[2]) + int(new[1] != new[2])


@inline
def _pair(side: Side, i: int) -> tuple[int, int, int]:
    return side.nearest_slot[i] + 0, side.nearest[i] + 0, side.second_nearest[i] + 0


@inline
def rank(side: Side, i: int, plan: Ints) -> None:
    """Find row i's nearest pair afresh."""
    row = side.distances[i]
    nearest = second = FAR >> (64 - 8 * row.itemsize)
    nearest_slot = second_slot = len(plan)
    for slot in range(len(plan)):
        if plan[slot] != EMPTY and row[np.uint32(plan[slot])] < second:
            second, second_slot = row[np.uint32(plan[slot])], slot
            if second < nearest:
                nearest, second = second, nearest
                nearest_slot, second_slot = slot, nearest_slot
    side.nearest[i], side.second_nearest[i] = nearest, second
    side.nearest_slot[i], side.second_slot[i] = nearest_slot, second_slot


@inline
def admit(side: Side, i: int, slot: int, distance: int) -> None:
    """Let a newly opened facility, nearer than row i's second nearest, into the pair."""
    if distance < side.nearest[i]:
        side.second_nearest[i], side.second_slot[i] = side.nearest[i], side.nearest_slot[i]
        side.nearest[i], side.nearest_slot[i] = distance, slot
    else:
        side.second_nearest[i], side.second_slot[i] = distance, slot


@inline
def _affected(tables: Tables, side: Side, filled: Ints, symmetric: bool) -> int:
    """Queue and count the rows whose nearest pair loses a member, or gains one of `filled`."""
    touched, stale, rows = tables.touched, tables.stale, len(side.distances)
    for i in range(rows):
        touched[i] = stale[np.uint32(side.nearest_slot[i])] | stale[np.uint32(side.second_slot[i])]
    for slot in filled:
        a = np.uint32(tables.plan[slot])
        for i in range(rows):
            distance = side.distances[a, i] if symmetric else side.distances[i, a]
            touched[i] |= distance < side.second_nearest[i]
    count = 0
    for i in range(rows):
        tables.queue[np.uint32(count)] = i
        count += touched[i]
    tables.counts[WORK] += rows * (2 + len(filled) // (4 if symmetric else 1))
    return count


@inline
def _rerank(tables: Tables, side: Side, i: int, filled: Ints) -> None:
    if tables.stale[side.nearest_slot[i]] or tables.stale[side.second_slot[i]]:
        rank(side, i, tables.plan)
        tables.counts[WORK] += 30 + 2 * len(tables.plan)
        return
    for slot in filled:
        distance = side.distances[i, tables.plan[slot]]
        if distance < side.second_nearest[i]:
            admit(side, i, slot, distance)


@inner
def _update_clients(tables: Tables, side: Side, values: Values, sign: int, filled: Ints) -> int:
    """Gives the signed sum of the rows' nearest cells."""
    passes = 0
    for i in tables.queue[: _affected(tables, side, filled, False)]:
        old = _pair(side, i)
        _rerank(tables, side, i, filled)
        new = _pair(side, i)
        if sign < 0:
            old, new = new, old
        passes += _move_row(values, side.distances[i], old, new)
    total = 0
    for i in range(len(side.nearest)):
        total += side.nearest[i]
    tables.counts[WORK] += passes * _pass_work(tables)
    return sign * total


@inline
def _pass_work(tables: Tables) -> int:
    return 15 + len(tables.needs) // 10


@inner
def _move_open_row(
    tables: Tables, j: int, old: tuple[int, int, int], new: tuple[int, int, int]
) -> None:
    """As `_move_row`, for an open facility, whose own term goes when it closes."""
    row = tables.facilities.distances[j]
    passes = 1 + _move_row(tables.second, row, old, new)
    add_band(tables.second.closing[tables.slots[j]], row, new[1], old[1])
    tables.counts[WORK] += passes * _pass_work(tables)


@inner
def _update_facilities(tables: Tables, filled: Ints) -> None:
    side, values = tables.facilities, tables.second
    for j in tables.queue[: _affected(tables, side, filled, True)]:
        old = _pair(side, j)
        _rerank(tables, side, j, filled)
        if tables.disperse:
            new = _pair(side, j)
            values.opening[j] += new[1] - old[1]
            values.closing[old[0], j] -= old[2] - old[1]
            values.closing[new[0], j] += new[2] - new[1]
            if tables.slots[j] != EMPTY:
                _move_open_row(tables, j + 0, old, new)


@inner
def _update_needs(tables: Tables) -> None:
    rules, side, needs, p = tables.rules, tables.facilities, tables.needs, len(tables.plan)
    for a in range(len(tables.names)):
        needs[a] = ANY if tables.slots[a] == EMPTY else NEVER
    if len(rules.limits) > 1:
        for a in range(len(tables.names)):
            group = rules.groups[a]
            if needs[a] == ANY and tables.group_sizes[group] >= rules.limits[group]:
                needs[a] = p + group
    if rules.separation > 0:
        for a in range(len(tables.names)):
            if side.second_nearest[a] < rules.separation:
                needs[a] = NEVER
            elif side.nearest[a] < rules.separation and needs[a] != NEVER:
                slot = side.nearest_slot[a]
                fits = needs[a] == ANY or needs[a] == p + rules.groups[tables.plan[slot]]
                needs[a] = slot if fits else NEVER


@inner
def settle(tables: Tables) -> None:
    """Move from `plan` to `target`, which may differ in any slots and may have empty ones."""
    plan, side, p = tables.plan, tables.facilities, len(tables.plan)
    count, absent = 0, (p, 0 * p, 0 * p)
    for slot in range(p):
        closed, opened = plan[slot] + 0, tables.target[slot]
        tables.stale[slot] = closed != opened and closed != EMPTY
        if tables.stale[slot]:
            if tables.disperse:
                _move_open_row(tables, closed, _pair(side, closed), absent)
            tables.slots[closed] = EMPTY
            tables.group_sizes[tables.rules.groups[closed]] -= 1
        if closed != opened and opened != EMPTY:
            tables.scratch[count] = slot
            count += 1
        plan[slot] = opened
    filled = tables.scratch[:count]
    for k in range(2):
        rows, values = (tables.hauls, tables.second) if k else (tables.clients, tables.first)
        tables.value[k] = _update_clients(tables, rows, values, 1 - 2 * k, filled)
    _update_facilities(tables, filled)
    for slot in filled:
        opened = plan[slot] + 0
        tables.slots[opened] = slot
        tables.group_sizes[tables.rules.groups[opened]] += 1
        if tables.disperse:
            _move_open_row(tables, opened, absent, _pair(side, opened))
    dispersion, cost = 0, 0.0
    for opened in plan:
        if opened != EMPTY:
            dispersion += side.nearest[opened] if tables.disperse else 0
            cost += tables.rules.costs[opened]
    tables.value[0] += tables.ceiling
    tables.value[1] += dispersion
    tables.value[COST] = cost
    _update_needs(tables)


@inner
def aim_at(tables: Tables, names: Ints) -> None:
    """Set `target` to the named facilities, leaving those that are open in their slots."""
    for slot in range(len(tables.plan)):
        tables.target[slot] = EMPTY
    for name in names:
        column = tables.columns[name]
        if tables.slots[column] != EMPTY:
            tables.target[tables.slots[column]] = column
    slot = 0
    for name in names:
        column = tables.columns[name]
        if tables.slots[column] == EMPTY:
            while tables.target[slot] != EMPTY:
                slot += 1
            tables.target[slot] = column


@inline
def allows(need: int, slot: int, group_need: int) -> bool:
    """Whether closing `slot` lets a column with this need open. Has no branch, for vectors."""
    return (need == ANY) | (need == slot) | (need == group_need)


@inline
def group_need_of(tables: Tables, slot: int) -> int:
    return int(len(tables.plan) + tables.rules.groups[tables.plan[slot]])


@inline
def afford(tables: Tables, slot: int) -> None:
    """Fill `affordable` for a slot."""
    rules = tables.rules
    if rules.budget < np.inf:
        limit = rules.budget - tables.value[COST] + rules.costs[tables.plan[slot]]
        for a in range(len(rules.costs)):
            tables.affordable[a] = tables.needs[a] if rules.costs[a] <= limit else NEVER


@inner
def price_limit(rules: Rules, places: Ints, spent: float, missing: int) -> float:
    """The most that the next of `missing` facilities may cost, if the cheapest are to follow.

    `places` is negative for the facilities that are closed.
    """
    left = rules.budget - spent
    for a in rules.by_cost:
        if missing <= 1 or left == np.inf:
            break
        if places[a] < 0:
            left, missing = left - rules.costs[a], missing - 1
    return left


@kernel
def load(tables: Tables, names: Ints) -> None:
    """Move to a plan, whole or partial, given in the archive's numbers."""
    aim_at(tables, names)
    settle(tables)
