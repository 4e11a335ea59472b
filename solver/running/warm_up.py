"""Compiling the kernels, or loading them from disk, before a clock starts."""

import sys
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numba.core import event

from solver.algorithms.tabu.aims import draw_goal
from solver.algorithms.tabu.annealer import Annealer, build_landscape
from solver.algorithms.tabu.rebuilder import Rebuilder
from solver.algorithms.tabu.walker import Walker
from solver.kernels.archive import step_along
from solver.kernels.compiler import random_state
from solver.kernels.enumeration import enumerate_plans
from solver.kernels.exchanges import DOMINANCE, TabuList, exchange
from solver.kernels.rebuilding import ruin_and_recreate
from solver.kernels.tables import load
from solver.kernels.ties import preferred_swap
from solver.machine.threads import ThreadPool
from solver.model.problem import reduce
from solver.model.scaling import Scale
from solver.model.shortlist import narrow
from solver.model.sites import build_sites
from solver.model.tree import new_tree
from solver.running.run import Run, finished
from solver.settings import Settings
from solver.validation import make_instance


def warm_up() -> None:
    """Make every kernel ready, for both widths of whole number."""
    for dtype in (np.int32, np.int64):
        warm_up_for(dtype)


def warm_up_for(dtype: Any, on_compile: Callable[[], None] | None = None) -> None:
    """`on_compile` is called once, if a kernel turns out not to be in the cache."""
    with event.install_listener("numba:compile", _FirstCompile(on_compile)):
        _call_kernels(dtype)


class _FirstCompile(event.Listener):  # type: ignore[misc]
    def __init__(self, tell: Callable[[], None] | None) -> None:
        self.tell = tell

    def on_start(self, _: Any) -> None:
        tell, self.tell = self.tell, None
        if tell:
            tell()

    def on_end(self, _: Any) -> None:
        pass


@cache
def _call_kernels(dtype: Any, backwards: bool = False) -> None:
    """Call each kernel once, on a model of three facilities."""
    rng, names, pool = np.random.default_rng(0), np.arange(3, dtype=np.int32), ThreadPool(1)
    problem = reduce(make_instance(2, [[0, 0]], [[1, 0], [0, 2], [3, 3]]), "both", pool)
    run = Run(problem, Settings(), Scale(dtype, 1.0), rng, pool, np.inf)
    model, plan = narrow(finished(run.build_model()), names), names[:2]
    archive = run.archive
    finished(run.reseed(model, plan[None]))
    goal, walker = draw_goal(archive, rng, 0, 0), Walker(model, 3, archive, rng)
    load(walker.tables, plan)
    tabu = TabuList(names.copy(), names.copy(), np.zeros(1, np.int64), random_state(rng))
    sites = finished(build_sites(problem, run.scale, model.between, pool))
    landscape = finished(build_landscape(model, sites))
    ruin = Rebuilder(model, landscape.clients, archive, rng).ruin
    calls: list[Callable[[], object]] = [
        lambda: list(walker.rebuild(plan, names[2:], goal.aim, 0)),
        lambda: list(walker.rate(plan, goal.aim)),
        lambda: list(walker.walk(goal.aim, 1, 1)),
        lambda: list(walker.explore(1, 1)),
        lambda: preferred_swap(walker.tables, names),
        lambda: exchange(walker.tables, archive.stairs, tabu, DOMINANCE, 0),
        lambda: step_along(archive.stairs, 0.5),
        lambda: run.scorer.score(plan[None]),
        lambda: walker.repairer.repair(plan, 0),
        lambda: enumerate_plans(finished(new_tree(model)), archive.stairs),
        lambda: ruin_and_recreate(ruin, names[:0], 0, 0.0),
        lambda: finished(Annealer(model, landscape, archive, rng).toward(goal)),
    ]
    for call in reversed(calls) if backwards else calls:
        call()


if __name__ == "__main__":  # fills the cache from the other end, for a process that is compiling
    _call_kernels(getattr(np, sys.argv[1]), backwards=True)
