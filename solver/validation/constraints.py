"""Reading the value of each rule by its declared kind, and asking the rules about each other."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

from solver.constraints import DECLARATIONS, Constraints, Id, Kind
from solver.errors import Location
from solver.instance import Instance
from solver.rules import RULES
from solver.validation.ids import find_positions
from solver.validation.values import checked_distance, id_key, is_whole
from solver.validation.wording import quote, quote_all, refusal, refuse_any, suggestion


def with_constraints(instance: Instance, given: Constraints) -> Instance:
    """The instance under these rules, with each id as the instance spells it.

    Refuses rules that plainly allow no plan, and adds the rules' doubts to the warnings.
    """
    values = {
        name: _READERS[rule.kind](instance, getattr(given, name), ("instance", "constraints", name))
        for name, rule in DECLARATIONS.items()
    }
    instance = replace(instance, constraints=Constraints(**values))
    refuse_any(fault for rule in RULES for fault in rule.faults(instance))
    doubts = [notice for rule in RULES for notice in rule.doubts(instance)]
    return replace(instance, warnings=(*instance.warnings, *doubts))


def _ids(instance: Instance, given: Iterable[Id], loc: Location) -> tuple[Id, ...]:
    return tuple(instance.ids_of(dict.fromkeys(find_positions(instance.facility_ids, given, loc))))


def _length(_: Instance, given: Any, loc: Location) -> float:
    return checked_distance(given, loc)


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
    "client_length": _length,
    "facility_length": _length,
    "amount": _amount,
    "group_counts": _group_counts,
}
