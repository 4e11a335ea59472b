"""Passes of the branch and bound on every thread, each with less slack than the last."""

import math
import time
from collections.abc import Generator
from functools import partial
from typing import NamedTuple

import numpy as np

from solver.algorithms.proof.bounds import build_hauls, build_losses, greatest_sum
from solver.algorithms.proof.clusters import build_clusters, parts_of
from solver.arrays import Ints
from solver.kernels.branching import branch
from solver.kernels.branching_bounds import BOTH_ENDS
from solver.kernels.branching_tables import Clusters, Frontier, Hauls, Losses
from solver.kernels.transport import new_network
from solver.model.aligned import padded
from solver.model.archive import Archive
from solver.model.problem import Problem
from solver.running.run import Run

_SHORTEST, _LONGEST = 100_000, 20_000_000  # about the nanoseconds between the threads' meetings
_FIRST_SLACK, _LEAST_SLACK = 3.0, 0.002
_FALLBACK = 0.05  # a gap to have in hand before all the time is staked on a proof
_STEEPENING = 2.0  # how much faster the logarithm of a pass's time grows as the slack falls
_WIDEST_RANGE = 1e4  # of distances, within which a loss is as precise as a distance needs
_SAFETY = 1e-9  # added to a gap for the rounding of its sums


class _Bounds(NamedTuple):
    tree: Clusters
    losses: Losses
    hauls: Hauls


class _Thread:
    def __init__(self, problem: Problem, bounds: _Bounds, archive: Archive) -> None:
        p, losses, clients = problem.p, bounds.losses, len(bounds.hauls.lows)
        self.p, self.bounds, self.archive = p, bounds, archive
        self.end = BOTH_ENDS if problem.pair.end is None else problem.pair.end
        self.net = new_network(p, clients) if problem.fills_in_search else None
        self.frontier = Frontier(
            nodes=np.zeros((0, p), np.int32),
            height=np.zeros(1, np.int64),
            gap=np.zeros(1),
            node=np.zeros(p, np.int32),
            rest=padded(1, clients, np.int32)[0],
            deepest=np.zeros(losses.by_block.shape[1], np.int32),
            taken=np.zeros(int(losses.clients.max(initial=0)) + 1),
            nearest=np.zeros(clients),
            counted=np.zeros(p, bool),
            lowest=padded(1, clients, np.int32)[0],
            next_lowest=padded(1, clients, np.int32)[0],
            options=np.zeros((p, bounds.tree.parts.shape[1], 2)),
            lengths=np.zeros(p, np.int64),
            picks=np.zeros(p, np.int64),
            sums=np.zeros((p + 1, 3)),
            covered=np.zeros(losses.reach.shape[1], np.uint64),
        )

    @property
    def nodes(self) -> Ints:
        return self.frontier.nodes[: self.frontier.height[0]]

    def take(self, nodes: Ints) -> None:
        """In place of its own, with room to split them."""
        if len(self.frontier.nodes) < len(nodes) + 2 * self.p + 2:
            stack = np.zeros((2 * len(nodes) + 64 * self.p, self.p), np.int32)
            self.frontier = self.frontier._replace(nodes=stack)
        self.frontier.nodes[: len(nodes)], self.frontier.height[0] = nodes, len(nodes)

    def work(self, slack: float, work: int) -> None:
        self.take(self.nodes)
        branch(*self.bounds, self.net, self.frontier, self.archive.arrays, self.end, slack, work)
        self.archive.tidy()


