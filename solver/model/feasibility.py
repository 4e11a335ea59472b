"""Finding a plan that keeps the rules, or saying why there is none."""

import numpy as np

from solver.arrays import Ints
from solver.errors import NoPlanError
from solver.kernels.compiler import random_state
from solver.kernels.repair import LARGEST, SIZE, Packing, pack
from solver.kernels.tables import Rules
from solver.model.aligned import Matrix
from solver.model.problem import Problem, length

_SPACED_STEPS = 30
_NOTHING = np.zeros(0, np.int32)


class Repairer:
    """Turns wishes into whole plans that keep the rules."""

    def __init__(self, p: int, between: Matrix, rules: Rules, rng: np.random.Generator) -> None:
        self.between, self.rules, self.random = between, rules, random_state(rng)
        self.required = np.flatnonzero(rules.required)
        m = len(rules.groups)
        sizes = (p, m, m, m, len(rules.limits), 3)
        self.packing = Packing(*(np.zeros(size, np.int32) for size in sizes))

    def repair(self, wanted: Ints, steps: int) -> Ints | None:
        """A plan with what fits of `wanted`, first come first served, or None after `steps`."""
        self.fit(wanted, 0)
        return self.go_on(len(self.packing.members) + steps)

    def fit(self, wanted: Ints, spacing: float) -> Ints:
        """Up to p of `wanted`, first come first served, that keep the rules and the spacing."""
        for array in self.packing:
            array[:] = 0
        self.packing.places[:] = -1
        rules = self.rules._replace(separation=max(self.rules.separation, float(spacing)))
        wanted = np.concatenate([self.required, wanted], dtype=np.int32, casting="same_kind")
        pack(self.packing, self.between, rules, wanted, self.random, 0)
        return self.packing.members[: self.packing.counts[SIZE]].copy()

    def spaced(self, order: Ints, spacing: float) -> Ints | None:
        """A plan that keeps the spacing as far as it can, and the rules throughout."""
        fitted = self.fit(order, spacing)
        if len(fitted) == len(self.packing.members):
            return fitted
        return self.repair(np.concatenate([fitted, self.fit(order, spacing / 2)]), _SPACED_STEPS)

    def go_on(self, steps: int) -> Ints | None:
        """Keep trying where `repair` gave up."""
        whole = pack(self.packing, self.between, self.rules, _NOTHING, self.random, steps)
        return self.packing.members.copy() if whole else None

    @property
    def largest(self) -> int:
        """The most facilities that fitted together since `repair` was called."""
        return int(self.packing.counts[LARGEST])


def room_in_groups(rules: Rules) -> int:
    sizes = np.bincount(rules.groups, minlength=len(rules.limits))
    return int(np.minimum(sizes, rules.limits).sum())


def too_crowded(between: Matrix, rules: Rules, p: int) -> bool:
    """Whether a quick argument shows that p facilities cannot keep their separation.

    The facilities are covered with huddles whose members are all too near each other. A plan
    holds at most one of each, so fewer huddles than it has free places are a proof.
    """
    if rules.separation == 0:
        return False
    m = len(between)
    left = ~rules.required
    for _ in range(p - int(rules.required.sum()) - 1):
        first = int(left.argmax())
        left[first] = False
        near = left & (between[first, :m] < rules.separation)
        members = np.flatnonzero(near)
        for member in members[np.argsort(between[first, members], kind="stable")]:
            if near[member]:
                left[member] = False
                near &= between[member, :m] < rules.separation
    return not left.any()


def no_plan(problem: Problem, placed: int, proven: bool) -> NoPlanError:
    """The error that names the rules that bind, and the most facilities that did fit."""
    instance, constraints = problem.instance, problem.instance.constraints
    placed = max(placed - problem.existing_count, 0)
    gap = length(constraints.min_separation, instance.facility_unit)
    active = {
        f"min_separation {gap}": problem.rules.separation > 0,
        "group_limits": bool(constraints.group_limits),
        "min_client_distance": constraints.min_client_distance > 0,
        "the required facilities": bool(constraints.required),
        "the existing facilities": bool(constraints.existing),
        "the budget": constraints.budget is not None,
        "the capacities": problem.rules.budget < np.inf and problem.capacities is not None,
    }
    rules = " together with ".join(name for name, binds in active.items() if binds)
    apart = f" {gap} apart" if problem.rules.separation > 0 else ""
    outcome = f"at most {placed} {'facility was' if placed == 1 else 'facilities were'} placed"
    remedy = f"Lower p to {placed}, or relax a rule" if placed else "Relax a rule"
    outcome = f": {outcome}{apart}"
    if active["the capacities"]:  # fewer facilities have still less room
        outcome, remedy = "", "Raise the capacities, or relax another rule"
    if proven:
        message = f"No plan of {instance.p} facilities keeps {rules}{outcome}. {remedy}."
        return NoPlanError("infeasible", message)
    return NoPlanError(
        "no_feasible_plan",
        f"No plan of {instance.p} facilities that keeps {rules} was found in the time"
        f"{outcome}. {remedy}, or allow more time.",
    )
