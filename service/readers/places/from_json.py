"""Clients or facilities from JSON: a list of objects, a list of pairs, or GeoJSON."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from service.limits import check_count
from service.readers.formats.geojson import read_geojson
from service.readers.places.attributes import PlaceList
from service.readers.schema_faults import describe, validated
from service.readers.source import Source
from service.schemas.requests import ClientPlace, FacilityPlace
from solver.arrays import Floats
from solver.errors import Fault, InputError
from solver.validation import Places
from solver.validation.wording import MAX_FAULTS, refusal, refuse_any

_Place = ClientPlace | FacilityPlace


def read_json_places(given: Any, source: Source, prefer_planar: bool) -> PlaceList:
    if isinstance(given, dict):
        return read_geojson(given, source, prefer_planar)
    if not isinstance(given, list):
        message = f"Must be a list of places or a GeoJSON FeatureCollection, not {describe(given)}."
        raise source.refusal(message)
    check_count(source.limits, len(given), source.loc)
    places = _validate_each(given, source)
    refuse_any(_unlike_the_first(places, source))
    geographic = bool(places) and places[0].lon is not None
    pairs = [(place.lon, place.lat) if geographic else (place.x, place.y) for place in places]
    ids = [position if place.id is None else place.id for position, place in enumerate(places)]
    weights = [1 if p.weight is None else p.weight for p in places if isinstance(p, ClientPlace)]
    groups = [
        None if p.group is None else str(p.group) for p in places if isinstance(p, FacilityPlace)
    ]
    return PlaceList(
        Places(
            points=None if places and _axes(places[0]) == "no coordinates" else np.array(pairs),
            ids=ids if any(place.id is not None for place in places) else None,
            weights=weights or None,
            groups=groups or None,
            geographic=geographic,
            demands=_amounts([p.demand for p in places if isinstance(p, ClientPlace)]),
            costs=_amounts([p.cost for p in places if isinstance(p, FacilityPlace)]),
        )
    )


def _amounts(values: list[float | None]) -> Floats | None:
    return None if all(value is None for value in values) else np.array(values, dtype=np.float64)


def _validate_each(items: list[Any], source: Source) -> list[_Place]:
    model: type[Any] = ClientPlace if source.loc[-1] == "clients" else FacilityPlace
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
