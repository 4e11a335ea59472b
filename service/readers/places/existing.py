"""The file `existing_sites`, whose places join the facilities."""

from dataclasses import replace
from typing import Any

import numpy as np

from service.readers.content.crs import System
from service.readers.places.one_system import ListReader
from service.readers.places.place_list import PlaceList
from service.readers.source import Source
from solver.checks.values import id_key
from solver.errors import Fault, InputError
from solver.instance import Id
from solver.validation import Places
from solver.validation.places import CheckedPlaces, check_places
from solver.wording import quote

_SAME_SPOT = {True: 1e-3, False: 100.0}  # about 100 m, in degrees or in a plane


def with_existing(
    facilities: PlaceList | None, read: ListReader, source: Source, beside: PlaceList | None
) -> tuple[PlaceList, list[Id]]:
    """The facilities and then these sites, and their ids. `beside` has the study's coordinates.

    A site that is among the facilities already, by its id and its place, is not added again.
    """
    old = _checked(_aligned(read, source, beside), source)
    listed = check_places("facilities", facilities.places, None) if facilities else None
    if listed is None:
        places = Places(old.points, old.ids, None, old.groups, old.geographic)
        places = replace(places, capacities=old.capacities)
        return PlaceList(places, system=beside.system if beside else None), old.ids
    assert facilities is not None
    if (listed.points is None) != (old.points is None):
        raise source.refusal("Give coordinates for both these and the facilities, or for neither.")
    known, new = {id_key(name): k for k, name in enumerate(listed.ids)}, []
    capacities = _or_unknown(listed.capacities, len(listed))
    own = _or_unknown(old.capacities, len(old))
    for k, name in enumerate(old.ids):
        if (twin := known.get(id_key(name))) is None:
            new.append(k)
        elif _apart(listed, twin, old, k):
            raise source.refusal(
                f"{quote(name)} is also the id of a facility that lies elsewhere. Rename one, or "
                f"set {source.field_name('id_column')} to another column."
            )
        elif not np.isnan(own[k]):
            capacities[twin] = own[k]
    capacities = np.append(capacities, own[new])
    places = replace(
        facilities.places,
        points=None if old.points is None else np.vstack([listed.points, old.points[new]]),  # type: ignore[list-item]
        ids=[*listed.ids, *(old.ids[k] for k in new)],
        groups=[*listed.groups, *(old.groups[k] for k in new)],
        costs=None if listed.costs is None else np.append(listed.costs, [np.nan] * len(new)),
        capacities=None if np.isnan(capacities).all() else capacities,
    )
    added = [str(old.ids[k]) for k in new]

    def aliases() -> Any:
        return ((column, [*texts, *added]) for column, texts in facilities.aliases())

    return replace(facilities, places=places, aliases=aliases), old.ids


def _aligned(read: ListReader, source: Source, beside: PlaceList | None) -> PlaceList:
    planar = beside is not None and not beside.places.geographic
    found = read(planar)
    if beside is None or found.places.points is None:
        return found
    places, points = found.places, np.asarray(found.places.points)
    if beside.system and (places.geographic or found.system):
        own: System | None = found.system
        points = beside.system.from_degrees(own.to_degrees(points) if own else points)
        return replace(found, places=replace(places, points=points, geographic=False))
    if places.geographic == planar:
        kinds = ("x and y without a crs", "longitude and latitude")
        raise source.refusal(
            f"These are in {kinds[planar]}, but the other places in {kinds[not planar]}. Name the "
            f"crs of x and y in {'clients_crs' if planar else source.field_name('crs')}."
        )
    return found


def _checked(found: PlaceList, source: Source) -> CheckedPlaces:
    """Sites without ids are numbered apart from the facilities."""
    try:
        checked = check_places("facilities", found.places, None)
    except InputError as error:
        faults = []
        for fault in error.faults:
            at = next((part for part in fault.loc if isinstance(part, int)), None)
            row = None if at is None or found.rows is None else int(found.rows[at])
            faults.append(Fault((*source.loc, *fault.loc[2:]), source.say(fault.msg, row)))
        raise InputError(*faults) from None
    if found.places.ids is None:
        return replace(checked, ids=[f"existing-{k + 1}" for k in range(len(checked))])
    return checked


def _or_unknown(values: Any, count: int) -> Any:
    return np.full(count, np.nan) if values is None else values.copy()


def _apart(one: CheckedPlaces, k: int, other: CheckedPlaces, j: int) -> bool:
    if one.points is None or other.points is None:
        return False
    span = 1.0 if one.geographic else min(np.ptp(one.points, axis=0).max() / 1e4, 1.0)
    return bool(np.abs(one.points[k] - other.points[j]).max() > _SAME_SPOT[one.geographic] * span)
