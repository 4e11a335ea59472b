"""Ruin and recreate for distance alone, on what opening or closing one facility is worth.

A client gains nothing until all the facilities near it have closed, so single swaps cannot move the
region that a plan spares. Here a step clears a whole ball round a client, or breaks into a spared
region and fills it. A short descent follows, and Metropolis' rule keeps or undoes the step.

With no table of swaps to keep up, a step costs a fraction of what it does in `tables`.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.kernels.bundles import bundle
from solver.kernels.compiler import (
    RandomState,
    below,
    inline,
    inner,
    kernel,
    slide,
    use_widest_vectors,
)
from solver.kernels.tables import EMPTY, Side, add_band, admit, rank

BEST, KEPT, WORK, NOW = range(4)  # the entries of `Ruin.tally`
OPEN = 2**30  # as `barred_until`

_LONGEST_CALL = 50_000_000  # work after which the steps that are left are skipped
_BREAK_INS = 6  # in ten steps
_PATIENCE = 3  # exchanges without a gain that end a descent


@bundle
class Ruin(NamedTuple):
    """A plan with room for more than p facilities. The first half of `state` holds all that a step
    changes, from `clients` to `barred_until`, and the second half the plan that is kept."""

    state: Ints
    clients: Side
    plan: Ints  # EMPTY in the slots that are free
    closing: Ints  # for each slot, what closing it adds
    opening: Ints  # for each facility, the value with it opened as well
    slots: Ints  # for each facility, its slot or EMPTY
    closable: Ints  # for each slot, 1 if it holds a facility that is not required
    barred_until: Ints
    by_distance: Ints  # for each row, the facilities from near to far; may have no rows
    places: Ints  # for each cell of `by_facility`, where its value first comes in that order
    by_facility: Ints  # `clients.distances`, transposed
    required: Flags
    largest: int  # the most facilities that a step ruins
    marks: Flags  # for each row, scratch
    mark_words: Ints  # the same memory as `marks`
    best_plan: Ints
    tally: Floats  # the BEST and the KEPT value, WORK in about a nanosecond each, and the step NOW
    random: RandomState


@inline
def _next_nearest(ruin: Ruin, i: int, slot: int, closed: int) -> None:
    """As `rank`, for a row that has lost a slot: go on from its second nearest facility."""
    side = ruin.clients
    second = closed if side.second_slot[i] == slot else ruin.plan[side.second_slot[i]]
    if side.nearest_slot[i] == slot:
        side.nearest[i], side.nearest_slot[i] = side.second_nearest[i], side.second_slot[i]
    for a in ruin.by_distance[i][ruin.places[np.uint32(second), i] :]:
        if (ruin.slots[a] != EMPTY) & (ruin.slots[a] != side.nearest_slot[i]):
            side.second_nearest[i], side.second_slot[i] = side.distances[i, a], ruin.slots[a]
            return


@inner
def _update(ruin: Ruin, slot: int, closed: int) -> None:
    """Mend the rows that a facility has just joined in a slot, or that `closed` has left."""
    use_widest_vectors()
    side, marks, a = ruin.clients, ruin.marks, ruin.plan[slot]
    cells, changed = ruin.by_facility[max(a, 0)], side.nearest.dtype.type(slot)
    for i in range(len(side.nearest)):
        left = (side.nearest_slot[i] == changed) | (side.second_slot[i] == changed)
        marks[i] = left | ((a != EMPTY) & (cells[i] < side.second_nearest[i]))
    work = 50 + len(marks) // 6
    for word in range(len(ruin.mark_words)):
        for i in range(8 * word, 8 * word + 8 * (ruin.mark_words[word] != 0)):
            if marks[i]:
                old = side.nearest[i] + 0
                ruin.closing[side.nearest_slot[i]] -= side.second_nearest[i] - old
                if a == EMPTY and len(ruin.by_distance):
                    _next_nearest(ruin, i, slot, closed)
                elif a == EMPTY:
                    rank(side, i, ruin.plan)
                    work += len(ruin.plan)
                else:
                    admit(side, i, slot, cells[i] + 0)
                ruin.closing[side.nearest_slot[i]] += side.second_nearest[i] - side.nearest[i]
                add_band(ruin.opening, side.distances[i], old, side.nearest[i] + 0)
                work += 30 + len(ruin.opening) // 30
    ruin.tally[WORK] += work


@inner
def _open(ruin: Ruin, a: int) -> int:
    """Gives the slot, which is the first that is free."""
    use_widest_vectors()
    last = slot = np.int32(len(ruin.plan))
    for k in range(len(ruin.plan)):
        slot = min(slot, np.int32(k) if ruin.plan[k] == EMPTY else last)
    ruin.plan[slot], ruin.slots[a], ruin.barred_until[a] = a, slot, OPEN
    ruin.closable[slot] = not ruin.required[a]
    _update(ruin, np.intp(slot).item(), a + 0)
    return np.intp(slot).item()


@inner
def _close(ruin: Ruin, slot: int, steps: int) -> None:
    """The facility stays barred for so many steps."""
    a = ruin.plan[slot] + 0
    ruin.barred_until[a], ruin.closable[slot] = ruin.tally[NOW] + steps, 0
    ruin.plan[slot] = ruin.slots[a] = EMPTY
    _update(ruin, slot, a)


@inner
def _most_harmless(ruin: Ruin) -> int:
    """The best facility to open, barred ones being a last resort. Ties go by chance."""
    use_widest_vectors()
    whole, opening, barred_until = ruin.opening.dtype.type, ruin.opening, ruin.barred_until
    best = now = none = whole(-1)
    for now in (whole(ruin.tally[NOW]), whole(OPEN - 1)):
        for a in range(len(opening)):
            best = max(best, opening[a] if barred_until[a] <= now else none)
        if best > none:
            break
    start, key = np.int32(below(ruin.random, len(opening))), np.uint32(2**32 - 1)
    for a in range(len(opening)):
        tied = (opening[a] == best) & (barred_until[a] <= now)
        key = min(key, np.uint32(np.int32(a) - start) if tied else np.uint32(2**32 - 1))
    ruin.tally[WORK] += len(opening) // 8
    return int(np.int32(key + start))


@inner
def _most_harmful(ruin: Ruin, spared: int) -> int:
    """The best slot to close, but for `spared` and the required ones."""
    use_widest_vectors()
    closing, closable, choice = ruin.closing, ruin.closable, np.int32(-1)
    best = none = closing.dtype.type(-1)
    closable[spared] = 0
    for slot in range(len(closable)):
        best = max(best, closing[slot] if closable[slot] else none)
    for slot in range(len(closable)):
        tied = (closing[slot] == best) & (closable[slot] != 0)
        choice = max(choice, np.int32(slot) if tied else np.int32(-1))
    closable[spared] = 1
    ruin.tally[WORK] += len(closable) // 8
    return np.intp(choice).item() if choice >= 0 else spared


@inline
def _size(ruin: Ruin, most: int) -> int:
    """From 1 to `most`, with small ones the likelier."""
    return int((min(most, ruin.largest) + 1.0) ** (below(ruin.random, 1024) / 1024))


@inner
def _clear_ball(ruin: Ruin, count: int) -> None:
    """Close a client's nearest facilities, and open as many beyond them."""
    side, client = ruin.clients, below(ruin.random, len(ruin.clients.nearest))
    row = side.distances[client]
    radius, closed = row[0], 0
    for _ in range(count):
        nearest = side.nearest_slot[client] + 0
        if ruin.closable[nearest]:
            radius = side.nearest[client]
        else:
            nearest = EMPTY
            for slot in range(len(ruin.plan)):
                if ruin.closable[slot] and (nearest == EMPTY or row[ruin.plan[slot]] < radius):
                    nearest, radius = slot, row[ruin.plan[slot]]
        if nearest != EMPTY:
            _close(ruin, nearest, 1)
            closed += 1
    for a in range(len(ruin.opening)):
        if row[a] < radius and ruin.barred_until[a] != OPEN:
            ruin.barred_until[a] = ruin.tally[NOW] + 1
    for _ in range(closed):
        _open(ruin, _most_harmless(ruin))


