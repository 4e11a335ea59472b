"""A list of clients or facilities, before and after it is checked."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solver.arrays import Floats
from solver.checks.values import MAX_MAGNITUDE, as_numbers, checked_distance, checked_id, id_key
from solver.errors import Fault, Location
from solver.instance import Id
from solver.wording import counted, quote, refusal, refuse_any

_OWNERS = {
    "weights": "clients",
    "demands": "clients",
    "cells": "clients",
    "shapes": "clients",
    "groups": "facilities",
    "costs": "facilities",
    "capacities": "facilities",
}


@dataclass(frozen=True, eq=False)
class Places:
    """Clients or facilities. Every part is optional beside a matrix.

    `points` has a row of (x, y) for each place, or of (lon, lat) when `geographic`. Ids default
    to the 0-based position. Clients take `weights` and `demands`, and facilities `groups`, `costs`
    and `capacities`. A demand that is None or NaN follows from the client's weight; such a cost is
    unknown, and such a capacity is that of `Constraints.capacity`.

    Under a radius, a client's people are spread over its shapely polygon in `shapes`, or else its
    cell. `cells` has two side vectors in the points' coordinates, for each client or for all.
    """

    points: ArrayLike | None = None
    ids: Sequence[Id] | NDArray[Any] | None = None
    weights: ArrayLike | None = None
    groups: Sequence[str | None] | NDArray[Any] | None = None
    geographic: bool = False
    demands: ArrayLike | None = None
    costs: ArrayLike | None = None
    capacities: ArrayLike | None = None
    cells: ArrayLike | None = None
    shapes: Sequence[Any] | NDArray[Any] | None = None


@dataclass(frozen=True, eq=False)
class CheckedPlaces:
    """A valid list. `field` is "clients" or "facilities"."""

    field: str
    points: Floats | None
    ids: list[Id]
    weights: Floats
    groups: list[str | None]
    geographic: bool
    demands: Floats | None = None
    costs: Floats | None = None
    capacities: Floats | None = None

    @property
    def loc(self) -> Location:
        return ("instance", self.field)

    def __len__(self) -> int:
        return len(self.ids)


def check_places(field: str, given: Places | ArrayLike | None, count: int | None) -> CheckedPlaces:
    """Check a list. `count` is the length that a matrix implies, for a list that is left out."""
    loc = ("instance", field)
    places = given if isinstance(given, Places) else Places(points=given)
    for part, owner in _OWNERS.items():
        if field != owner and getattr(places, part) is not None:
            raise refusal(loc, f"Only {owner} take {part}.")
    points = None if places.points is None else _points(places.points, places.geographic, loc)
    weights = _amounts(places.weights, "weight", loc)
    demands = _amounts(places.demands, "demand", loc, gaps=True)
    costs = _amounts(places.costs, "cost", loc, gaps=True)
    capacities = _amounts(places.capacities, "capacity", loc, gaps=True)
    parts = {"points": points, "ids": places.ids, "weights": weights, "groups": places.groups}
    parts |= {"demands": demands, "costs": costs, "capacities": capacities}
    length = _length({name: len(p) for name, p in parts.items() if p is not None}, count, loc)
    weights = np.ones(length) if weights is None else weights
    return CheckedPlaces(
        field=field,
        points=points,
        ids=list(range(length)) if places.ids is None else _ids(places.ids, loc),
        weights=weights,
        groups=[None] * length if places.groups is None else _groups(places.groups, loc),
        geographic=places.geographic and points is not None,
        demands=demands,
        costs=costs,
        capacities=capacities,
    )


def all_demands(towns: CheckedPlaces, per_weight: float | None) -> Floats | None:
    """Every client's demand, or None if that is its weight."""
    if per_weight is None and towns.demands is None:
        return None
    loc = ("instance", "demand_per_weight")
    implied = towns.weights * (1.0 if per_weight is None else checked_distance(per_weight, loc))
    if implied.max() > MAX_MAGNITUDE:
        raise refusal(loc, f"This makes a demand above {MAX_MAGNITUDE:g}. Use a larger unit.")
    given = implied if towns.demands is None else towns.demands
    return np.where(np.isnan(given), implied, given)


