"""Bringing the clients and the facilities into one coordinate system."""

from collections.abc import Callable, Mapping

import numpy as np

from service.readers.content.crs import System
from service.readers.places.place_list import PlaceList
from service.readers.source import Source
from solver.arrays import Floats, Ints
from solver.validation import Places

# Reads one list, given whether planar coordinates are preferred where it has a choice.
ListReader = Callable[[bool], PlaceList]
FLAT_METRICS = ("euclidean", "manhattan")
_TRUE_TO_SCALE = 0.01


def in_system(
    points: Floats, system: System | None, source: Source, prefer_planar: bool, rows: Ints | None
) -> PlaceList:
    """Projected points become longitude and latitude, unless `prefer_planar`."""
    if system is None:
        return PlaceList(Places(points))
    name = source.reading.crs = system.name
    if system.is_projected and (np.abs(points) <= (180, 90)).all():
        message = f"The crs {name} is projected, but the coordinates look like degrees. Check it."
        source.warn("looks_like_degrees", message)
    if system.is_projected and prefer_planar:
        unit = system.crs.axis_info[0].unit_name
        source.warn("crs_planar", f"Coordinates are taken as planar in {name}. The unit is {unit}.")
        return PlaceList(Places(points), system=system)
    degrees = system.to_degrees(points)
    if (lost := np.flatnonzero(~np.isfinite(degrees).all(axis=1))).size:
        message = f"The coordinates lie outside the crs {name}. Correct one or the other."
        raise source.refusal(message, None if rows is None else int(rows[lost[0]]))
    if not system.is_projected:
        past = (np.abs(degrees[:, :1]) > 180) & (np.abs(degrees[:, :1]) <= 360)
        degrees = degrees - past * np.sign(degrees) * (360, 0)
    else:
        source.warn(
            "crs_converted",
            f"Coordinates were converted from {name} to longitude and latitude, so distances "
            "between them are in kilometres.",
        )
    return PlaceList(Places(degrees, geographic=True))


def align(
    lists: dict[str, PlaceList],
    readers: Mapping[str, ListReader],
    sources: Mapping[str, Source],
    metric: str | None,
) -> None:
    """Degrees are preferred, but a list is read again as planar if the other can only be that."""
    located = {field: found for field, found in lists.items() if found.places.points is not None}
    in_degrees = [field for field, found in located.items() if found.places.geographic]
    if len(located) == 2 and len(in_degrees) == 1:
        lists[in_degrees[0]] = readers[in_degrees[0]](True)
    systems = {field: found.system for field, found in lists.items() if found.system}
    if len(systems) == 2 and not systems["clients"].is_like(systems["facilities"]):
        raise sources["facilities"].refusal(
            f"The clients are in {systems['clients'].name} but the facilities in "
            f"{systems['facilities'].name}. Leave metric out, so that both are converted, or "
            "export both in one system."
        )
    for field, system in list(systems.items())[:1]:
        bare = [sources[other] for other in located if other not in systems]
        remedies = ["leave metric out"] * (metric in FLAT_METRICS) + [
            f"set {other.field_name('crs')} to {system.name}"
            if other.form
            else f"give the {other.field} as GeoJSON with that crs"
            for other in bare
        ]
        points = np.asarray(lists[field].places.points)
        _check_scale(points, system, sources[field], " and ".join(remedies))


def _check_scale(points: Floats, system: System, source: Source, remedy: str) -> None:
    """Measure short steps along both axes on the ground."""
    import pyproj

    starts = points[:: len(points) // 100 + 1]
    step = 100 / system.crs.axis_info[0].unit_conversion_factor
    ends = np.vstack([starts + np.array([step, 0]), starts + np.array([0, step])])
    pairs = np.hstack([system.to_degrees(np.vstack([starts, starts])), system.to_degrees(ends)])
    ground = pyproj.Geod(ellps="WGS84").inv(*pairs.T)[2]
    scales = 100 / ground[ground > 0]
    if scales.size and abs((worst := scales[np.abs(scales - 1).argmax()]) - 1) > _TRUE_TO_SCALE:
        source.warn(
            "not_true_to_scale",
            f"{system.name} is not true to scale here: planar distances are up to {worst:.2f} "
            f"times those on the ground. For true kilometres, {remedy}.",
        )


def rereadable(read: ListReader, source: Source) -> ListReader:
    """A reader whose second reading replaces what the first one said."""
    notices, roles = list(source.notices), dict(source.reading.roles)

    def again(prefer_planar: bool) -> PlaceList:
        source.notices[:], source.reading.roles = notices, dict(roles)
        return read(prefer_planar)

    return again
