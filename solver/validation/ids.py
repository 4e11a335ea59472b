"""Finding the facilities that a rule or a plan names."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from solver.checks.values import id_key
from solver.errors import Location
from solver.instance import Id, Instance
from solver.wording import quote_all, refusal, suggestion


def find_positions(ids: Sequence[Id], names: Iterable[Id], loc: Location) -> list[int]:
    """The position among `ids` of each name, however its accents are encoded."""
    names = names if isinstance(names, str) else list(names)
    known = {id_key(name): position for position, name in enumerate(ids)} if names else {}
    return _look_up(known, names, loc)


def known_positions(instance: Instance, names: Iterable[Id], loc: Location) -> list[int]:
    """The same for one list of many, which share the instance's index."""
    return _look_up(instance.facility_positions, names, loc)


def plan_positions(instance: Instance, ids: Iterable[Id], loc: Location) -> list[int]:
    """The positions of a plan's facilities, each of which must be known and named once."""
    positions = known_positions(instance, ids, loc)
    if repeated := [position for position, times in Counter(positions).items() if times > 1]:
        names = quote_all(instance.ids_of(repeated))
        raise refusal(loc, f"The plan repeats {names}. Name each facility once.")
    return positions


def _look_up(known: Mapping[str, int], ids: Iterable[Id], loc: Location) -> list[int]:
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
