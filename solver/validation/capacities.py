"""Reading capacities: amounts, or shares of all demand."""

import re
from collections.abc import Mapping
from typing import Any

from solver.checks.lengths import reads_two_ways
from solver.checks.values import checked_distance
from solver.constraints import Capacity
from solver.errors import InputError, Location
from solver.instance import Instance
from solver.validation.ids import find_positions
from solver.wording import printable, quote, refusal

_TEXT = re.compile(r"\s*([+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?)\s*(%?)\s*")


def checked_capacity(_: Instance, given: Any, loc: Location) -> Capacity | None:
    """A number, or a share in its plainest spelling."""
    if not isinstance(given, str):
        return None if given is None else checked_distance(given, loc)
    if not (match := _TEXT.fullmatch(given) if len(given) < 100 else None):
        raise refusal(
            loc,
            f"{quote(given)} is not a capacity. Give a number in the unit of the demand, or a "
            'share of all demand such as "40%".',
        )
    if not match[2]:
        if reads_two_ways(match[1]):
            small, large = float(match[1]), match[1].replace(".", "")
            message = f"{quote(given)} can mean {small:g} or {large}. Write {large}, or give the"
            raise refusal(loc, f"{message} smaller one with fewer or more than three decimals.")
        return checked_distance(float(match[1]), loc)
    if not 0 <= (share := float(match[1])) <= 100:
        raise refusal(loc, f"A share of all demand is from 0% to 100%, not {quote(given)}.")
    return f"{abs(share)!r}".removesuffix(".0") + "%"


def checked_capacities(instance: Instance, given: Any, loc: Location) -> dict[str, Capacity]:
    """By each id's text, as the instance spells it."""
    if not isinstance(given, Mapping):
        raise refusal(loc, f"Must map facility ids to capacities, not be {quote(given)}.")
    places = [(*loc, printable(str(name))) for name in given]
    try:
        positions = find_positions(instance.facility_ids, given, loc)
    except InputError as error:
        fault = error.faults[0]
        raise refusal(places[int(fault.loc[-1])], fault.msg) from None
    return {
        str(instance.facility_ids[position]): capacity
        for position, value, place in zip(positions, given.values(), places, strict=True)
        if (capacity := checked_capacity(instance, value, place)) is not None
    }
