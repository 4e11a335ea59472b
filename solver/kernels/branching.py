"""Branch and bound over clusters of sites.

The sites are the leaves of a binary tree, and a node of the search names one cluster for each of
a plan's facilities. It is cut when the archive beats the best that any choice from those clusters
could reach. Otherwise its widest cluster is split. If that stands c times in the node, the c + 1
children share those places between its halves, so no plan is met twice.

The archive's first value is minus the *loss*: how far `distance` falls short of its ceiling.
Losses are whole numbers, so their sums are exact and a tie with a bound is a true tie.
"""

import numpy as np

from solver.kernels.archive import SIZE, ArchiveArrays, dominated, insert
from solver.kernels.branching_bounds import (
    BOTH_ENDS,
    TIE,
    all_options_cut,
    dispersion,
    fill_rest,
    haul_bound,
    is_cut,
    keeps_rules,
    list_all_options,
    loss_by_block,
    plan_haul,
    plan_loss,
    separate_losses,
    to_beat,
)
from solver.kernels.branching_tables import Clusters, Frontier, Hauls, Losses
from solver.kernels.compiler import inner, kernel
from solver.kernels.transport import Network, least_haul


@inner
def _offer(
    tree: Clusters,
    losses: Losses,
    hauls: Hauls,
    net: Network | None,
    frontier: Frontier,
    archive: ArchiveArrays,
) -> int:
    """Score a whole plan. Gives about the nanoseconds that it took."""
    plan, work = frontier.node, 20 + len(frontier.node) * len(hauls.lows) // 4
    first, overlap = separate_losses(losses, frontier, plan[tree.fixed :])
    if overlap:
        first = plan_loss(losses, frontier, plan[tree.fixed :])
        work += 3 * len(plan) * (losses.starts[plan[-1] + 1] - losses.starts[plan[-1]])
    first = 0.0 - first
    second = dispersion(tree, plan) if tree.disperse else 0.0 - plan_haul(hauls, frontier, plan)
    if net is not None and not dominated(archive, first, second):
        cutoff = -to_beat(archive, first, BOTH_ENDS)
        second = 0.0 - least_haul(net, hauls.distances, hauls.demands, plan, tree.room, cutoff)
    if not dominated(archive, first, second):
        row = insert(archive, first, second)
        for k in range(len(plan) if row >= 0 else 0):
            archive.plans[row, k] = plan[k]
    return int(work)


@kernel
def branch(
    tree: Clusters,
    losses: Losses,
    hauls: Hauls,
    net: Network | None,
    frontier: Frontier,
    archive: ArchiveArrays,
    end: int,
    slack: float,
    work: int,
) -> None:
    """Work through the open nodes for about `work` nanoseconds, or until the stack is full.

    With a `slack`, a node is also cut if the archive has a plan with as little loss and at most
    1 + `slack` times its haul. `net` is given where capacities change the haul.
    """
    node, height, p, n = frontier.node, frontier.height, len(frontier.node), len(hauls.lows)
    free, most_plans = node[tree.fixed :], len(archive.rows) - 1
    while 0 < height[0] < len(frontier.nodes) - p and work > 0:
        if archive.counts[SIZE] >= most_plans:
            return
        height[0] -= 1
        split, copies = frontier.nodes[height[0], p - 1] + 0, 0
        for k in range(p):
            node[k] = frontier.nodes[height[0], k]
            split = node[k] if tree.widths[node[k]] > tree.widths[split] else split
        if net is not None:
            work -= net.work[0]
            net.work[0] = 0
        if tree.sizes[split] == 1:
            work -= _offer(tree, losses, hauls, net, frontier, archive)
            continue
        if n > 0:
            work -= list_all_options(tree, losses, hauls, frontier)
            cut, spent = all_options_cut(frontier, archive, len(free), end, slack)
            work -= spent
            if cut:
                continue
        start = 0
        for k in range(p - 1, -1, -1):  # equal clusters stand side by side
            if node[k] == split:
                start, copies = k, copies + 1
        one, two = tree.halves[split, 0] + 0, tree.halves[split, 1] + 0
        fill_rest(hauls, frontier, free, split)
        work -= p * n // 32
        for ones in range(max(copies - tree.sizes[two], 0), min(copies, tree.sizes[one]) + 1):
            for k in range(copies):
                node[start + k] = one if k < ones else two
            work -= 20 + p * (p + 5)
            if not keeps_rules(tree, node):
                continue
            loss, overlap = separate_losses(losses, frontier, free)
            second = dispersion(tree, node) if tree.disperse else 0.0 - hauls.floor
            level = to_beat(archive, 0.0 - loss, end)
            if n > 0 and second > level:
                row = one if ones == copies else two if ones == 0 else split
                second, work = 0.0 - haul_bound(hauls, frontier, row), work - n // 24
            if overlap and second * (1 + slack) > level:
                loss = max(loss, loss_by_block(losses, frontier, free))
                level = to_beat(archive, 0.0 - loss, end)
                work -= p * len(frontier.deepest) // 24
            if net is not None and second * (1 + slack) > level > -np.inf:
                cutoff = -level / (1 + slack) * (1 + 2 * TIE)
                bound = least_haul(net, hauls.distances, hauls.demands, node, tree.room, cutoff)
                second = min(second, -bound * (1 - TIE))
            if not is_cut(frontier, second, level, slack):
                for k in range(p):
                    frontier.nodes[height[0], k] = node[k]
                height[0] += 1
