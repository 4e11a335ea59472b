"""The best that the plans under a node can reach, and whether the archive beats that."""

import numpy as np
from numpy.typing import NDArray

from solver.arrays import Ints
from solver.kernels.archive import SIZE, ArchiveArrays, step_at
from solver.kernels.branching_tables import CHUNK, Clusters, Frontier, Hauls, Losses
from solver.kernels.compiler import inline, inner, summing, use_widest_vectors

BOTH_ENDS, FIRST_END, SECOND_END = -1, 0, 1
LOSS, HAUL, LATER = range(3)
TIE = 1e-12  # the share by which a bound is weakened where its sum is not exact
_MOST_CHOICES = 200_000  # that are tried at one node; they can be 32 to the power of p
_CHOICE_WORK = 15


@inline
def keeps_rules(tree: Clusters, node: Ints) -> bool:
    """Whether some choice from the clusters may keep them. For single sites this is exact."""
    spent = room = 0.0
    for k in range(len(node)):
        spent += tree.costs[node[k]]
        room += tree.room[node[k]]
        group, alike = tree.groups[node[k]], 1
        for other in range(k if group > 0 else 0):
            alike += tree.groups[node[other]] == group
        if alike > tree.limits[group] and k >= tree.fixed:
            return False
        for other in range(tree.fixed, k if tree.separation > 0 else 0):
            if tree.farthest[node[k], node[other]] < tree.separation:
                return False
    return bool(spent <= tree.budget and room >= tree.least_room)


@inline
def dispersion(tree: Clusters, node: Ints) -> float:
    total = 0.0
    for k in range(len(node)):
        row, least = tree.farthest[node[k]], np.inf
        for other in range(len(node)):
            least = least if other == k else min(least, row[np.uint32(node[other])])
        total += least
    return total


@inline
def _claim(covered: NDArray[np.uint64], reach: NDArray[np.uint64]) -> bool:
    """Cover these blocks, unless one of them is covered already."""
    shared = np.uint64(0)
    for word in range(len(covered)):
        shared |= covered[word] & reach[word]
    for word in range(0 if shared else len(covered)):
        covered[word] |= reach[word]
    return not shared


@inline
def separate_losses(losses: Losses, frontier: Frontier, free: Ints) -> tuple[float, bool]:
    """The sum over clusters that harm no block in common, and whether that left out any loss."""
    total, overlap, covered, worst = 0.0, False, frontier.covered, 0
    for k in range(len(free)):
        worst = k if losses.least[free[k]] > losses.least[free[worst]] else worst
    for word in range(len(covered)):
        covered[word] = 0
    for turn in range(len(free)):
        k = worst if turn == 0 else 0 if turn == worst else turn
        frontier.counted[k] = losses.least[free[k]] > 0 and _claim(covered, losses.reach[free[k]])
        total += losses.least[free[k]] if frontier.counted[k] else 0.0
        overlap |= losses.least[free[k]] > 0 and not frontier.counted[k]
    return total, overlap


@inner
def loss_by_block(losses: Losses, frontier: Frontier, free: Ints) -> float:
    """Each block loses at least what the worst of the clusters must take from it."""
    use_widest_vectors()
    deepest, total = frontier.deepest, np.int32(0)
    for k in range(len(free)):
        row = losses.by_block[free[k]]
        for i in range(len(deepest)):
            deepest[i] = row[i] if k == 0 else max(deepest[i], row[i])
    for i in range(len(deepest)):
        total = np.int32(total + deepest[i])
    return float(total * losses.unit)


@inner
def plan_loss(losses: Losses, frontier: Frontier, free: Ints) -> float:
    total, taken = 0.0, frontier.taken
    for site in free:
        for k in range(np.uint64(losses.starts[site]), np.uint64(losses.starts[site + 1])):
            more = max(losses.amounts[k] - taken[losses.clients[k]], 0.0)
            taken[losses.clients[k]] += more
            total += more
    for site in free:
        for client in losses.clients[losses.starts[site] : losses.starts[site + 1]]:
            taken[client] = 0.0
    return total


@inner
def fill_rest(hauls: Hauls, frontier: Frontier, free: Ints, split: int) -> None:
    use_widest_vectors()
    rest = frontier.rest
    for i in range(len(rest)):
        rest[i] = 2**31 - 1
    for cluster in free:
        row = hauls.excess[cluster]
        for i in range(0 if cluster == split else len(rest)):
            rest[i] = min(rest[i], row[i])


@inner
def haul_bound(hauls: Hauls, frontier: Frontier, cluster: int) -> float:
    use_widest_vectors()
    rest, row, total = frontier.rest, hauls.excess[cluster], np.int32(0)
    for i in range(len(rest)):
        total = np.int32(total + min(rest[i], row[i]))
    return float(hauls.floor + total * hauls.unit)


@summing
def plan_haul(hauls: Hauls, frontier: Frontier, plan: Ints) -> float:
    nearest, total = frontier.nearest, 0.0
    for k in range(len(plan)):
        row = hauls.distances[plan[k]]
        for i in range(len(nearest)):
            nearest[i] = row[i] if k == 0 or row[i] < nearest[i] else nearest[i]
    for i in range(len(nearest)):
        total += hauls.demands[i] * nearest[i] - hauls.lows[i]
    return hauls.floor + total


