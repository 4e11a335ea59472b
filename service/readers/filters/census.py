"""A file's columns or tags with their values, from which a filter can be picked."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from service.readers.content.numerals import parse, text_of
from service.readers.content.records import Records, shown_name
from service.readers.filters.grammar import parse_filter
from service.readers.filters.tags import leading_keys, matching
from service.readers.formats.osm import Objects
from service.readers.land.corine import class_names
from service.readers.source import Source
from service.sandbox.osm_kinds import Kind
from service.schemas.inspection import ColumnValues, UsualLayer, ValueCount

_COLUMNS, _VALUES, _BORDERS = 200, 50, 50
_CELLS = 5_000_000  # that are counted in one file
_BORDER = "boundary=administrative and name=* or place=island and name=*"
# A title, a filter and a buffer that only illustrates: the law differs from place to place.
_USUAL = {
    "homes": (
        "Homes",
        "landuse=residential or building=house,residential,apartments,detached,terrace,"
        "semidetached_house,bungalow,farm",
        "500 m",
    ),
    "water": ("Water", "natural=water,wetland or waterway=river,stream,canal", "100 m"),
    "protected": (
        "Protected areas",
        "boundary=protected_area,national_park or leisure=nature_reserve",
        "100 m",
    ),
    "airports": ("Airports", "aeroway=aerodrome,runway", "3 km"),
}


def usual_keys() -> set[str]:
    filters = [_BORDER, *(where for _, where, _ in _USUAL.values())]
    return {key for where in filters for key in leading_keys(parse_filter(where, ""))}


def describe_columns(records: Records) -> None:
    names = records.names[: min(_COLUMNS, _CELLS // (len(records) + 1))]
    records.source.reading.values = [
        _column(shown_name(names, k), Counter(records.cells(k))) for k in range(len(names))
    ]


def describe_extract(objects: Objects, source: Source) -> None:
    census = objects.census
    keys = sorted(census, key=lambda key: -census[key].total())[:_COLUMNS]
    source.reading.values = [
        _column(key, census[key]).model_copy(update={"count": census[key].total()}) for key in keys
    ]
    source.reading.usual_layers = _borders(objects)
    whole = objects.kinds < Kind.BROKEN_WAY
    for name, (title, where, buffer) in _USUAL.items():
        count = int((matching(objects, parse_filter(where, "")) & whole).sum())
        layer = UsualLayer(
            field=f"exclusion_{name}", title=title, where=where, buffer=buffer, count=count
        )
        source.reading.usual_layers.append(layer)


def _column(name: str, cells: Mapping[Any, int]) -> ColumnValues:
    counts = Counter[str]()
    for cell, count in cells.items():
        counts[text_of(cell)] += count
    counts.pop("", None)
    numbers: dict[str, float] = {}
    for text in counts:
        if (number := parse(text, "point")) is None or not np.isfinite(number):
            numbers = {}
            break
        numbers[text] = number
    names = class_names(numbers.values(), name) if numbers else {}
    return ColumnValues(
        name=name[:200],
        count=counts.total(),
        distinct=len(counts),
        low=min(numbers.values(), default=None),
        high=max(numbers.values(), default=None),
        values=[
            ValueCount(value=text[:200], count=count, name=names.get(numbers.get(text, 0)))
            for text, count in counts.most_common(_VALUES)
        ],
    )


def _borders(objects: Objects) -> list[UsualLayer]:
    """The whole ones, from the largest."""
    import shapely

    closed = np.isin(objects.kinds, (Kind.POLYGON, Kind.AREA))
    positions = np.flatnonzero(matching(objects, parse_filter(_BORDER, "")) & closed)
    positions = positions[np.argsort(-shapely.area(objects.geometries(positions)))[:_BORDERS]]
    columns = (objects.cells(key, positions) for key in ("name", "boundary", "admin_level"))
    found = Counter[tuple[str, str]]()
    for name, boundary, level in zip(*columns, strict=True):
        kind = "boundary=administrative" if boundary == "administrative" else "place=island"
        kind += f" and admin_level={level}" * level.isdigit()
        found[name, '{} and name="{}"'.format(kind, name.replace('"', '""'))] += 1
    return [
        UsualLayer(field="area", title=name, where=where, buffer=None, count=count)
        for (name, where), count in found.items()
    ]
