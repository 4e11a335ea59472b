"""Clients or facilities from JSON: objects, pairs, records like a table's rows, or GeoJSON."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from service.limits import check_count
from service.readers.content.crs import WGS84, system_of
from service.readers.content.records import MAX_COLUMNS, SHOWN_ROWS, records_of
from service.readers.formats.geojson import is_geojson, read_geojson
from service.readers.formats.json_list import PlaceColumns
from service.readers.formats.json_records import flattened, unwrapped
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
from solver.errors import Fault, InputError
from solver.validation import Places
from solver.wording import MAX_FAULTS, refusal, refuse_any

_Place = ClientPlace | FacilityPlace


def read_json_places(given: Any, source: Source, prefer_planar: bool) -> PlaceList:
    if isinstance(given, PlaceColumns):
        return PlaceList(_places(given.columns, given.count))
    if source.form and isinstance(given, dict) and not is_geojson(given):
        given = unwrapped(given, partial(_names_columns, source=source))
    if source.form and isinstance(given, list) and given and all(map(_is_feature, given)):
        given = {"type": "FeatureCollection", "features": given}
    if isinstance(given, dict):
        return places_of_layer(read_geojson(given, source), prefer_planar)
    if not isinstance(given, list):
        message = f"Must be a list of places or a GeoJSON FeatureCollection, not {describe(given)}."
        raise source.refusal(message)
    check_count(source.limits, len(given), source.loc)
    source.reading.holds, source.is_request_list = "table", not source.form
    if given and all(isinstance(item, dict) for item in given):
        if source.form:
            given = flattened(given)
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


def _names_columns(keys: list[str], source: Source) -> bool:
    header = Header(keys[:MAX_COLUMNS], source)
    return any(header.candidates(role, weak=False) for role in COLUMN_ROLES[source.field])


def _is_feature(item: Any) -> bool:
    return isinstance(item, dict) and item.get("type") == "Feature" and "geometry" in item


def _are_records(objects: list[dict[str, Any]], source: Source) -> bool:
    """Whether to read the objects as a table's rows, and not by the request's schema.

    In a file any name outside the schema decides so. In a request each such name must have a role.
    """
    roles = COLUMN_ROLES[source.field]
    keys = list(dict.fromkeys(key for item in objects for key in item))
    header = Header(keys[:MAX_COLUMNS], source)
    own = _model(source).model_fields
    foreign = {k for k, key in enumerate(keys) if key not in own}
    if source.form:
        texts = any(isinstance(objects[0].get(key), str) for key in own.keys() - {"id", "group"})
        asked = source.flag("skip_incomplete") or any(map(header.asked, roles))
        return bool(foreign) or texts or "capacity" in keys or asked
    return bool(foreign) and foreign <= {
        k for role in roles for k in header.likely(role) if fold(keys[k])
    }


def _model(source: Source) -> type[ClientPlace] | type[FacilityPlace]:
    return ClientPlace if source.field == "clients" else FacilityPlace


def _in_our_own_names(given: list[Any], source: Source) -> Places:
    names = list(_model(source).model_fields)
    columns: dict[str, list[Any]] = {name: [] for name in names}
    for place in _checked(given, source):
        for name in names:
            columns[name].append(getattr(place, name))
    columns = {name: cells for name, cells in columns.items() if cells.count(None) < len(cells)}
    if source.reading.columns:
        source.reading.roles = {
            k: Role(field=source.field_name(f"{k}_column"), column=k) for k in columns
        }
    return _places(columns, len(given))


def _places(columns: dict[str, list[Any]], count: int) -> Places:
    numbers = {
        name: np.array(cells, dtype=np.float64)
        for name, cells in columns.items()
        if name not in ("id", "group")
    }
    axes = [numbers[axis] for axis in ("x", "y", "lon", "lat") if axis in numbers]
    ids, groups, weights = columns.get("id"), columns.get("group"), numbers.get("weight")
    if ids or not axes:
        ids = [k if name is None else name for k, name in enumerate(ids or [None] * count)]
    return Places(
        points=np.column_stack(axes) if axes else None,
        ids=ids,
        weights=None if weights is None else np.nan_to_num(weights, nan=1),
        groups=groups and [None if group is None else str(group) for group in groups],
        geographic="lon" in numbers,
        demands=numbers.get("demand"),
        costs=numbers.get("cost"),
        capacities=numbers.get("capacity"),
    )


def _checked(items: list[Any], source: Source) -> Iterator[_Place]:
    """One at a time, as a million models would take a gigabyte. The faults come at the end."""
    model: type[Any] = _model(source)
    faults, unlike, first = list[Fault](), list[Fault](), None
    for position, item in enumerate(items):
        loc = (*source.loc, position)
        try:
            if isinstance(item, list) and len(item) == 2 and None not in item:
                item = {"x": item[0], "y": item[1]}
            elif not isinstance(item, dict):
                message = 'Must be a pair of numbers [x, y], or an object such as {"id": "A"}.'
                raise refusal(loc, message)
            place = validated(model, item, loc)
        except InputError as error:
            faults += error.faults
            if len(faults) >= MAX_FAULTS:
                break
            continue
        if (axes := _axes(place)) != (first := first or axes) and len(unlike) < MAX_FAULTS:
            message = f"This place has {axes}, but the first has {first}."
            unlike.append(Fault(loc, f"{message} Give every place the same kind of coordinates."))
        yield place
    refuse_any(faults or unlike)


def _axes(place: _Place) -> str:
    if place.lon is not None:
        return "lon and lat"
    return "no coordinates" if place.x is None else "x and y"
