"""The paper's 1-exchange and 2-exchange, with its first-in first-out tabu list."""

from typing import NamedTuple

from solver.arrays import Floats, Ints
from solver.kernels.archive import ArchiveArrays
from solver.kernels.bundles import bundle
from solver.kernels.compiler import RandomState, below, inline, inner, kernel
from solver.kernels.moves import SLICE_WORK
from solver.kernels.sweep import offer, offer_current, swap_values
from solver.kernels.tables import (
    EMPTY,
    SWAPS,
    WORK,
    Tables,
    afford,
    allows,
    group_need_of,
    settle,
)

# Which exchanges are taken: those that dominate the plan, or those that raise one objective.
DOMINANCE, FIRST, SECOND = range(3)


@bundle
class TabuList(NamedTuple):
    """A ring of the latest inverse exchanges: close `closing[k]` and open `opening[k]`."""

    closing: Ints
    opening: Ints
    head: Ints
    random: RandomState


class Room(NamedTuple):
    """The plan's capacities add up to at least `least`."""

    capacities: Floats
    least: float


@inline
def _least_capacity(tables: Tables, room: Room, slot: int) -> float:
    """What the facility that opens in this slot must take."""
    least = room.least
    for other in range(len(tables.plan)):
        least -= 0.0 if other == slot else room.capacities[tables.plan[other]]
    return least


@inner
def _is_tabu(tabu: TabuList, closed: int, opened: int) -> bool:
    found = False
    for k in range(len(tabu.closing)):
        found |= (tabu.closing[k] == closed) & (tabu.opening[k] == opened)
    return found


@inner
def _forbid_undoing(tabu: TabuList, closed: int, opened: int) -> None:
    head = tabu.head[0]
    tabu.closing[head], tabu.opening[head] = opened, closed
    tabu.head[0] = (head + 1) % len(tabu.closing)


@inner
def _is_legal(tables: Tables, tabu: TabuList, room: Room, slot: int, a: int) -> bool:
    closed = tables.plan[slot] + 0
    if tables.rules.required[closed] or room.capacities[a] < _least_capacity(tables, room, slot):
        return False
    afford(tables, slot)
    need = tables.affordable[a]
    return allows(need, slot, group_need_of(tables, slot)) and not _is_tabu(tabu, closed, a)


@inline
def _improves(rule: int, old: tuple[float, float], new: tuple[float, float]) -> bool:
    if rule == FIRST:
        return new > old
    if rule == SECOND:
        return (new[1], new[0]) > (old[1], old[0])
    return new[0] >= old[0] and new[1] >= old[1] and new != old


@inner
def _find(
    tables: Tables,
    archive: ArchiveArrays,
    tabu: TabuList,
    room: Room,
    rule: int,
    old: tuple[float, float],
) -> tuple[int, int]:
    """Try exchanges from a random one on, offering each, until one improves on `old`."""
    p, m = len(tables.plan), len(tables.names)
    first_slot, a = below(tabu.random, p), below(tabu.random, m)
    for k in range(p):
        slot = (first_slot + k) % p
        if tables.rules.required[tables.plan[slot]]:
            continue
        afford(tables, slot)
        needs, group_need = tables.affordable, group_need_of(tables, slot)
        least = _least_capacity(tables, room, slot)
        tables.counts[WORK] += 4 * m
        for _ in range(m):
            a = a + 1 if a + 1 < m else 0
            if not allows(needs[a], slot, group_need) or room.capacities[a] < least:
                continue
            tables.counts[SWAPS] += 1
            offer(tables, archive, slot, a)
            better = _improves(rule, old, swap_values(tables, slot, a))
            if better and not _is_tabu(tabu, tables.plan[slot] + 0, a):
                return slot, a
    return EMPTY, EMPTY


@kernel
def exchange(
    tables: Tables, archive: ArchiveArrays, tabu: TabuList, room: Room, rule: int, pair_tries: int
) -> bool:
    """Take random improving 1-exchanges. When none is left, try 2-exchanges. True when stalled.

    A 2-exchange is a random first exchange and any second one that improves on the plan as it
    was; `pair_tries` first ones are drawn before giving up.
    """
    limit = tables.counts[WORK] + SLICE_WORK
    offer_current(tables, archive)
    while tables.counts[WORK] < limit:
        old = (tables.value[0], tables.value[1])
        slot, opened = _find(tables, archive, tabu, room, rule, old)
        for _ in range(pair_tries):
            if slot != EMPTY or tables.counts[WORK] > limit + SLICE_WORK:
                break
            first, a = below(tabu.random, len(tables.plan)), below(tabu.random, len(tables.names))
            if not _is_legal(tables, tabu, room, first, a):
                continue
            closed, tables.target[first] = tables.plan[first] + 0, a
            settle(tables)
            slot, opened = _find(tables, archive, tabu, room, rule, old)
            if slot != EMPTY:
                _forbid_undoing(tabu, closed, a)
            else:
                tables.target[first] = closed
                settle(tables)
        if slot == EMPTY:
            return True
        _forbid_undoing(tabu, tables.plan[slot] + 0, opened)
        tables.target[slot] = opened
        settle(tables)
    return False
