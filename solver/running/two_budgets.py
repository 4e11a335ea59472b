"""A first plan where both a budget and the capacities bind, or a proof that there is none.

That is a knapsack in two dimensions, which HiGHS settles at once as a rule.
"""

import time
from collections.abc import Generator

import numpy as np

from solver.arrays import Ints
from solver.model.feasibility import no_plan
from solver.running.run import Run

_FIRST_SECONDS = 0.25
_INFEASIBLE = 2  # as `milp` gives its status


def plan_with_room(run: Run) -> Generator[None, None, Ints]:
    """The separation joins the program only for the facilities that a solution has too near."""
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import csr_array

    problem, rules = run.problem, run.repairer.rules
    assert problem.capacities is not None
    p, m, seconds = problem.p, len(problem.candidates), _FIRST_SECONDS
    members = csr_array((np.ones(m), (rules.groups, np.arange(m))), (len(rules.limits), m))
    dearest, room = rules.costs.max(), problem.capacities / problem.instance.least_room
    rows = [
        LinearConstraint(np.ones(m), p, p),
        LinearConstraint(room, lb=1),
        LinearConstraint(rules.costs / dearest, ub=rules.budget / dearest),
        LinearConstraint(members, ub=rules.limits),
    ]
    while True:
        options = {"time_limit": max(min(seconds, run.deadline - time.monotonic()), _FIRST_SECONDS)}
        bounds, whole = Bounds(rules.required, 1), np.ones(m)
        found = milp(
            np.zeros(m), integrality=whole, bounds=bounds, constraints=rows, options=options
        )
        if found.status == _INFEASIBLE:
            raise no_plan(problem, 0, proven=True)
        if found.x is None:
            seconds *= 2
        elif run.feasible((plan := np.flatnonzero(found.x > 0.5).astype(np.int32))[None])[0]:
            return plan
        else:
            rows.append(LinearConstraint(found.x.round(), ub=p - 1))
            for a in plan[~rules.required[plan]] if rules.separation > 0 else ():
                near = (run.repairer.between[a, :m] < rules.separation).astype(float)
                near[a] = p
                rows.append(LinearConstraint(near, ub=p))
        yield
