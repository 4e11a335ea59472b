"""Checks on what names facilities by id: constraints, settings and plans."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping

from solver.errors import Fault, Location, Notice
from solver.instance import Constraints, Id, Instance
from solver.objectives import needs_facility_distances
from solver.settings import Settings
from solver.validation.values import checked_distance, id_key, is_whole
from solver.validation.wording import (
    counted,
    quote,
    quote_all,
    refusal,
    refuse_any,
    suggestion,
)

_LOC = ("instance", "constraints")
_NO_FACILITY_DISTANCES = "Give facility_distances, or coordinates for the facilities"


def check_settings(instance: Instance, settings: Settings) -> None:
    """Refuse settings that do not fit the instance."""
    if needs_facility_distances(settings.objective) and not instance.has_facility_distances:
        raise refusal(
            ("instance", "facility_distances"),
            f"Dispersion needs the distances between facilities. {_NO_FACILITY_DISTANCES}, or "
            'set objective to "distance".',
        )
    for number, plan in enumerate(settings.initial_plans):
        _positions(instance.facility_positions, plan, ("settings", "initial_plans", number))


def plan_positions(instance: Instance, ids: Iterable[Id], loc: Location) -> list[int]:
    """The positions of a plan's facilities, each of which must be known and named once."""
    positions = _positions(instance.facility_positions, ids, loc)
    if repeated := [position for position, times in Counter(positions).items() if times > 1]:
        names = quote_all(instance.ids_of(repeated))
        raise refusal(loc, f"The plan repeats {names}. Name each facility once.")
    return positions


def check_constraints(instance: Instance, given: Constraints) -> Constraints:
    """The rules with each id as the instance spells it, unless they plainly allow no plan."""
    known = {id_key(name): position for position, name in enumerate(instance.facility_ids)}
    required, excluded, existing = (
        list(dict.fromkeys(_positions(known, getattr(given, field), (*_LOC, field))))
        for field in ("required", "excluded", "existing")
    )
    rules = Constraints(
        required=tuple(instance.ids_of(required)),
        excluded=tuple(instance.ids_of(excluded)),
        min_client_distance=checked_distance(
            given.min_client_distance, (*_LOC, "min_client_distance")
        ),
        min_separation=checked_distance(given.min_separation, (*_LOC, "min_separation")),
        group_limits=_group_limits(instance, given.group_limits),
        budget=None if given.budget is None else checked_distance(given.budget, (*_LOC, "budget")),
        existing=tuple(instance.ids_of(existing)),
    )
    refuse_any(_contradictions(instance, rules))
    refuse_any(_group_contradictions(instance, rules))
    return rules


def similar_groups(instance: Instance, rules: Constraints) -> Iterator[Notice]:
    """Groups that escape a limit only by how they are spelled."""
    limited = {name.casefold().strip(): name for name in rules.group_limits}
    for group in dict.fromkeys(instance.groups) if limited else ():
        if group and group not in rules.group_limits and group.casefold().strip() in limited:
            name = limited[group.casefold().strip()]
            message = f"The limit on {quote(name)} does not cover the group {quote(group)}."
            yield Notice("similar_groups", f"{message} Spell them alike.", (*_LOC, "group_limits"))


def _positions(known: Mapping[str, int], ids: Iterable[Id], loc: Location) -> list[int]:
    if isinstance(ids, str):
        raise refusal(loc, "Must be a list of facility ids, not one string.")
    names = list(ids)
    found = [known.get(str(name), known.get(id_key(name), -1)) for name in names]
    if unknown := [name for name, position in zip(names, found, strict=True) if position < 0]:
        raise refusal(
            (*loc, found.index(-1)),
            f"Unknown facility id: {quote_all(unknown)}. The ids are {quote_all(known)}."
            + suggestion(str(unknown[0]), known),
        )
    return found


def _group_limits(instance: Instance, given: Mapping[str, int]) -> dict[str, int]:
    groups = {id_key(group): group for group in instance.groups if group is not None}
    limits = {}
    for name, limit in given.items():
        if id_key(name) not in groups:
            known = f"The groups are {quote_all(groups)}." if groups else "Give facilities a group."
            message = f"No facility is in the group {quote(name)}. {known}"
            raise refusal((*_LOC, "group_limits"), message + suggestion(str(name), groups))
        if not is_whole(limit) or limit < 0:
            message = f"The limit for {quote(name)} must be a whole number, 0 or more."
            raise refusal((*_LOC, "group_limits"), message)
        limits[groups[id_key(name)]] = min(int(limit), len(instance.facility_ids))
    return limits


def _contradictions(instance: Instance, rules: Constraints) -> Iterator[Fault]:
    p, excluded = instance.p, set(rules.excluded)
    if both := [name for name in rules.required if name in excluded]:
        message = f"Both required and excluded: {quote_all(both)}. Keep each in one list."
        yield Fault((*_LOC, "excluded"), message)
    if len(rules.required) > p:
        yield Fault(
            (*_LOC, "required"),
            f"{len(rules.required):,} facilities are required ({quote_all(rules.required)}), but "
            f"p is {p}. Required ones count toward p: raise it, or require fewer.",
        )
    if (left := len(instance.facility_ids) - len(excluded)) < p:
        yield Fault(
            (*_LOC, "excluded"),
            f"Excluding {quote_all(rules.excluded)} leaves {counted(left, 'facility')}, but p is "
            f"{p}. Lower it, or exclude fewer.",
        )
    if rules.min_separation > 0 and not instance.has_facility_distances:
        message = f"This rule needs the distances between facilities. {_NO_FACILITY_DISTANCES}."
        yield Fault((*_LOC, "min_separation"), message)


def _group_contradictions(instance: Instance, rules: Constraints) -> Iterator[Fault]:
    loc, limits = (*_LOC, "group_limits"), rules.group_limits
    group_of = dict(zip(instance.facility_ids, instance.groups, strict=True))
    required = Counter(group_of[name] for name in rules.required)
    for group, limit in limits.items():
        if required[group] > limit:
            names = quote_all([name for name in rules.required if group_of[name] == group])
            yield Fault(
                loc,
                f"The group {quote(group)} is limited to {limit}, but requires {names}. Raise "
                "the limit, or require fewer.",
            )
    sizes = Counter(instance.groups) - Counter(group_of[name] for name in rules.excluded)
    room = sizes.total() - sum(max(sizes[group] - limit, 0) for group, limit in limits.items())
    if room < instance.p:
        yield Fault(
            loc,
            f"The limits on {quote_all(limits)} let at most {counted(room, 'facility')} open, "
            f"but p is {instance.p}. Lower it, or raise a limit.",
        )
