"""What a planner chooses on given data: p, the radius and the rules."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from solver.checks.lengths import checked_length, length_text
from solver.checks.values import is_whole
from solver.distances import pairwise
from solver.errors import Notice
from solver.instance import Constraints, Id, Instance
from solver.validation.constraints import with_constraints
from solver.validation.footprints import fitted_to_radius, spread_doubts
from solver.wording import counted, quote, quote_all, refusal

_RADIUS = ("instance", "impact_radius")
_CHOICES = (("instance", "p"), _RADIUS, ("instance", "constraints"))


def revise_instance(
    instance: Instance,
    p: int,
    *,
    impact_radius: float | str | None = None,
    constraints: Constraints | None = None,
) -> Instance:
    """The same places and distances under these choices, which replace all earlier ones.

    Raises `InputError` as `make_instance` does.
    """
    check_p(p, len(instance.facility_ids))
    about_data = [notice for notice in instance.warnings if notice.loc[:2] not in _CHOICES]
    existed = instance.constraints.existing
    instance = replace(
        instance,
        p=int(p),
        impact_radius=None if impact_radius is None else _checked_radius(impact_radius, instance),
    )
    instance = fitted_to_radius(instance)
    doubts = *_radius_doubts(instance), *spread_doubts(instance)
    instance = replace(instance, warnings=(*about_data, *doubts))
    instance = _without_partial_costs(with_constraints(instance, constraints or Constraints()))
    return replace(instance, warnings=(*instance.warnings, *_unscreened(instance, existed)))


def check_p(p: int, facilities: int) -> None:
    if not is_whole(p) or not 1 <= p <= facilities:
        raise refusal(
            ("instance", "p"),
            f"p must be a whole number from 1 to {facilities:,}, the number of facilities, "
            f"not {quote(p)}.",
        )


def _checked_radius(given: float | str, instance: Instance) -> float:
    radius = checked_length(given, instance.client_unit, _RADIUS)
    if radius == 0:
        message = "An impact_radius of 0 gives every plan the distance 0. Raise it, or drop it."
        raise refusal(_RADIUS, message)
    return radius


def _radius_doubts(instance: Instance) -> Iterator[Notice]:
    """A radius past every distance is as a rule in the wrong unit."""
    radius, unit = instance.impact_radius, instance.client_unit
    if radius is None or radius <= (longest := _longest_distance(instance)):
        return
    remedy = f' If metres were meant, write "{radius:.10g} m".' if unit == "km" else ""
    message = (
        f"The impact_radius is {length_text(radius, unit)}, but no client is more than "
        f"{length_text(float(f'{longest:.3g}'), unit)} or so from a facility. So every plan "
        f"exposes everybody. Check its unit.{remedy}"
    )
    yield Notice("radius_covers_all", message, _RADIUS)


def _longest_distance(instance: Instance) -> float:
    """At least the longest distance from a client to a facility, and at most thrice that."""
    if instance.client_distances is not None:
        return float(instance.client_distances.max())
    assert instance.client_points is not None and instance.facility_points is not None
    lists = instance.client_points, instance.facility_points
    middle = lists[1][np.abs(lists[1] - lists[1].mean(axis=0)).sum(axis=1).argmin()][None]
    return sum(float(pairwise(middle, points, instance.metric).max()) for points in lists)


def _unscreened(instance: Instance, existed: Sequence[Id]) -> Iterator[Notice]:
    """The land does not screen existing facilities, and is not kept to screen them later."""
    freed = sorted(set(instance.positions_of(existed)) - set(instance.closed_positions))
    if instance.land is not None and freed:
        message = (
            f"Plans may now choose {quote_all(instance.ids_of(freed))}, which existed when the "
            "land was screened, and may lie where it is ruled out. Exclude a site that closes."
        )
        yield Notice("site_not_screened", message, ("instance", "land"))


def _without_partial_costs(instance: Instance) -> Instance:
    if not (unpriced := instance.ids_of(instance.unpriced_positions)):
        return instance
    message = (
        f"No cost is given for {counted(len(unpriced), 'facility')} ({quote_all(unpriced)}), so "
        "plans have no cost. Give each candidate one."
    )
    notice = Notice("missing_costs", message, ("instance", "facilities"))
    return replace(instance, costs=None, warnings=(*instance.warnings, notice))
