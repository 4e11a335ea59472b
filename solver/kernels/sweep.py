"""Scoring the whole swap neighbourhood of a plan, and choosing from it."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints
from solver.kernels.archive import ArchiveArrays, dominated, floor_at, insert
from solver.kernels.bundles import bundle
from solver.kernels.compiler import inline, inner, kernel, use_widest_vectors
from solver.kernels.tables import EMPTY, SWAPS, WORK, Tables, afford, allows, group_need_of

ILLEGAL = -1  # the value of a swap that breaks a rule; real values are never negative


class Aim(NamedTuple):
    """A direction to push the front in, seen from the point (`first`, `second`).

    A plan scores the sum of its weighted gains over that point.
    """

    first: float
    second: float
    first_weight: float
    second_weight: float


@inline
def score(aim: Aim, first_gain: float, second_gain: float) -> np.float32:
    x = np.float32(aim.first_weight) * np.float32(first_gain)
    y = np.float32(aim.second_weight) * np.float32(second_gain)
    return np.float32(x + y)


@inline
def score_values(aim: Aim, first: float, second: float) -> np.float32:
    return score(aim, first - aim.first, second - aim.second)


@inline
def swap_values(tables: Tables, slot: int, a: int) -> tuple[float, float]:
    first = tables.first.opening[a] + tables.first.closing[slot, a]
    return float(first), float(tables.second.opening[a] + tables.second.closing[slot, a])


@inner
def offer(tables: Tables, archive: ArchiveArrays, slot: int, a: int) -> bool:
    """Offer the plan that one swap leads to. True if it enters the archive."""
    first, second = swap_values(tables, slot, a)
    if a == tables.plan[slot]:
        first, second = tables.value[0], tables.value[1]
    if dominated(archive, first, second):
        return False
    row = insert(archive, first, second)
    if row >= 0:
        for k in range(len(tables.plan)):
            archive.plans[row, k] = tables.names[a if k == slot else tables.plan[k]]
    tables.counts[WORK] += 100 + len(tables.plan)
    return row >= 0


@inner
def offer_current(tables: Tables, archive: ArchiveArrays) -> bool:
    last = len(tables.plan) - 1
    return offer(tables, archive, last, tables.plan[last] + 0)


@inline
def _scan(tables: Tables, slot: int) -> None:
    """The hot loop: both values of every swap from one slot, and the best of each."""
    use_widest_vectors()
    afford(tables, slot)
    firsts, seconds, needs = tables.first, tables.second, tables.affordable
    whole, gains, changes = (
        firsts.opening.dtype.type,
        firsts.closing[slot],
        seconds.closing[slot],
    )
    own, group = np.int32(slot), np.int32(group_need_of(tables, slot))
    first = second = gain = illegal = whole(ILLEGAL)
    for a in range(len(needs)):
        x, y = whole(firsts.opening[a] + gains[a]), whole(seconds.opening[a] + changes[a])
        legal = allows(needs[a], own, group)  # type: ignore[arg-type]
        first = max(first, x if legal else illegal)
        second = max(second, y if legal else illegal)
        gain = max(gain, gains[a])
    firsts.best_by_slot[slot], seconds.best_by_slot[slot] = first, second
    tables.screen.gains[slot] = gain


@inline
def _set_bars(tables: Tables, archive: ArchiveArrays, gain: float, bars: Ints) -> None:
    """For each column, what `closing` must add to the second value, given `gain` in the first."""
    first, second = tables.first.opening, tables.second.opening
    for a in range(len(tables.names)):
        bars[a] = np.int64(max(floor_at(archive, first[a] + gain), ILLEGAL)) - second[a]
    tables.counts[WORK] += 2 * len(tables.names)


@inline
def _offer_above(tables: Tables, archive: ArchiveArrays, slot: int, bars: Ints) -> None:
    """Offer the slot's swaps that clear their bar. Marks are read eight at a time."""
    use_widest_vectors()
    afford(tables, slot)
    screen, needs, changes = tables.screen, tables.affordable, tables.second.closing[slot]
    own, group, seen = np.int32(slot), np.int32(group_need_of(tables, slot)), 0
    for a in range(len(needs)):
        screen.marks[a] = (changes[a] > bars[a]) & allows(needs[a], own, group)  # type: ignore[arg-type]
    for word in range(len(screen.mark_words)):
        if screen.mark_words[word] != 0:
            seen += 1
            for a in range(8 * word, 8 * word + 8):
                first, second = swap_values(tables, slot, a)
                if screen.marks[a] and second > floor_at(archive, first):
                    offer(tables, archive, slot, a)
    tables.counts[WORK] += 20 + len(needs) // 4 + 30 * seen


