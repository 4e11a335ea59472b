"""Where a plan's waste goes, as replies: its assignment, its routes, and the roads under them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from solver.instance import Instance
from solver.plans.evaluation import evaluate

ROW_FIELDS = ("client", "facility", "demand", "haul_distance")


def assignment_rows(instance: Instance, plan: Sequence[int]) -> list[tuple[Any, ...]]:
    """The values of `ROW_FIELDS`."""
    assignment = evaluate(instance, plan)
    flows = assignment.flows
    columns = (
        np.array(instance.client_ids, object)[flows.client],
        np.array(instance.ids_of(assignment.opened), object)[flows.facility],
        flows.demand,
        flows.distance,
    )
    return list(zip(*(column.tolist() for column in columns), strict=True))


def assignment_document(instance: Instance, plan: Sequence[int]) -> dict[str, Any]:
    rows = [dict(zip(ROW_FIELDS, row, strict=True)) for row in assignment_rows(instance, plan)]
    return {"haul_by": instance.haul_by, "haul_unit": instance.haul_unit, "rows": rows}


def roads_document(instance: Instance) -> dict[str, Any]:
    from solver.roads.drawing import road_lines

    lines = [line.tolist() for line in road_lines(instance)]
    return {"geographic": instance.geographic, "lines": lines}


def routes_document(instance: Instance, plan: Sequence[int]) -> dict[str, Any]:
    from solver.roads.drawing import routes

    assignment = evaluate(instance, plan)
    ids = instance.ids_of(assignment.opened)
    stretches = [
        {
            "facility": ids[stretch.facility],
            "demand": stretch.demand,
            "length": stretch.length,
            "off_road": stretch.off_road,
            "coordinates": stretch.points.tolist(),
        }
        for stretch in routes(instance, assignment)
    ]
    return {"geographic": instance.geographic, "haul_unit": instance.haul_unit, "routes": stretches}