@inner
def _break_in(ruin: Ruin, count: int) -> None:
    """Open any facility, and those that do least harm beside it. Then close as many."""
    a = below(ruin.random, len(ruin.opening))
    while ruin.barred_until[a] == OPEN:
        a = below(ruin.random, len(ruin.opening))
    spared = _open(ruin, a)
    for _ in range(count - 1):
        _open(ruin, _most_harmless(ruin))
    for _ in range(count):
        _close(ruin, _most_harmful(ruin, spared), 0)


@inline
def _value(ruin: Ruin) -> float:
    """To open what is open changes nothing."""
    slot = 0
    while ruin.plan[slot] == EMPTY:
        slot += 1
    return float(ruin.opening[ruin.plan[slot]])


@inner
def _descend(ruin: Ruin) -> None:
    """Open the best facility and close the worst other one, for as long as that soon gains."""
    best, misses = -1.0, 0
    while True:
        value = _value(ruin)
        best, misses = (value, 0) if value > best else (best, misses + 1)
        if value > ruin.tally[BEST]:
            ruin.tally[BEST], count = value, 0
            for a in ruin.plan:
                if a != EMPTY:
                    ruin.best_plan[count] = a
                    count += 1
        if misses == _PATIENCE:
            return
        ruin.tally[NOW] += 1
        opened = _open(ruin, _most_harmless(ruin))
        _close(ruin, _most_harmful(ruin, opened), 3 + below(ruin.random, 5))


@kernel
def ruin_and_recreate(ruin: Ruin, start: Ints, steps: int, temperature: float) -> None:
    """Take some steps. A `start` that is not empty is opened first, into the empty plan."""
    p, half = len(ruin.best_plan), len(ruin.state) // 2
    for a in start:
        _open(ruin, np.intp(a).item())
    for step in range(-1 if len(start) else 0, steps):
        if ruin.tally[WORK] > _LONGEST_CALL and step >= 0:
            return
        ruin.tally[NOW] += 10
        if step >= 0 and below(ruin.random, 10) < _BREAK_INS:
            _break_in(ruin, _size(ruin, len(ruin.plan) - p))
        elif step >= 0:
            _clear_ball(ruin, min(1 + _size(ruin, p), p - 2))
        _descend(ruin)
        chance = (below(ruin.random, 1024) + 0.5) / 1024
        keep = step < 0 or _value(ruin) >= ruin.tally[KEPT] + temperature * np.log(chance)
        if keep:
            ruin.tally[KEPT] = _value(ruin)
        slide(ruin.state, half if keep else 0, 0 if keep else half, half)
        ruin.tally[WORK] += half // 10