@inner
def sweep(tables: Tables, archive: ArchiveArrays) -> None:
    """Score every swap and offer it to the archive.

    A slot is passed over when the pair of its best values is dominated. The others are sorted
    into levels by the most that closing them adds to the first objective, halving from level to
    level. That caps it for a level's swaps, and so gives each column a bar for the second.
    """
    firsts, seconds, screen = tables.first, tables.second, tables.screen
    p, top = len(tables.plan), 0.0
    for slot in range(p):
        firsts.best_by_slot[slot] = ILLEGAL
        if not tables.rules.required[tables.plan[slot]]:
            _scan(tables, slot)
            top = max(top, screen.gains[slot])
            tables.counts[SWAPS] += len(tables.names) - p
    tables.counts[WORK] += 200 + p * (30 + len(tables.needs) // 4)

    ready = 0
    for slot in range(p):
        first = float(firsts.best_by_slot[slot])
        if first == ILLEGAL or dominated(archive, first, float(seconds.best_by_slot[slot])):
            continue
        level, gain = 0, top
        while level + 1 < len(screen.bars) and screen.gains[slot] <= gain / 2:
            level, gain = level + 1, gain / 2
        if not ready >> level & 1:
            _set_bars(tables, archive, gain, screen.bars[level])
            ready |= 1 << level
        _offer_above(tables, archive, slot, screen.bars[level])


@inline
def _score_slot(tables: Tables, aim: Aim, slot: int, scores: Floats) -> None:
    """The score of each swap from one slot; minus infinity where it breaks a rule."""
    use_widest_vectors()
    afford(tables, slot)
    firsts, seconds, needs = tables.first, tables.second, tables.affordable
    whole = firsts.opening.dtype.type
    first, second = whole(aim.first), whole(aim.second)
    loses, changes = firsts.closing[slot], seconds.closing[slot]
    own, group = np.int32(slot), np.int32(group_need_of(tables, slot))
    for a in range(len(needs)):
        x = whole(firsts.opening[a] + loses[a] - first)
        y = whole(seconds.opening[a] + changes[a] - second)
        gain = score(aim, x, y)  # type: ignore[arg-type]
        legal = allows(needs[a], own, group)  # type: ignore[arg-type]
        scores[a] = gain if legal else np.float32(-np.inf)


@bundle
class Tabu(NamedTuple):
    """Which swaps a walk may not take yet."""

    closed_until: Ints  # for each column, the step from which it may open again
    open_until: Ints  # for each slot, the step from which it may close again
    scores: Floats  # float32 scratch, one for each column


@inner
def best_swap(tables: Tables, aim: Aim, tabu: Tabu, step: int, start: int) -> tuple[int, int]:
    """The best swap that is not tabu, after a `sweep`. Ties go to the first slot from `start`."""
    use_widest_vectors()
    firsts, seconds, p = tables.first, tables.second, len(tables.plan)
    scores, closed_until, now = tabu.scores, tabu.closed_until, np.int32(step)
    best, best_slot, best_column = np.float32(-np.inf), EMPTY, EMPTY
    for k in range(p):
        slot = start + k if start + k < p else start + k - p
        if firsts.best_by_slot[slot] == ILLEGAL or tabu.open_until[slot] > step:
            continue
        first, second = firsts.best_by_slot[slot], seconds.best_by_slot[slot]
        if score_values(aim, float(first), float(second)) <= best:
            continue
        _score_slot(tables, aim, slot, scores)
        better = False
        for a in range(len(scores)):
            better |= (scores[a] > best) & (closed_until[a] <= now)
        tables.counts[WORK] += 20 + len(scores) // (1 if better else 5)
        if better:
            for a in range(len(scores)):
                if scores[a] > best and closed_until[a] <= now:
                    best, best_slot, best_column = scores[a], slot, a
    return best_slot, best_column


@kernel
def rate_columns(
    tables: Tables, archive: ArchiveArrays, aim: Aim, tabu: Tabu, ratings: Floats
) -> None:
    """Sweep, and give each column the score of the best swap that opens it."""
    offer_current(tables, archive)
    sweep(tables, archive)
    scores = tabu.scores
    for slot in range(len(tables.plan)):
        if tables.first.best_by_slot[slot] != ILLEGAL:
            _score_slot(tables, aim, slot, scores)
            for a in range(len(ratings)):
                ratings[a] = scores[a] if scores[a] > ratings[a] else ratings[a]
    tables.counts[WORK] += len(tables.plan) * len(ratings) // 4
