"""The tree of clusters of sites, and what each cluster can do at best under the rules."""

from collections.abc import Generator
from typing import Any

import numpy as np

from solver.arrays import Floats, Ints
from solver.distances import row_blocks
from solver.kernels.branching_tables import Clusters
from solver.model.problem import Problem

_LEVELS = 5
_LANDMARKS = 24  # places whose distances tell which sites are alike
_PAUSE, _PAUSE_CELLS = 500, 200_000  # clusters that are split, or cells joined, at one go


def build_clusters(problem: Problem) -> Generator[None, None, Clusters]:
    instance, rules, m = problem.instance, problem.rules, len(problem.candidates)
    halves, widths = yield from _split(_features(problem), problem.required_count)
    lowest = yield from gathered(rules.groups, halves, np.minimum)
    highest = yield from gathered(rules.groups, halves, np.maximum)
    room = np.ones(m) if problem.capacities is None else problem.capacities
    return Clusters(
        fixed=problem.required_count,
        halves=halves,
        sizes=(yield from gathered(np.ones(m, np.int32), halves, np.add)),
        parts=np.zeros((len(halves), 0), np.int32),
        widths=widths,
        costs=(yield from gathered(rules.costs, halves, np.minimum)),
        groups=np.where(lowest == highest, lowest, 0).astype(np.int32),
        room=(yield from gathered(room, halves, np.maximum)),
        farthest=(yield from _farthest(problem, halves)),
        disperse=problem.pair.disperse,
        separation=float(rules.separation),
        budget=float(rules.budget),
        limits=rules.limits,
        least_room=0.0 if problem.capacities is None else float(instance.least_room),
    )


def parts_of(tree: Clusters, losses: Floats) -> Ints:
    """Each cluster's descendants some levels down, by rising loss."""
    parts = np.arange(len(tree.halves), dtype=np.int32)[:, None]
    for _ in range(_LEVELS):
        halves = np.where(parts[..., None] < 0, -1, tree.halves[parts])
        halves[..., 0] = np.where(halves[..., 0] < 0, parts, halves[..., 0])
        parts = halves.reshape(len(parts), -1)
    order = np.argsort(np.where(parts < 0, np.inf, losses[parts]), axis=1, kind="stable")
    return np.take_along_axis(parts, order, axis=1)


def site_order(halves: Ints, m: int) -> Ints:
    """For each site, its place among the tree's leaves. Fixed sites come first."""
    places, stack, count = np.zeros(m, np.intp), [m] * (len(halves) > m), 0
    while stack:
        if (cluster := stack.pop()) < m:
            places[cluster] = count = count + 1
        else:
            stack += halves[cluster].tolist()
    return places


def gathered(sites: Any, halves: Ints, join: np.ufunc) -> Generator[None, None, Any]:
    """The sites' rows, and after them each cluster's, joined from those of its halves."""
    rows = np.empty((len(halves), *sites.shape[1:]), sites.dtype)
    rows[: len(sites)] = sites
    yield from fill_clusters(rows, halves, join)
    return rows


def fill_clusters(rows: Any, halves: Ints, join: np.ufunc) -> Generator[None, None, None]:
    """Clusters are numbered level by level, so a run of them needs only rows that come later."""
    first, stop = int((halves[:, 0] < 0).sum()), len(halves)
    needed = np.where(halves >= first, halves, stop).min(axis=1)
    while stop > first:
        start = max(first, stop - max(1, _PAUSE_CELLS // max(rows[0].size, 1)))
        start += int(np.flatnonzero(np.append(True, needed[start:stop] < stop))[-1])
        rows[start:stop] = join(rows[halves[start:stop, 0]], rows[halves[start:stop, 1]])
        stop = start
        yield


def _features(problem: Problem) -> Floats:
    """A row for each site: its distances to some places, spread as the objectives' weight is."""
    rng, candidates, parts = np.random.default_rng(0), problem.candidates, []
    for summed in problem.pair.sums[-1:]:
        if (total := summed.weights.sum()) > 0:
            clients = rng.choice(len(summed.weights), _LANDMARKS, p=summed.weights / total)
            parts.append(summed.distances.block(clients, candidates).T)
    if problem.needs_facility_distances:
        parts.append(problem.instance.between.block(candidates, rng.choice(candidates, _LANDMARKS)))
    scaled = [part / (np.ptp(part, axis=0).mean() or 1) for part in parts]
    return np.hstack([np.zeros((len(candidates), 1)), *scaled])


def _split(features: Floats, fixed: int) -> Generator[None, None, tuple[Ints, Floats]]:
    """Halve each cluster midway between two far members. The root is the first after the sites."""
    m = len(features)
    count = m + max(m - fixed - 1, 0)
    halves, widths = np.full((count, 2), -1, np.int32), np.full(count, -1.0)
    queue = [np.arange(fixed, m)] if count > m else []
    for number, members in enumerate(queue, start=m):
        points = features[members] - features[members[0]]
        points -= points[np.einsum("ij,ij->i", points, points).argmax()]
        axis = points[np.einsum("ij,ij->i", points, points).argmax()]
        widths[number], beyond = axis @ axis, points @ axis > axis @ axis / 2
        if beyond.all() or not beyond.any():
            beyond = np.arange(len(members)) % 2 == 1
        for side, half in enumerate((members[~beyond], members[beyond])):
            halves[number, side] = half[0] if len(half) == 1 else m + len(queue)
            if len(half) > 1:
                queue.append(half)
        if number % _PAUSE == 0:
            yield
    return halves, widths


def _farthest(problem: Problem, halves: Ints) -> Generator[None, None, Floats]:
    if not problem.needs_facility_distances:
        return np.zeros((0, 0))
    candidates, m = problem.candidates, len(problem.candidates)
    farthest = np.empty((len(halves), len(halves)))
    for rows in row_blocks(m, m):
        farthest[rows, :m] = problem.instance.between.block(candidates[rows], candidates)
        yield
    yield from fill_clusters(farthest[:, :m], halves, np.maximum)
    farthest[:m, m:] = farthest[m:, :m].T
    yield from fill_clusters(farthest[:, m:], halves, np.maximum)
    return farthest
