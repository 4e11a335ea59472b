"""Depth-first enumeration of plans in float64, pruned by the archive."""

from typing import NamedTuple

from solver.arrays import Floats, Ints
from solver.kernels.archive import SIZE, ArchiveArrays, dominated, insert
from solver.kernels.bundles import bundle
from solver.kernels.compiler import inline, kernel
from solver.kernels.moves import SLICE_WORK
from solver.kernels.scoring import lower, sum_of_lower
from solver.kernels.tables import Rules


@bundle
class Tree(NamedTuple):
    """A place in the enumeration. Row d of each stack holds the state after d choices.

    Facilities are chosen in rising order, and the required ones are numbered first.
    """

    to_clients: Floats  # a row for each facility, weights folded in
    hauls: Floats  # the same for haul; has no columns unless that is the second objective
    later_hauls: Floats  # row a holds the least of `hauls` over the facilities after a
    between: Floats  # has no rows when nothing needs facility distances
    disperse: bool
    rules: Rules
    names: Ints
    chosen: Ints  # the facility being tried at each depth
    depth: Ints
    nearest: Floats  # stack: each client's distance to the chosen
    hauled: Floats  # stack: each client's haul to the chosen
    reach: Floats  # stack: each facility's distance to the other chosen
    distance: Floats  # stack: the sum of `nearest`
    spent: Floats  # stack: the cost of the chosen
    reserve: Floats  # entry k is the least that k more facilities cost
    group_sizes: Ints


@inline
def _dispersion_with(tree: Tree, depth: int, a: int) -> float:
    """The dispersion of the chosen and `a`."""
    if not tree.disperse:
        return 0.0
    reach, row = tree.reach[depth], tree.between[a]
    total = reach[a]
    for k in range(depth):
        total += min(reach[tree.chosen[k]], row[tree.chosen[k]])
    return float(total)


@inline
def _finish(tree: Tree, archive: ArchiveArrays, depth: int, a: int) -> int:
    """Score the whole plan that ends in `a`. Gives the work that took."""
    second = _dispersion_with(tree, depth, a) - sum_of_lower(tree.hauled[depth], tree.hauls[a])
    work = tree.hauls.shape[1] // 6
    if dominated(archive, tree.distance[depth], second):
        return int(work)
    distance = sum_of_lower(tree.nearest[depth], tree.to_clients[a])
    if not dominated(archive, distance, second):
        row = insert(archive, distance, second)
        for k in range(len(tree.chosen) if row >= 0 else 0):
            archive.plans[row, k] = tree.names[tree.chosen[k]]
    return int(work + tree.nearest.shape[1] // 6)


@inline
def _worth_entering(tree: Tree, archive: ArchiveArrays, depth: int, a: int) -> bool:
    """Fill the next row of the stacks, and bound what the plans below it can reach.

    Distance only falls as facilities are added. So does each chosen facility's part of the
    dispersion, and one still to come adds at most its distance to the chosen. Haul is at
    least what it would be with all later facilities open.
    """
    missing, bound = len(tree.chosen) - depth - 1, 0.0
    if len(tree.between) > 0:
        reach = tree.reach[depth + 1]
        lower(reach, tree.reach[depth], tree.between[a])
        farthest, fitting = 0.0, 0
        for later in range(a + 1, len(reach)):
            farthest = max(farthest, reach[later])
            fitting += (reach[later] >= tree.rules.separation) | tree.rules.required[later]
        if fitting < missing:
            return False
        if tree.disperse:
            bound = _dispersion_with(tree, depth, a) + missing * farthest
    lower(tree.hauled[depth + 1], tree.hauled[depth], tree.hauls[a])
    bound -= sum_of_lower(tree.hauled[depth + 1], tree.later_hauls[a])
    tree.spent[depth + 1] = tree.spent[depth] + tree.rules.costs[a]
    lower(tree.nearest[depth + 1], tree.nearest[depth], tree.to_clients[a])
    tree.distance[depth + 1] = sum_of_lower(tree.nearest[depth + 1], tree.nearest[depth + 1])
    return not dominated(archive, tree.distance[depth + 1], bound)


@kernel
def enumerate_plans(tree: Tree, archive: ArchiveArrays) -> bool:
    """Go on with the enumeration. True when it is complete.

    It pauses at a full archive, which would drop the next plan unnoticed.
    """
    rules, chosen, depth, work = tree.rules, tree.chosen, tree.depth[0], 0
    p, m = len(chosen), len(tree.names)
    while depth >= 0 and work < SLICE_WORK and archive.counts[SIZE] < len(archive.rows):
        chosen[depth] += 1
        a = chosen[depth] + 0
        work += 5 + p
        if a > m - (p - depth) or (rules.required[depth] and a > depth):
            depth -= 1
            if depth >= 0:
                tree.group_sizes[rules.groups[chosen[depth]]] -= 1
            continue
        group = rules.groups[a]
        if tree.group_sizes[group] >= rules.limits[group]:
            continue
        if not rules.required[a] and (
            (rules.separation > 0 and tree.reach[depth, a] < rules.separation)
            or tree.spent[depth] + rules.costs[a] + tree.reserve[p - depth - 1] > rules.budget
        ):
            continue
        if depth == p - 1:
            work += _finish(tree, archive, depth, a)
            continue
        work += m + (tree.nearest.shape[1] + tree.hauls.shape[1]) // 3
        if _worth_entering(tree, archive, depth, a):
            tree.group_sizes[group] += 1
            depth += 1
            chosen[depth] = a
    tree.depth[0] = depth
    return bool(depth < 0)
