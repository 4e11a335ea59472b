"""Which kernels a job needs, and making them ready before its clock starts.

A set of kernels is a function that calls each of them once on a toy run, marked with `@kernels`.
"""

import sys
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from solver.algorithms.capacitated.ground import build_ground
from solver.algorithms.capacitated.searcher import Searcher
from solver.algorithms.median.rounds import Rounds
from solver.algorithms.proof.branching import Branching
from solver.algorithms.tabu.annealer import Annealer, Landscape, build_landscape
from solver.algorithms.tabu.goals import draw_goal
from solver.algorithms.tabu.parameters import TUNED
from solver.algorithms.tabu.rebuilder import Rebuilder
from solver.algorithms.tabu.walker import Walker
from solver.instance import Instance
from solver.kernels.archive import step_along
from solver.kernels.compiler import random_state
from solver.kernels.enumeration import enumerate_plans
from solver.kernels.exchanges import DOMINANCE, Room, TabuList, exchange
from solver.kernels.rebuilding import ruin_and_recreate
from solver.kernels.sweep import Aim
from solver.kernels.tables import load
from solver.kernels.ties import preferred_swap
from solver.machine.memory import cell_type
from solver.machine.proof_size import may_branch
from solver.machine.threads import ThreadPool
from solver.model.hauling import Hauler
from solver.model.matrices import Model
from solver.model.pair import pair_for
from solver.model.problem import reduce
from solver.model.scaling import Scale
from solver.model.shortlist import narrow
from solver.model.sites import build_sites
from solver.model.sparse import is_plain, is_sparse
from solver.model.tables import new_tables
from solver.model.tree import new_tree
from solver.roads.core import Core
from solver.roads.network import Graph
from solver.running.compiling import Task, compile_in_turns, leave_with_parent, make_ready, pending
from solver.running.run import Run, finished
from solver.settings import Settings
from solver.validation import make_instance

Call = Callable[[Run], object]
Need = Callable[[Instance, Settings], object]

_WIDTHS = (np.int32, np.int64)
_SITES = np.arange(3, dtype=np.int32)
_PLAN = _SITES[:2]


@dataclass(frozen=True)
class _KernelSet:
    call: Call
    needed: Need
    usual: bool

    def task(self, dtype: type) -> Task:
        name = f"{self.call.__name__.strip('_')}-{dtype.__name__}"
        return Task(name, partial(self._call_on_toy, dtype))

    def _call_on_toy(self, dtype: type) -> None:
        rng, pool = np.random.default_rng(0), ThreadPool(1)
        problem = reduce(make_instance(2, [[0, 0]], [[1, 0], [0, 2], [3, 3]]), "both", pool)
        self.call(Run(problem, Settings(), Scale(dtype, 1.0), rng, pool, np.inf))


_SETS: list[_KernelSet] = []


def kernels(needed: Need = lambda *_: True, usual: bool = False) -> Callable[[Call], None]:
    """Declare a set of kernels, and the jobs that may call it.

    A worker compiles the `usual` ones before it takes jobs, and the others while it serves.
    Sets are compiled in the order of their declarations, so the slowest come first.
    """
    return lambda call: _SETS.append(_KernelSet(call, needed, usual))


def every_task() -> list[Task]:
    return [each.task(dtype) for dtype in _WIDTHS for each in _SETS]


def usual_tasks() -> list[Task]:
    return [each.task(np.int32) for each in _SETS if each.usual]


def warm_up() -> None:
    """Make every kernel ready, for both widths of whole number."""
    make_ready(every_task())


def warm_up_for(
    instance: Instance,
    settings: Settings,
    dtype: type | None = None,
    on_compile: Callable[[], None] | None = None,
) -> float:
    """Make a job's kernels ready, and give the seconds that it took.

    `on_compile` is called once, if some are not in the cache.
    """
    if not pending(every_task()):
        return 0.0
    began, dtype = time.monotonic(), dtype or cell_type(instance, settings)
    make_ready([each.task(dtype) for each in _SETS if each.needed(instance, settings)], on_compile)
    return time.monotonic() - began


def _searches(instance: Instance, settings: Settings) -> bool:
    return settings.algorithm != "pbm" and not (
        is_sparse(instance, settings) and is_plain(instance)
    )


def _for_distance_alone(instance: Instance, settings: Settings) -> bool:
    pair = pair_for(instance, settings.objective)
    return _searches(instance, settings) and not (pair.disperse or pair.haul)


def _seeded_model(run: Run) -> Model:
    model = finished(run.build_model())
    finished(run.reseed(model, _PLAN[None]))
    return model


