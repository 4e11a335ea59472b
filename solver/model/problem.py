"""An instance as the searches see it: only the facilities that some plan may open."""

from dataclasses import dataclass

import numpy as np

from solver.arrays import Floats, Ints
from solver.distances import ALL, client_block, facility_block, row_blocks
from solver.errors import NoPlanError
from solver.instance import Instance
from solver.kernels.tables import Rules
from solver.objectives import Objective
from solver.threads import ThreadPool


@dataclass(frozen=True, eq=False)
class Problem:
    """The searches number facilities by their place in `candidates`, required ones first."""

    instance: Instance
    objective: Objective
    candidates: Ints
    clients: Ints  # those that count toward the objective
    rules: Rules

    @property
    def p(self) -> int:
        return self.instance.p

    @property
    def required_count(self) -> int:
        return int(self.rules.required.sum())

    @property
    def disperse(self) -> bool:
        return self.objective != "distance" and self.p > 1

    @property
    def needs_facility_distances(self) -> bool:
        return self.disperse or self.rules.separation > 0


def reduce(instance: Instance, objective: Objective, pool: ThreadPool) -> Problem:
    """Leave out what the rules forbid outright. Raises NoPlanError if that leaves no plan."""
    constraints = instance.constraints
    required = np.unique(np.array(instance.positions_of(constraints.required), dtype=np.intp))
    allowed = np.ones(len(instance.facility_ids), dtype=bool)
    allowed[instance.positions_of(constraints.excluded)] = False
    if constraints.min_client_distance > 0:
        clearance = _clearance(instance, pool)
        _check_clearance(instance, clearance, required, clearance[allowed])
        allowed &= clearance >= constraints.min_client_distance

    separation = float(constraints.min_separation) if instance.p > 1 else 0.0
    for facility in required if separation > 0 else ():
        distances = facility_block(instance, slice(facility, facility + 1), ALL)[0]
        _check_required_apart(instance, facility, required, distances)
        allowed &= distances >= separation

    numbers = {group: k + 1 for k, group in enumerate(constraints.group_limits)}
    groups = np.array([numbers.get(group or "", 0) for group in instance.groups], np.int32)
    limits = np.array(
        [min(k, instance.p) for k in (instance.p, *constraints.group_limits.values())]
    )
    allowed &= (np.bincount(groups[required], minlength=len(limits)) < limits)[groups]

    allowed[required] = False
    candidates = np.concatenate([required, np.flatnonzero(allowed)])
    is_required = np.arange(len(candidates)) < len(required)
    rules = Rules(is_required, groups[candidates], limits.astype(np.int32), separation)
    counted = (instance.weights > 0) & (objective != "dispersion")
    return Problem(instance, objective, candidates, np.flatnonzero(counted), rules)


def length(distance: float, unit: str | None) -> str:
    """A distance for a message, with its unit where that is known."""
    return f"{distance:.10g} {unit or ''}".strip()


def _clearance(instance: Instance, pool: ThreadPool) -> Floats:
    """Each facility's distance to its nearest client, whatever that client's weight."""
    blocks = row_blocks(len(instance.client_ids), len(instance.facility_ids))
    clearance = np.full(len(instance.facility_ids), np.inf)
    for part in pool.map(lambda rows: client_block(instance, rows, ALL).min(axis=0), blocks):
        np.minimum(clearance, part, out=clearance)
    return clearance


def _check_clearance(instance: Instance, clearance: Floats, required: Ints, usable: Floats) -> None:
    limit, unit = instance.constraints.min_client_distance, instance.client_unit
    for facility in required[clearance[required] < limit]:
        client = int(client_block(instance, ALL, np.array([facility])).argmin())
        raise NoPlanError(
            "infeasible",
            f"The required facility {instance.facility_ids[facility]!r} is "
            f"{length(clearance[facility], unit)} from the client "
            f"{instance.client_ids[client]!r}, but min_client_distance is "
            f"{length(limit, unit)}. Lower it, or stop requiring the facility.",
        )
    left = int((usable >= limit).sum())
    if left < instance.p <= len(usable):
        workable = _round_down(float(np.sort(usable)[-instance.p]))
        raise NoPlanError(
            "infeasible",
            f"min_client_distance {length(limit, unit)} leaves {left} of the "
            f"facilities, but p is {instance.p}. A min_client_distance of "
            f"{length(workable, unit)} would leave enough.",
        )


def _check_required_apart(
    instance: Instance, facility: int, required: Ints, distances: Floats
) -> None:
    limit, unit = instance.constraints.min_separation, instance.facility_unit
    for other in required[(distances[required] < limit) & (required != facility)]:
        first, second = instance.ids_of([facility, other])
        raise NoPlanError(
            "infeasible",
            f"The required facilities {first!r} and {second!r} are "
            f"{length(distances[other], unit)} apart, but min_separation is "
            f"{length(limit, unit)}. Lower it, or require only one of them.",
        )


def _round_down(value: float) -> float:
    """To four significant digits."""
    step = 10.0 ** (np.floor(np.log10(value)) - 3) if value > 1e-300 else 1.0
    return float(np.floor(value / step) * step)
