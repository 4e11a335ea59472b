"""What capacities do to one plan: which sites are full, and who is sent past the nearest."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from solver.arrays import Flags, Floats
from solver.instance import Instance
from solver.plans.evaluation import Assignment

_FULL = 1 - 1e-9
_LISTED = 50


@dataclass(frozen=True, eq=False)
class Loads:
    """An entry for each of a plan's open facilities."""

    demand: Floats
    capacity: Floats  # infinite where there is none
    full: Flags
    turned_away: Floats  # the demand that has it as its nearest, and goes farther


def site_loads(instance: Instance, assignment: Assignment) -> Loads:
    flows, demand, count = assignment.flows, assignment.totals.demand, len(assignment.opened)
    capacity = np.full(count, np.inf) if instance.room is None else instance.room[assignment.opened]
    diverted = flows.demand * (_detours(assignment) > 0)
    turned_away = np.bincount(assignment.nearest_by_haul.index[flows.client], diverted, count)
    return Loads(demand, capacity, demand >= _FULL * capacity, turned_away.astype(np.float64))


def diversions(instance: Instance, assignment: Assignment) -> dict[str, Any] | None:
    """Who is sent past the nearest site, with those first that add the most haul.

    None without capacities, or if the plan lacks the room.
    """
    if instance.room is None or assignment.figures.haul is None:
        return None
    flows, detours = assignment.flows, _detours(assignment)
    ids, extra = instance.ids_of(assignment.opened), flows.demand * detours
    diverted = np.flatnonzero(detours > 0)
    return {
        "clients": len(np.unique(flows.client[diverted])),
        "demand": float(flows.demand[diverted].sum()),
        "extra_haul": float(extra.sum()),
        "largest": [
            {
                "client": instance.client_ids[flows.client[k]],
                "label": instance.client_labels and instance.client_labels[flows.client[k]],
                "nearest": ids[assignment.nearest_by_haul.index[flows.client[k]]],
                "facility": ids[flows.facility[k]],
                "demand": float(flows.demand[k]),
                "extra_distance": float(detours[k]),
            }
            for k in diverted[np.argsort(-extra[diverted], kind="stable")[:_LISTED]]
        ],
    }


def _detours(assignment: Assignment) -> Floats:
    """For each flow, how much farther it goes than to the client's nearest site."""
    flows = assignment.flows
    return flows.distance - assignment.nearest_by_haul.distance[flows.client]