@kernels(_searches, usual=True)
def _walks(run: Run) -> None:
    walker = Walker(finished(run.build_model()), 3, run.archive, run.rng)
    aim = Aim(0.0, 0.0, 1.0, 1.0)
    list(walker.rebuild(_PLAN, _SITES[2:], aim, 0))
    list(walker.walk(aim, 1, 1))
    list(walker.explore(1, 1))


@kernels(may_branch, usual=True)
def _branching(run: Run) -> None:
    run.seeds.append(_PLAN)
    finished(Branching(run).steps())


@kernels(lambda instance, settings: instance.may_fill and may_branch(instance, settings))
def _capacitated_branching(run: Run) -> None:
    instance = replace(run.problem.instance, capacities=np.full(3, 0.5))
    run = replace(run, problem=reduce(instance, "haul", run.pool), seeds=[_PLAN])
    finished(Branching(run).steps())


@kernels(usual=True)
def _basics(run: Run) -> None:
    narrow(_seeded_model(run), _SITES)
    step_along(run.archive.arrays, 0.5)
    run.scorer.score(_PLAN[None])
    run.repairer.repair(_PLAN, 0)


@kernels(is_sparse)
def _median(run: Run) -> None:
    rounds = Rounds(
        replace(run, problem=reduce(run.problem.instance, "haul", run.pool), seeds=[_PLAN])
    )
    finished(rounds.begin())
    for _ in range(6):  # by which one has started from the bound's solution
        finished(rounds.search())
        finished(rounds.price())


@kernels(_for_distance_alone)
def _ruin_and_recreate(run: Run) -> None:
    model = _seeded_model(run)
    ruin = Rebuilder(model, _landscape(run, model).clients, run.archive, TUNED, run.rng).ruin
    ruin_and_recreate(ruin, _SITES[:0], 0, 0.0)


@kernels(_searches, usual=True)
def _annealing(run: Run) -> None:
    model = _seeded_model(run)
    annealer = Annealer(model, _landscape(run, model), run.archive, TUNED, run.rng)
    finished(annealer.toward(draw_goal(run.archive, 0, TUNED, run.rng)))


def _landscape(run: Run, model: Model) -> Landscape:
    sites = finished(build_sites(run.problem, run.scale, model.between, run.pool))
    return finished(build_landscape(model, sites))


@kernels(usual=True)
def _enumeration(run: Run) -> None:
    enumerate_plans(finished(new_tree(_seeded_model(run))), run.archive.arrays)


@kernels(lambda _, settings: settings.algorithm == "pbm")
def _exchanges(run: Run) -> None:
    tables = new_tables(_seeded_model(run), 3)
    tabu = TabuList(_SITES.copy(), _SITES.copy(), np.zeros(1, np.int64), random_state(run.rng))
    load(tables, _PLAN)
    exchange(tables, run.archive.arrays, tabu, Room(np.zeros(3), 0.0), DOMINANCE, 0)


def _may_search_capacitated(instance: Instance, settings: Settings) -> bool:
    hauled = pair_for(instance, settings.objective).haul is not None
    return instance.may_fill and (hauled or instance.constraints.budget is not None)


@kernels(_may_search_capacitated)
def _capacitated(run: Run) -> None:
    instance = replace(run.problem.instance, capacities=np.full(3, 0.5))
    run = replace(run, problem=reduce(instance, "haul", run.pool))
    Searcher(run.problem, finished(build_ground(run, 1))[0], run.rng).offer(_PLAN)


@kernels(lambda instance, _: instance.may_fill)
def _transport(run: Run) -> None:
    instance = replace(run.problem.instance, capacities=np.full(3, 0.5))
    Hauler(instance, run.pool).hauls(_PLAN[None])


@kernels(usual=True)
def _ties(run: Run) -> None:
    tables = new_tables(_seeded_model(run), 3)
    load(tables, _PLAN)
    preferred_swap(tables, _SITES)


@kernels(_searches, usual=True)
def _shortlists(run: Run) -> None:
    walker = Walker(_seeded_model(run), 3, run.archive, run.rng)
    list(walker.rate(_PLAN, Aim(0.0, 0.0, 1.0, 1.0)))


@kernels(lambda instance, _: instance.roads is not None and instance.roads.takes_time)
def _roads(_: Run) -> None:
    ring = Graph(np.arange(4), np.roll(_SITES, -1), np.ones(3), _SITES)
    Core(ring, _SITES[:1], _SITES[1:2]).search(_SITES[:1])


if __name__ == "__main__":  # the `compiling_child`
    threading.Thread(target=leave_with_parent, daemon=True).start()
    compile_in_turns([task for task in every_task() if task.name in sys.argv[1:]])
