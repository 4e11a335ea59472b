"""Reading the value of each rule by its declared kind, and asking the rules about each other."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from solver.checks.lengths import checked_length
from solver.checks.values import checked_distance, id_key, is_whole
from solver.constraints import DECLARATIONS, Constraints, Id, Kind
from solver.errors import Location, Notice
from solver.instance import Instance
from solver.rules import RULES
from solver.validation.capacities import checked_capacities, checked_capacity
from solver.validation.ids import find_positions
from solver.wording import quote, quote_all, refusal, refuse_any, suggestion

_LOC = ("instance", "constraints")


def with_constraints(instance: Instance, given: Constraints) -> Instance:
    """The instance under these rules, with each id as the instance spells it.

    Refuses rules that plainly allow no plan, and adds the rules' doubts to the warnings.
    """
    values = {
        name: _READERS[rule.kind](instance, getattr(given, name), (*_LOC, name))
        for name, rule in DECLARATIONS.items()
    }
    instance = replace(instance, constraints=Constraints(**values))
    refuse_any(fault for rule in RULES for fault in rule.faults(instance))
    doubts = [notice for rule in RULES for notice in rule.doubts(instance)]
    return replace(instance, warnings=(*instance.warnings, *_masks(instance, given), *doubts))


def _masks(instance: Instance, given: Constraints) -> Iterator[Notice]:
    """Lists that repeat an id, as a 0 or 1 for each facility does."""
    for name in (name for name, rule in DECLARATIONS.items() if rule.kind == "ids"):
        sent, kept = getattr(given, name), getattr(instance.constraints, name)
        if not isinstance(sent, Collection) or len(sent) == len(kept):
            continue
        message = f"{name} repeats ids, and so names only {quote_all(kept)}."
        if len(sent) == len(instance.facility_ids) and {str(flag) for flag in sent} <= {"0", "1"}:
            meant = instance.ids_of(k for k, flag in enumerate(sent) if str(flag) == "1")
            message += (
                " It looks like a mask, with a 0 or 1 for each facility, but it takes a list of "
                f"ids. The mask would mean: {quote_all(meant) or 'none'}."
            )
        yield Notice("repeated_ids", message, (*_LOC, name))


def _ids(instance: Instance, given: Iterable[Id], loc: Location) -> tuple[Id, ...]:
    return tuple(instance.ids_of(dict.fromkeys(find_positions(instance.facility_ids, given, loc))))


def _client_length(instance: Instance, given: Any, loc: Location) -> float:
    return checked_length(given, instance.client_unit, loc)


def _facility_length(instance: Instance, given: Any, loc: Location) -> float:
    return checked_length(given, instance.facility_unit, loc)


def _road_length(instance: Instance, given: Any, loc: Location) -> float | None:
    if given is not None and instance.roads is None:
        raise refusal(loc, "max_road_distance needs roads. Give them, or drop it.")
    return None if given is None else checked_length(given, instance.haul_unit, loc)


def _amount(_: Instance, given: Any, loc: Location) -> float | None:
    return None if given is None else checked_distance(given, loc)


def _group_counts(instance: Instance, given: Mapping[str, int], loc: Location) -> dict[str, int]:
    groups = {id_key(group): group for group in dict.fromkeys(instance.groups) if group is not None}
    limits = {}
    for name, limit in given.items():
        if id_key(name) not in groups:
            known = f"The groups are {quote_all(groups)}." if groups else "Give facilities a group."
            message = f"No facility is in the group {quote(name)}. {known}"
            raise refusal(loc, message + suggestion(str(name), groups))
        if not is_whole(limit) or limit < 0:
            raise refusal(loc, f"The limit for {quote(name)} must be a whole number, 0 or more.")
        limits[groups[id_key(name)]] = min(int(limit), len(instance.facility_ids))
    return limits


_READERS: dict[Kind, Callable[[Instance, Any, Location], Any]] = {
    "ids": _ids,
    "client_length": _client_length,
    "facility_length": _facility_length,
    "road_length": _road_length,
    "amount": _amount,
    "group_counts": _group_counts,
    "capacity": checked_capacity,
    "capacities": checked_capacities,
}
