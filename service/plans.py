"""Describing and scoring single plans."""

from collections.abc import Sequence

import numpy as np

from service.limits import Limits, TooLargeError, past_limit
from service.readers import Evaluation
from service.schemas.plans import PlanDetail, Site
from service.schemas.replies import Scores
from solver.details import Anatomy, dissect
from solver.errors import Fault, InputError
from solver.instance import Instance
from solver.result import Front
from solver.rules import violations

_CELLS_FOR_A_PLAN = 10_000  # what scoring any plan costs, however small


def describe(instance: Instance, plan: Sequence[int], front: Front, index: int) -> PlanDetail:
    """The front's plan at `index`, whose facilities have the positions `plan` in `instance`."""
    anatomy, ids = dissect(instance, plan), instance.ids_of(plan)
    served, neighbour = anatomy.facility_of_client, anatomy.neighbour
    worst, weight = int(served.distance.argmin()), float(instance.weights.sum())
    closest_pair = None
    if neighbour is not None:
        first = int(neighbour.distance.argmin())
        pair = [ids[first], ids[neighbour.index[first]]]
        closest_pair = {"facilities": pair, "distance": neighbour.distance[first]}
    return PlanDetail.model_validate(
        {
            "index": index,
            "distance": front.distance[index],
            "dispersion": None if front.dispersion is None else front.dispersion[index],
            "facilities": ids,
            "mean_distance": front.distance[index] / weight if weight else None,
            "worst_client": {
                "id": instance.client_ids[worst],
                "distance": served.distance[worst],
                "facility": ids[served.index[worst]],
            },
            "closest_pair": closest_pair,
            "sites": _sites(instance, plan, anatomy),
            "unit": instance.client_unit,
            "facility_unit": instance.facility_unit,
            "geographic": instance.geographic,
        }
    )


def _sites(instance: Instance, plan: Sequence[int], anatomy: Anatomy) -> list[Site]:
    served, client, other = (
        anatomy.facility_of_client,
        anatomy.client_of_facility,
        anatomy.neighbour,
    )
    counts = np.bincount(served.index, minlength=len(plan))
    weights = np.bincount(served.index, instance.weights, minlength=len(plan))
    ids, points = instance.ids_of(plan), instance.facility_points
    return [
        Site.model_validate(
            {
                "id": ids[k],
                "group": instance.groups[facility],
                "coordinates": None if points is None else points[facility].tolist(),
                "nearest_client": {
                    "id": instance.client_ids[client.index[k]],
                    "distance": client.distance[k],
                },
                "nearest_facility": other
                and {"id": ids[other.index[k]], "distance": other.distance[k]},
                "clients": int(counts[k]),
                "weight": weights[k],
            }
        )
        for k, facility in enumerate(plan)
    ]


def score(evaluation: Evaluation, limits: Limits) -> Scores:
    instance, scored = evaluation.instance, []
    clients = len(instance.client_ids)
    cells = sum(_CELLS_FOR_A_PLAN + len(plan) * (clients + len(plan)) for plan in evaluation.plans)
    if cells > limits.max_cells + _CELLS_FOR_A_PLAN:
        cause = f"Scoring these plans takes {cells:,} cells"
        raise TooLargeError(past_limit(limits, "max_cells", ("plans",), cause))
    for number, plan in enumerate(evaluation.plans):
        if not plan:
            raise InputError(Fault(("plans", number), "The plan is empty. Name its facilities."))
        anatomy = dissect(instance, plan)
        scored.append(vars(anatomy.figures) | {"violations": violations(instance, anatomy)})
    reply = {"plans": scored, "warnings": list(instance.warnings)}
    return Scores.model_validate(reply, from_attributes=True)