@inner
def to_beat(archive: ArchiveArrays, first: float, end: int) -> float:
    """The second value that a plan with this first one must pass to be wanted."""
    size, step = archive.counts[SIZE], step_at(archive, first)
    level = archive.second[step - 1] if step > 0 else -np.inf
    if size > 0 and end == FIRST_END and first < archive.first[0]:
        return np.inf
    if size > 0 and end == SECOND_END:
        best = archive.second[size - 1]
        return float(max(level, best - TIE * abs(best) - 1e-300))
    return float(level)


@inline
def is_cut(frontier: Frontier, second: float, level: float, slack: float) -> bool:
    """Hauls are negative here, so the slack lowers the bound."""
    if second * (1 + slack) > level:
        return False
    if second > level:
        frontier.gap[0] = max(frontier.gap[0], level / second - 1)
    return True


@inner
def _two_lowest(hauls: Hauls, frontier: Frontier, free: Ints) -> None:
    use_widest_vectors()
    lowest, next_lowest = frontier.lowest, frontier.next_lowest
    for i in range(len(lowest)):
        lowest[i] = next_lowest[i] = 2**31 - 1
    for cluster in free:
        row = hauls.excess[cluster]
        for i in range(len(lowest)):
            next_lowest[i] = min(next_lowest[i], max(lowest[i], row[i]))
            lowest[i] = min(lowest[i], row[i])


@inner
def _list_options(
    tree: Clusters, losses: Losses, hauls: Hauls, frontier: Frontier, k: int, cluster: int
) -> int:
    """What narrowing a cluster to each of its parts adds for the clients that it serves best."""
    use_widest_vectors()
    row, low, high = hauls.excess[cluster], np.int32(2**31 - 1), np.int32(-1)
    for i in range(len(row)):
        low = min(low, np.int32(i) if row[i] < frontier.next_lowest[i] else np.int32(2**31 - 1))
        high = max(high, np.int32(i) if row[i] < frontier.next_lowest[i] else np.int32(-1))
    start, stop = min(low, high + 1) // CHUNK * CHUNK, (high // CHUNK + 1) * CHUNK
    row, caps, base = row[start:stop], frontier.rest[start:stop], np.int32(0)
    lowest, next_lowest = frontier.lowest[start:stop], frontier.next_lowest[start:stop]
    for i in range(len(caps)):
        caps[i] = next_lowest[i] if row[i] == lowest[i] else lowest[i]
        base = np.int32(base + lowest[i])
    options, length, least, work = frontier.options[k], 0, np.inf, 0
    for part in tree.parts[cluster]:
        if part < 0 or least == 0:
            break
        row, total = hauls.excess[part][start:stop], np.int32(0)
        for i in range(len(caps)):
            total = np.int32(total + min(caps[i], row[i]))
        work += 10 + len(caps) // 16
        if (total - base) * hauls.unit < least:
            least = (total - base) * hauls.unit
            loss = losses.least[part] - losses.least[cluster] if frontier.counted[k] else 0.0
            length -= length > 0 and options[length - 1, LOSS] == loss
            options[length, LOSS], options[length, HAUL] = loss, least
            length += 1
    frontier.lengths[k] = length
    return work


@inner
def list_all_options(tree: Clusters, losses: Losses, hauls: Hauls, frontier: Frontier) -> int:
    """A client is served best by only one cluster, so what the clusters' options add is a sum.

    This bound is far tighter than that of whole clusters, in which each client picks its own site.
    """
    free, work, total = frontier.node[tree.fixed :], 0, np.int32(0)
    frontier.sums[0, LOSS] = separate_losses(losses, frontier, free)[0]
    _two_lowest(hauls, frontier, free)
    for k in range(len(free)):
        if losses.least[free[k]] == 0:
            frontier.counted[k] = _claim(frontier.covered, losses.reach[free[k]])
        work += len(hauls.lows) // 8 + _list_options(
            tree, losses, hauls, frontier, k + 0, free[k] + 0
        )
    for i in range(len(frontier.lowest)):
        total = np.int32(total + frontier.lowest[i])
    frontier.sums[0, HAUL] = hauls.floor + total * hauls.unit
    return work


@inner
def all_options_cut(
    frontier: Frontier, archive: ArchiveArrays, count: int, end: int, slack: float
) -> tuple[bool, int]:
    """Whether the archive is shown to beat every choice of one option from each staircase, and
    the work that it took.

    Row k of `sums` holds the loss and the haul with the choices before k, and the least haul that
    the choices from k on can add.
    """
    options, sums, picks, k = frontier.options, frontier.sums, frontier.picks, 0
    sums[count, LATER], picks[0] = 0.0, -1
    for k in range(count - 1, -1, -1):
        sums[k, LATER] = sums[k + 1, LATER] + options[k, frontier.lengths[k] - 1, HAUL]
    tried = 0
    while k >= 0 and tried < _MOST_CHOICES:
        picks[k] += 1
        if picks[k] == frontier.lengths[k]:
            k -= 1
            continue
        tried += 1
        loss = sums[k + 1, LOSS] = sums[k, LOSS] + options[k, picks[k], LOSS]
        haul = sums[k + 1, HAUL] = sums[k, HAUL] + options[k, picks[k], HAUL]
        level = to_beat(archive, 0.0 - loss, end)
        if not is_cut(frontier, 0.0 - (haul + sums[k + 1, LATER]), level, slack):
            if k == count - 1:
                break
            k += 1
            picks[k] = -1
    return k < 0, _CHOICE_WORK * tried
