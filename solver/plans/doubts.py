"""Where the recommended plan may owe its figures to something that the model leaves out."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from solver.arrays import Ints
from solver.checks.lengths import length_text
from solver.errors import Notice
from solver.instance import Instance
from solver.result import Result
from solver.roads.remoteness import FAR_SITE, far_site_doubts
from solver.wording import quote

_SIDE_BY_SIDE = "sites_side_by_side"
_CLOSE = 0.25  # of the radius


def with_plan_doubts(result: Result, instance: Instance) -> Result:
    """They replace any doubts about a plan that was recommended before."""
    plan = result.front.facilities[result.recommended]
    kept = [notice for notice in result.warnings if notice.code not in (FAR_SITE, _SIDE_BY_SIDE)]
    doubts = [*far_site_doubts(instance, plan), *_side_by_side(instance, plan)]
    return replace(result, warnings=kept + doubts)


def _side_by_side(instance: Instance, plan: Ints) -> Iterator[Notice]:
    """Two sites at one spot double a capacity, and expose hardly anybody more."""
    radius, room = instance.impact_radius, instance.room
    if room is None or radius is None or instance.constraints.min_separation:
        return
    if not instance.has_facility_distances or instance.facility_unit != instance.client_unit:
        return
    opened = np.append(plan, instance.existing_positions).astype(np.intp)
    limited = opened[(room[opened] > 0) & (room[opened] < instance.total_demand)]
    gaps = np.where(plan[:, None] == limited, np.inf, instance.between.block(plan, limited))
    if gaps.min(initial=np.inf) < _CLOSE * radius:
        new, other = np.unravel_index(gaps.argmin(), gaps.shape)
        one, two = map(quote, instance.ids_of([plan[new], limited[other]]))
        apart = length_text(float(f"{gaps.min():.3g}"), instance.facility_unit)
        message = (
            f"In the recommended plan, {one} and {two} are only {apart} apart. They act as one "
            "site with both capacities. If that is not meant, set min_separation."
        )
        yield Notice(_SIDE_BY_SIDE, message, ("instance", "constraints", "min_separation"))