class Branching:
    """`gap` holds for `archive` as `Result.gap` says, and 0 means that the front is proven."""

    def __init__(self, run: Run) -> None:
        self.run, self.archive, self.gap = run, Archive(run.problem.p), math.inf
        self.is_seeded = False
        self.threads: list[_Thread] = []

    def steps(self) -> Generator[None, None, None]:
        """They end with a proof, or when none can be had."""
        problem = self.run.problem
        tree = yield from build_clusters(problem)
        losses = yield from build_losses(problem, tree.halves)
        hauls = yield from build_hauls(problem, tree.halves)
        bounds = _Bounds(tree._replace(parts=parts_of(tree, losses.least)), losses, hauls)
        archives = [self.archive, *(Archive(problem.p) for _ in range(self.run.pool.threads - 1))]
        self.threads = [_Thread(problem, bounds, archive) for archive in archives]
        root = np.arange(problem.p)
        root[tree.fixed :] = min(len(problem.candidates), len(tree.sizes) - 1)
        slack = _FIRST_SLACK if problem.pair.haul and problem.pair.end != 0 else 0.0
        done: list[tuple[float, float]] = []
        while self.gap > 0:
            yield from self._work_through(np.sort(self.run.known_plans(), axis=1), 0.0)
            self.is_seeded = True
            seconds = yield from self._work_through(root[None], slack)
            if not self._is_sound():
                self.gap = math.inf
                return
            gap = max(float(thread.frontier.gap[0]) for thread in self.threads)
            done.append((max(slack, gap), seconds))
            self.gap = min(self.gap, gap and gap + _SAFETY)
            slack = min(self._next_slack(done), 0.9 * self.gap)
            slack = slack if slack >= _LEAST_SLACK else 0.0

    def _is_sound(self) -> bool:
        """Whether no plan that cut a node was thinned away, and no outlier drowns the losses."""
        problem, archive = self.run.problem, self.archive
        if any(thread.archive.thinned for thread in self.threads):
            return False
        if problem.pair.harm is None:
            return True
        steps = slice(1) if problem.pair.end == 0 else slice(-2, None)
        distances = self.run.scorer.score(problem.positions(archive.plans(steps))).distance
        least = distances[distances > 0].min(initial=math.inf)
        return bool(greatest_sum(problem.pair.harm) <= _WIDEST_RANGE * least)

    def _next_slack(self, done: list[tuple[float, float]]) -> float:
        """A pass starts afresh, so each should take several times as long as the one before.

        The last should just fit the time that is left. Over the passes so far, the logarithm of
        the time has been about linear in the slack.
        """
        slack, seconds = done[-1]
        if self.run.repeatable or len(done) < 2 or seconds < 0.01:
            return slack / 3
        before, took = done[-2]
        rate = max(math.log(seconds / took), 0.2) / max(before - slack, _SAFETY)
        left = 0.8 * (self.run.deadline - time.monotonic())
        within_reach = slack - math.log(max(left / seconds, 1.2)) / (_STEEPENING * rate)
        if (within_reach <= 0 and slack <= _FALLBACK) or left < 25 * seconds:
            return max(within_reach, 0.0)
        return max(slack - math.log(5) / rate, slack / 3)

    def _work_through(self, nodes: Ints, slack: float) -> Generator[None, None, float]:
        """Gives the seconds that it worked. Threads that run dry get a share of the others'.

        An unfinished pass proves nothing. So whenever half of the time that was left has gone, its
        slack moves halfway to the gap in hand.
        """
        run, threads, work, seconds = self.run, self.threads, _SHORTEST, 0.0
        eases = slack > 0 and self.gap < math.inf and not run.repeatable
        halfway = (time.monotonic() + run.deadline) / 2 if eases else math.inf
        self._deal(nodes)
        for thread in threads:
            thread.frontier.gap[0] = 0.0
        while any(busy := [len(thread.nodes) > 0 for thread in threads]):
            if (began := time.monotonic()) > halfway:
                slack, halfway = (slack + self.gap) / 2, (began + run.deadline) / 2
            work = min(2 * work, _LONGEST) if all(busy) else max(work // 2, _SHORTEST)
            if not all(busy):
                self._deal(np.vstack([thread.nodes for thread in threads]))
            list(run.pool.map(partial(_Thread.work, slack=slack, work=work), threads))
            self._share_finds()
            seconds += time.monotonic() - began
            yield
        return seconds

    def _deal(self, nodes: Ints) -> None:
        for k, thread in enumerate(self.threads):
            thread.take(nodes[k :: len(self.threads)])

    def _share_finds(self) -> None:
        finds = [thread.archive.take_fresh() for thread in self.threads]
        for k, found in enumerate(finds):
            for thread in self.threads[:k] + self.threads[k + 1 :] if len(found.plans) else ():
                thread.archive.add(found, shared=True)
