"""The legacy `crs` member of GeoJSON."""

import re
from typing import Any

import numpy as np

from service.readers.schema_faults import describe
from service.readers.source import Source
from solver.arrays import Floats

_WGS84 = "EPSG:4326"
_CODE = re.compile(r"(EPSG|ESRI)[:/]+(?:[\d.]+[:/]+)?(\d{1,7})$", re.IGNORECASE | re.ASCII)
_REMEDY = "Export the layer in WGS 84 (EPSG:4326)."


def place_points(
    points: Floats, member: dict[str, Any] | None, source: Source, prefer_planar: bool
) -> tuple[Floats, bool, str | None]:
    """The points, whether they are degrees, and otherwise the code of their system.

    Projected points become longitude and latitude, unless `prefer_planar`.
    """
    code = _WGS84 if member is None else _code(member, source)
    if code == _WGS84:
        return points, True, None
    import pyproj

    try:
        crs = pyproj.CRS(code)
        transformer = pyproj.Transformer.from_crs(crs, _WGS84, always_xy=True)
    except pyproj.exceptions.ProjError:
        raise source.refusal(f"The crs {code} is not known. {_REMEDY}") from None
    if not (crs.is_projected or crs.is_geographic):
        raise source.refusal(f"The crs {code} is not one for maps. {_REMEDY}")
    if crs.is_projected and (np.abs(points) <= (180, 90)).all():
        message = f"The crs {code} is projected, but the coordinates look like degrees. Check it."
        source.warn("looks_like_degrees", message)
    if crs.is_projected and prefer_planar:
        unit = crs.axis_info[0].unit_name
        source.warn("crs_planar", f"Coordinates are taken as planar in {code}. The unit is {unit}.")
        return points, False, code
    degrees = np.column_stack(transformer.transform(*points.T.tolist()))
    if (lost := np.flatnonzero(~np.isfinite(degrees).all(axis=1))).size:
        message = f"The coordinates lie outside the crs {code}. Correct one or the other."
        raise source.refusal(message, int(lost[0]) + 1)
    if crs.is_projected:
        source.warn(
            "crs_converted",
            f"Coordinates were converted from {code} to longitude and latitude, so distances "
            'between them are in kilometres. The metric "euclidean" keeps their own unit.',
        )
    return degrees, True, None


def _code(member: dict[str, Any], source: Source) -> str:
    """An authority and a number. Nothing else reaches PROJ, which would open files by name."""
    properties = member.get("properties")
    name = None
    if isinstance(properties, dict):
        code = properties.get("code")
        name = f"EPSG:{code}" if isinstance(code, int | str) else properties.get("name")
    if isinstance(name, str) and len(name) < 200:
        if name.upper().endswith(("CRS84", "CRS:84")):
            return _WGS84
        if match := _CODE.search(name):
            return f"{match[1].upper()}:{match[2]}"
    raise source.refusal(f"The crs must name an EPSG code, not {describe(name)}. {_REMEDY}")
