"""Describing and scoring single plans."""

import math
from collections.abc import Sequence
from typing import Any

from service.admission import reserve
from service.limits import Limits, TooLargeError, past_limit
from service.readers import Evaluation
from service.schemas.plans import PlanDetail, Site
from service.schemas.replies import Scores
from solver.errors import Fault, InputError
from solver.instance import Instance
from solver.plans.evaluation import Assignment, evaluate
from solver.plans.loads import diversions, site_loads
from solver.result import Front
from solver.roads.remoteness import far_sites
from solver.rules import violations
from worker.store import JobStore

_CELLS_FOR_A_PLAN = 10_000  # what scoring any plan costs, however small
_TIMES_WITH_CAPACITIES = 20  # as each plan is then a transportation problem
_CELLS_FOR_A_CHAIN = 4  # and each stretch of road, in the search from one site
_BYTES_A_PLACE = 250


def reserve_places(store: JobStore, job_id: str) -> None:
    """Wait for the memory that a job's places take once they are read and written out."""
    reserve(_BYTES_A_PLACE * store.place_count(job_id))


def scale_of(instance: Instance) -> dict[str, Any]:
    return {
        "unit": instance.client_unit,
        "facility_unit": instance.facility_unit,
        "haul_unit": instance.haul_unit,
        "geographic": instance.geographic,
        "crs": instance.crs,
        "impact_radius": instance.impact_radius,
        "total_weight": float(instance.weights.sum()),
        "total_demand": float(instance.hauling.weights.sum()),
        "weighted": bool((instance.weights != 1).any()),
        "haul_by": instance.haul_by,
    }


def describe(instance: Instance, plan: Sequence[int], front: Front, index: int) -> PlanDetail:
    """The front's plan at `index`, whose facilities have the positions `plan` in `instance`."""
    assignment, scale = evaluate(instance, plan), scale_of(instance)
    figures = vars(assignment.figures) | {name: v[index] for name, v in front.columns.items()}
    served, neighbour = assignment.facility_of_client, assignment.neighbour
    ids, worst = instance.ids_of(assignment.opened), int(served.distance.argmin())
    weight, demand = scale["total_weight"], scale["total_demand"]
    closest_pair = None
    if neighbour is not None:
        first = int(neighbour.distance.argmin())
        pair = [ids[first], ids[neighbour.index[first]]]
        closest_pair = {"facilities": pair, "distance": neighbour.distance[first]}
    return PlanDetail.model_validate(
        {
            "index": index,
            **figures,
            **scale,
            "facilities": instance.ids_of(plan),
            "mean_distance": (instance.weights * served.distance).sum() / weight
            if weight
            else None,
            "mean_haul": figures["haul"] / demand if demand else None,
            "worst_client": {
                "id": instance.client_ids[worst],
                "label": _label(instance.client_labels, worst),
                "distance": served.distance[worst],
                "facility": ids[served.index[worst]],
            },
            "closest_pair": closest_pair,
            "sites": describe_sites(instance, assignment),
            "diverted": diversions(instance, assignment),
        }
    )


def _label(labels: Sequence[str | None] | None, position: int) -> str | None:
    return labels[position] if labels else None


def describe_sites(instance: Instance, assignment: Assignment) -> list[Site]:
    client, other, totals = assignment.client_of_facility, assignment.neighbour, assignment.totals
    plan, costs, exposed = assignment.opened, instance.costs, totals.exposed_weight
    ids, points = instance.ids_of(plan), instance.facility_points
    loads = site_loads(instance, assignment)
    far = far_sites(instance)
    return [
        Site.model_validate(
            {
                "id": ids[k],
                "label": _label(instance.facility_labels, facility),
                "group": instance.groups[facility],
                "coordinates": None if points is None else points[facility].tolist(),
                "nearest_client": {
                    "id": instance.client_ids[client.index[k]],
                    "label": _label(instance.client_labels, client.index[k]),
                    "distance": client.distance[k],
                },
                "nearest_facility": other
                and {
                    "id": ids[other.index[k]],
                    "label": _label(instance.facility_labels, plan[other.index[k]]),
                    "distance": other.distance[k],
                },
                "clients": int(totals.clients[k]),
                "weight": totals.weight[k],
                "road_distance": instance.roads and instance.roads.sites.leg[facility],
                "far_from_road": bool(far[facility]) and k < len(assignment.new),
                "existing": k >= len(assignment.new),
                "cost": None if costs is None or k >= len(assignment.new) else costs[facility],
                "exposed_weight": None if exposed is None else exposed[k],
                "demand": totals.demand[k],
                "capacity": loads.capacity[k] if math.isfinite(loads.capacity[k]) else None,
                "full": bool(loads.full[k]),
                "turned_away": loads.turned_away[k],
            }
        )
        for k, facility in enumerate(plan)
    ]


def score(evaluation: Evaluation, limits: Limits) -> Scores:
    instance, scored = evaluation.instance, []
    clients, existing = len(instance.client_ids), len(instance.constraints.existing)
    sizes = (len(plan) + existing for plan in evaluation.plans)
    cells = sum(_CELLS_FOR_A_PLAN + size * (clients + size) for size in sizes)
    cells *= _TIMES_WITH_CAPACITIES if instance.may_fill else 1
    if instance.roads is not None:
        searches = len({site for plan in evaluation.plans for site in plan}) + existing
        cells += _CELLS_FOR_A_CHAIN * searches * len(instance.roads.network.tail)
    if cells > limits.max_cells + _CELLS_FOR_A_PLAN:
        cause = f"Scoring these plans takes {cells:,} cells"
        raise TooLargeError(past_limit(limits, "max_cells", ("plans",), cause))
    for number, plan in enumerate(evaluation.plans):
        if not plan:
            raise InputError(Fault(("plans", number), "The plan is empty. Name its facilities."))
        assignment = evaluate(instance, plan)
        scored.append(vars(assignment.figures) | {"violations": violations(instance, assignment)})
    reply = {"plans": scored, "warnings": list(instance.warnings), "haul_by": instance.haul_by}
    return Scores.model_validate(reply, from_attributes=True)
