"""The plans that a run begins with: the caller's, or else any that keeps the rules."""

from collections.abc import Generator

import numpy as np

from solver.arrays import Ints
from solver.errors import Notice
from solver.kernels.enumeration import enumerate_plans
from solver.model.archive import Archive
from solver.model.feasibility import no_plan, room_in_groups, too_crowded
from solver.model.tree import feasibility_tree
from solver.result import Front
from solver.running.run import Run, finished
from solver.running.two_budgets import plan_with_room

_REPAIR_WORK = 3_000_000  # facilities looked at in one attempt
_REPAIRED_PLANS = 200  # of an earlier front that no longer keeps the rules
_MANY_PAIRS = 10_000_000
_PROVABLE = 2_000  # candidates; beyond this no enumeration would end


def find_seeds(run: Run, earlier: Front | None) -> Generator[None, None, None]:
    """Fill `run.seeds`. Raises NoPlanError if there can be none."""
    problem, repairer = run.problem, run.repairer
    if room_in_groups(problem.rules) < problem.p:
        repairer.repair(np.zeros(0, np.int32), 200)
        raise no_plan(problem, repairer.largest, proven=True)
    _take_initial_plans(run)
    if earlier is not None:
        _take_earlier_plans(run, problem.numbers(earlier.facilities))
    if not run.seeds:
        run.seeds.append((yield from _first_plan(run)))
    if not problem.has_room(run.seeds[-1][None])[0]:
        del run.seeds[-1]
        run.seeds.append((yield from plan_with_room(run)))


def _repaired(run: Run, wanted: Ints, steps: int) -> Ints | None:
    plan = run.repairer.repair(wanted, steps)
    return plan if plan is not None and run.problem.has_room(plan[None])[0] else None


def _take_initial_plans(run: Run) -> None:
    problem = run.problem
    faulty: dict[str, list[int]] = {"repaired": [], "dropped": []}
    for index, ids in enumerate(run.settings.initial_plans):
        named = np.array([problem.instance.positions_of(ids)], np.intp)
        wanted = problem.numbers(named)[0]
        plan = _repaired(run, wanted[wanted >= 0], 0 if run.overdue() else 200)
        if plan is not None:
            run.seeds.append(plan)
        new = [k for k in named[0] if k not in problem.instance.existing_positions]
        if plan is None or sorted(problem.positions(plan[None])[0]) != sorted(new):
            faulty["dropped" if plan is None else "repaired"].append(index)
    for fate, indices in faulty.items():
        if indices:
            listed = ", ".join(map(str, indices[:10])) + (", …" if indices[10:] else "")
            message = (
                f"Initial plans that break a rule or do not name {problem.instance.p} different "
                f"facilities were {fate}: {listed} (counting from 0)."
            )
            loc = ("settings", "initial_plans")
            run.warnings.append(Notice(f"initial_plan_{fate}", message, loc))


def _take_earlier_plans(run: Run, plans: Ints) -> None:
    """All that still keep the rules, and a spread of the others, cut or filled to size."""
    kept = run.feasible(plans)
    run.seeds += list(_affordable(run, plans[kept]))
    for plan in plans[~kept][:: 1 + len(plans) // _REPAIRED_PLANS]:
        wanted = run.rng.permutation(plan[plan >= 0])
        if not run.overdue() and (repaired := _repaired(run, wanted, 20)) is not None:
            run.seeds.append(repaired)


def _affordable(run: Run, plans: Ints) -> Ints:
    """All, or a spread where their transportation problems would take too much of the time."""
    if not (run.scorer.hauler and len(plans)):
        return plans
    run.scorer.timed_seconds(run.problem.positions(plans))
    count = int(run.scorer.plans_within(0.2 + 0.1 * run.settings.time_limit)) + 2
    return plans.take(np.linspace(0, len(plans) - 1, min(count, len(plans)), dtype=int), axis=0)


def _first_plan(run: Run) -> Generator[None, None, Ints]:
    """Local search and enumeration take turns: one finds plans, the other proves none."""
    problem, repairer = run.problem, run.repairer
    rules, m = repairer.rules, len(problem.candidates)
    steps = _REPAIR_WORK // max(m, 300)
    many = problem.p * m > _MANY_PAIRS  # then looking at all facilities for each takes too long
    plan = repairer.repair(run.rng.permutation(m if many else 0), steps)
    if plan is not None:
        return plan
    if too_crowded(repairer.between, rules, problem.p):
        raise no_plan(problem, repairer.largest, proven=True)

    found = Archive(problem.p)
    tree = None
    if m <= _PROVABLE:
        tree = finished(feasibility_tree(problem.p, repairer.between, rules))
    while (plan := repairer.go_on(steps)) is None:
        run.placed = repairer.largest
        exhausted = tree is not None and enumerate_plans(tree, found.arrays)
        if len(found):
            return found.plan(0)
        if exhausted:
            raise no_plan(problem, run.placed, proven=True)
        yield
    return plan
