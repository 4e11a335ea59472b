"""Clients or facilities from JSON: objects, pairs, records like a table's rows, or GeoJSON."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from service.limits import check_count
from service.readers.content.crs import WGS84, system_of
from service.readers.content.records import MAX_COLUMNS, SHOWN_ROWS, records_of
from service.readers.formats.geojson import read_geojson
from service.readers.places.from_layer import places_of_layer
from service.readers.places.from_table import places_of_records
from service.readers.places.one_system import in_system
from service.readers.places.place_list import PlaceList
from service.readers.roles.header import Header
from service.readers.roles.names import fold
from service.readers.schema_faults import describe, validated
from service.readers.source import Source
from service.schemas.inspection import Role
from service.schemas.requests import ClientPlace, FacilityPlace
from service.schemas.upload import COLUMN_ROLES
from solver.arrays import Floats
from solver.errors import Fault, InputError
from solver.validation import Places
from solver.wording import MAX_FAULTS, refusal, refuse_any

_Place = ClientPlace | FacilityPlace


def read_json_places(given: Any, source: Source, prefer_planar: bool) -> PlaceList:
    if isinstance(given, dict):
        return places_of_layer(read_geojson(given, source), prefer_planar)
    if not isinstance(given, list):
        message = f"Must be a list of places or a GeoJSON FeatureCollection, not {describe(given)}."
        raise source.refusal(message)
    check_count(source.limits, len(given), source.loc)
    source.reading.holds = "table"
    if given and all(isinstance(item, dict) for item in given):
        if source.form:
            records_of(given[:SHOWN_ROWS], source).show()
        if _are_records(given, source):
            return places_of_records(records_of(given, source), prefer_planar)
    found = _in_our_own_names(given, source)
    if found.points is None or not source.option("crs"):
        return PlaceList(found)
    system = system_of(source) or WGS84
    moved = in_system(np.asarray(found.points), system, source, prefer_planar, None)
    places = replace(found, points=moved.places.points, geographic=moved.places.geographic)
    return replace(moved, places=places)


def _are_records(objects: list[dict[str, Any]], source: Source) -> bool:
    """In a file, any other name makes records. In a request, a name without a role is a slip."""
    roles = COLUMN_ROLES[source.field]
    keys = list(dict.fromkeys(key for item in objects for key in item))
    header = Header(keys[:MAX_COLUMNS], source)
    own = _model(source).model_fields
    foreign = {k for k, key in enumerate(keys) if key not in own}
    if source.form:
        return bool(foreign) or any(map(header.asked, roles))
    return bool(foreign) and foreign <= {
        k for role in roles for k in header.likely(role) if fold(keys[k])
    }


def _model(source: Source) -> type[ClientPlace] | type[FacilityPlace]:
    return ClientPlace if source.field == "clients" else FacilityPlace


def _in_our_own_names(given: list[Any], source: Source) -> Places:
    places = _validate_each(given, source)
    for role in (
        places[0].model_fields_set if places and isinstance(given[0], dict) and source.form else ()
    ):
        source.reading.roles[role] = Role(field=source.field_name(f"{role}_column"), column=role)
    refuse_any(_unlike_the_first(places, source))
    geographic = bool(places) and places[0].lon is not None
    pairs = [(place.lon, place.lat) if geographic else (place.x, place.y) for place in places]
    ids = [position if place.id is None else place.id for position, place in enumerate(places)]
    weights = [1 if p.weight is None else p.weight for p in places if isinstance(p, ClientPlace)]
    groups = [
        None if p.group is None else str(p.group) for p in places if isinstance(p, FacilityPlace)
    ]
    return Places(
        points=None if places and _axes(places[0]) == "no coordinates" else np.array(pairs),
        ids=ids if any(place.id is not None for place in places) else None,
        weights=weights or None,
        groups=groups or None,
        geographic=geographic,
        demands=_amounts([p.demand for p in places if isinstance(p, ClientPlace)]),
        costs=_amounts([p.cost for p in places if isinstance(p, FacilityPlace)]),
    )


def _amounts(values: list[float | None]) -> Floats | None:
    return None if all(value is None for value in values) else np.array(values, dtype=np.float64)


def _validate_each(items: list[Any], source: Source) -> list[_Place]:
    model: type[Any] = _model(source)
    places: list[_Place] = []
    faults: list[Fault] = []
    for position, item in enumerate(items):
        loc = (*source.loc, position)
        try:
            if isinstance(item, list) and len(item) == 2 and None not in item:
                item = {"x": item[0], "y": item[1]}
            elif not isinstance(item, dict):
                message = 'Must be a pair of numbers [x, y], or an object such as {"id": "A"}.'
                raise refusal(loc, message)
            places.append(validated(model, item, loc))
        except InputError as error:
            faults += error.faults
            if len(faults) >= MAX_FAULTS:
                break
    refuse_any(faults)
    return places


def _axes(place: _Place) -> str:
    if place.lon is not None:
        return "lon and lat"
    return "no coordinates" if place.x is None else "x and y"


def _unlike_the_first(places: list[_Place], source: Source) -> Iterator[Fault]:
    for position, place in enumerate(places):
        if _axes(place) != _axes(places[0]):
            yield Fault(
                (*source.loc, position),
                f"This place has {_axes(place)}, but the first has {_axes(places[0])}. Give "
                "every place the same kind of coordinates.",
            )
