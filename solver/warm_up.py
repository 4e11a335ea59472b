"""Compiling the kernels, or loading them from disk, before a clock starts."""

from functools import cache
from typing import Any

import numpy as np

from solver.algorithms.tabu.walker import Walker
from solver.kernels.archive import step_along
from solver.kernels.compiler import random_state
from solver.kernels.enumeration import enumerate_plans
from solver.kernels.exchanges import DOMINANCE, TabuList, exchange
from solver.kernels.sweep import Aim
from solver.kernels.tables import Rules
from solver.model.archive import Archive, Scored
from solver.model.matrices import Model, padded
from solver.model.scoring import score_in_model
from solver.model.shortlist import narrow
from solver.model.tree import new_tree
from solver.running.run import finished
from solver.threads import ThreadPool


def warm_up() -> None:
    """Make every kernel ready, for both widths of whole number."""
    for dtype in (np.int32, np.int64):
        warm_up_for(dtype)


@cache
def warm_up_for(dtype: Any) -> None:
    """Call each kernel once, on a model of three facilities."""
    rng, names = np.random.default_rng(0), np.arange(3, dtype=np.int32)
    rules = Rules(np.zeros(3, np.bool_), np.zeros(3, np.int32), np.array([2], np.int32), 0.0)
    model = narrow(Model(2, padded(1, 3, dtype), padded(3, 3, dtype), True, rules, names), names)
    archive, plan, aim = Archive(2), names[:2], Aim(0.0, 0.0, 1.0, 1.0, 0.0)
    archive.add(Scored(*score_in_model(model, plan[None], ThreadPool(1)), plan[None]))
    step_along(archive.stairs, 0.5)
    enumerate_plans(finished(new_tree(model)), archive.stairs)

    walker = Walker(model, 3, archive, rng)
    walker.repairer.repair(plan, 0)
    list(walker.rebuild(plan, names[2:], aim, 0))
    list(walker.rate(plan, aim))
    list(walker.walk(aim, 1, 1))
    list(walker.explore(1, 1))
    tabu = TabuList(names.copy(), names.copy(), np.zeros(1, np.int64), random_state(rng))
    exchange(walker.tables, archive.stairs, tabu, DOMINANCE, 0)