def _length(lengths: dict[str, int], count: int | None, loc: Location) -> int:
    if len(set(lengths.values())) > 1:
        found = ", ".join(f"{length:,} {name}" for name, length in lengths.items())
        raise refusal(loc, f"There are {found}. Give one of each for every place.")
    length = next(iter(lengths.values()), count)
    if length is None:
        raise refusal(loc, f"The {loc[-1]} are missing. List them, or give client_distances.")
    if length == 0:
        raise refusal(loc, "The list is empty. Give at least one place.")
    return length


def _points(values: ArrayLike, geographic: bool, loc: Location) -> Floats:
    points = np.array(as_numbers(values, loc), dtype=np.float64, order="C")
    if points.size == 0:
        return points.reshape(0, 2)
    if points.ndim != 2 or points.shape[1] != 2:
        hint = " It looks transposed." if points.ndim == 2 and len(points) == 2 else ""
        raise refusal(loc, f"Points must have the shape (k, 2), not {points.shape}.{hint}")
    axes = ("lon", "lat") if geographic else ("x", "y")
    refuse_any(
        Fault(
            (*loc, int(row), axes[axis]),
            f"{axes[axis]} is {points[row, axis]:g}. "
            f"It must be a finite number of at most {MAX_MAGNITUDE:g} in size.",
        )
        for row, axis in np.argwhere(~(np.abs(points) <= MAX_MAGNITUDE))
    )
    if geographic:
        _check_degrees(points, loc)
    return points


def _check_degrees(points: Floats, loc: Location) -> None:
    outside = np.abs(points) > (180, 90)
    if not outside.any():
        return
    row, axis = map(int, np.argwhere(outside)[0])
    if (np.abs(points[row]) <= (90, 180)).all():
        advice = "Latitude and longitude look swapped: longitude comes first."
    elif np.abs(points[row]).max() > 360:
        advice = (
            "These look like projected metres, not degrees. Name their system, in an upload's "
            f"{loc[-1]}_crs or GeoJSON's crs member, or export them in WGS 84 (EPSG:4326). Plain "
            "x and y suit only a system that is true to scale, which Web Mercator is not."
        )
    else:
        advice = "Correct it. A longitude above 180 is written as that value less 360."
    name, word, bound = (("lon", "longitude", 180), ("lat", "latitude", 90))[axis]
    raise refusal(
        (*loc, row, name),
        f"The {word} {points[row, axis]:.10g} is outside -{bound} to {bound} "
        f"({counted(int(outside.any(axis=1).sum()), 'place')} out of range). {advice}",
    )


def _amounts(
    values: ArrayLike | None, name: str, loc: Location, gaps: bool = False
) -> Floats | None:
    """A weight, a demand, a cost or a capacity for each place. With `gaps`, some may be NaN."""
    if values is None:
        return None
    amounts = np.array(as_numbers(values, loc), dtype=np.float64)
    if amounts.ndim != 1:
        message = f"Give a flat list with a {name} for each place, not the shape {amounts.shape}."
        raise refusal(loc, message)
    valid = ((amounts >= 0) & (amounts <= MAX_MAGNITUDE)) | (np.isnan(amounts) & gaps)
    refuse_any(
        Fault(
            (*loc, int(row), name),
            f"The {name} is {amounts[row]:g}. It must be from 0 to {MAX_MAGNITUDE:g}.",
        )
        for row in np.flatnonzero(~valid)
    )
    return None if amounts.size and np.isnan(amounts).all() else amounts


def _ids(values: Sequence[Id] | NDArray[Any], loc: Location) -> list[Id]:
    if _are_plain(values) and len(set(values)) == len(values):
        return list(values)
    ids = [checked_id(value, (*loc, row, "id")) for row, value in enumerate(values)]
    refuse_any(_repeats(ids, loc))
    return ids


def _are_plain(values: Any) -> bool:
    """Whether all are ASCII text, or all small integers, which need no check one by one."""
    kinds = set(map(type, values))
    if kinds == {int}:
        return bool(max(map(abs, values)) < 2**63)
    return kinds == {str} and "".join(values).isascii()


def _repeats(ids: list[Id], loc: Location) -> Iterator[Fault]:
    seen: set[str] = set()
    for row, name in enumerate(ids):
        if (key := id_key(name)) in seen:
            message = f"Duplicate id {quote(name)}. Give each place an id of its own."
            yield Fault((*loc, row, "id"), message)
        seen.add(key)


def _groups(values: Sequence[str | None] | NDArray[Any], loc: Location) -> list[str | None]:
    return [
        None if group is None else str(checked_id(group, (*loc, row, "group")))
        for row, group in enumerate(values)
    ]
