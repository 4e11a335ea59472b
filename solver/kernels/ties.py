"""Choosing among plans that are equal in both objectives."""

from solver.arrays import Ints
from solver.kernels.compiler import kernel
from solver.kernels.sweep import swap_values
from solver.kernels.tables import EMPTY, Tables, afford, allows, group_need_of


@kernel
def preferred_swap(tables: Tables, ranks: Ints) -> tuple[int, int]:
    """The slot and column of the swap that lowers the rank most and changes neither objective."""
    best, choice = 0, (EMPTY, EMPTY)
    for slot in range(len(tables.plan)):
        closed = tables.plan[slot]
        if tables.rules.required[closed]:
            continue
        afford(tables, slot)
        needs, group_need = tables.affordable, group_need_of(tables, slot)
        for a in range(len(ranks)):
            tied = swap_values(tables, slot, a) == (tables.value[0], tables.value[1])
            if tied and ranks[closed] - ranks[a] > best and allows(needs[a], slot, group_need):
                best, choice = ranks[closed] - ranks[a], (slot, a)
    return choice
