"""Coordinate systems: a file's own, the one that the form gives it, and conversion to degrees."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from service.readers.schema_faults import describe
from service.readers.source import Source
from solver.arrays import Floats
from solver.checks.lengths import METRES
from solver.wording import printable, refusal

_CODE = re.compile(r"(?:(EPSG|ESRI)[:/ ]+(?:[\d.]+[:/]+)?|^)(\d{1,7})$", re.IGNORECASE | re.ASCII)
_DEGREES = re.compile(r"(CRS:?84|^WGS[ _-]?84)$", re.IGNORECASE)
# The parts of WKT by which PROJ can be made to open a file or an address.
_NAMES_A_FILE = re.compile(
    r"PARAMETERFILE|_GRIDS|MODEL\s*[\[(]|\bPROJ[ -]|(init|file|grids?|model)\s*=", re.IGNORECASE
)
_MARGIN = 10  # degrees by which a system is used beyond its region
_UNDEFINED = re.compile(r'(LOCAL_CS|ENGCRS)\[|\w+\["Undefined', re.IGNORECASE)


@dataclass(frozen=True)
class System:
    """`text` is an authority's code, or WKT that names no file."""

    text: str

    @cached_property
    def crs(self) -> Any:
        import pyproj

        return pyproj.CRS(self.text).to_2d()

    @property
    def name(self) -> str:
        if _CODE.match(self.text):
            return self.text
        return "a custom system" if self.crs.name == "unknown" else printable(self.crs.name)

    @property
    def is_projected(self) -> bool:
        return self != WGS84 and bool(self.crs.is_projected)

    @property
    def unit(self) -> str | None:
        """The unit of a projected system, where lengths can be given in it."""
        metres = self.crs.axis_info[0].unit_conversion_factor
        return next((name for name, size in METRES.items() if abs(metres / size - 1) < 1e-5), None)

    def is_like(self, other: "System") -> bool:
        return self == other or bool(self.crs.equals(other.crs, ignore_axis_order=True))

    def holds(self, points: Floats) -> bool:
        """Whether the first of some points lies near the region that the system is meant for."""
        if not len(points):
            return True
        if self.is_projected and (np.abs(points) <= (180, 90)).all():
            return False
        ((lon, lat),), region = self.to_degrees(points[:1]), self.crs.area_of_use
        west, south, east, north = region.bounds if region else (-180, -90, 180, 90)
        if not (abs(lon) <= 360 and south - _MARGIN <= lat <= north + _MARGIN):
            return False
        return bool((lon - west + _MARGIN) % 360 <= ((east - west) % 360 or 360) + 2 * _MARGIN)

    def to_degrees(self, points: Floats) -> Floats:
        """Longitude and latitude; not finite for a point outside the system."""
        return _converted(points, self, WGS84)

    def from_degrees(self, points: Floats) -> Floats:
        return _converted(points, WGS84, self)


def _converted(points: Floats, start: System, end: System) -> Floats:
    if start == end:
        return points
    import pyproj

    convert = pyproj.Transformer.from_crs(start.crs, end.crs, always_xy=True)
    both = np.vstack([points, points[:1]])  # pyproj takes an array of one for a number
    return np.column_stack(convert.transform(*both.T))[:-1]


WGS84 = System("EPSG:4326")
_NO_POINTS = np.empty((0, 2))


def system_of(source: Source, own: str | None = None, points: Floats = _NO_POINTS) -> System | None:
    """The system in the form field, else the file's own, else none.

    The field yields only to a code in the file that fits the file's `points`.
    """
    field, given = source.field_name("crs"), None
    if text := source.option("crs"):
        if not (code := code_in(text)):
            raise refusal((field,), f"Must be a code such as EPSG:25832, not {describe(text)}.")
        given = System(code)
        if cause := _flaw(given):
            raise refusal((field,), f"The crs {code} {cause}. Look up its EPSG code.")
    system = None if own is None or _UNDEFINED.match(own) else System(own)
    if system and (cause := _flaw(system)):
        if given is None:
            shown = f" {own}" if _CODE.match(system.text) else ""
            raise source.refusal(
                f"The crs{shown} {cause}. Export the layer in WGS 84 (EPSG:4326), or name the "
                f"right code in the upload field {field}."
            )
        system = None
    if system and given and not system.is_like(given):
        if _CODE.match(system.text) and system.holds(points):
            message = f"The file's own crs, {system.name}, counts, and {field} does not."
            source.warn("crs_ignored", f"{message} If the file is wrong, correct it there.")
        else:
            message = f"{field} counts in place of the file's own crs, {system.name}."
            source.warn("crs_replaced", message, level="note")
            system = given
    elif system and not given and not _CODE.match(system.text):
        system = _with_known_datum(system, source)
    system = system or given
    source.crs, source.reading.crs = (system.text, system.name) if system else (None, None)
    return system


def _with_known_datum(system: System, source: Source) -> System:
    """PROJ applies no shift for a datum whose name it does not know, which misplaces old grids."""
    import pyproj

    earth = system.crs.ellipsoid
    is_modern = earth.inverse_flattening == 0 or abs(earth.semi_major_metre - 6_378_137) < 3
    if is_modern or "Ballpark" not in pyproj.Transformer.from_crs(system.crs, 4326).description:
        return system
    codes = [f"EPSG:{match.code}" for match in system.crs.list_authority("EPSG", 60)]
    if len(codes) == 1 and system.is_projected:
        message = f"The crs {system.name} is read as {codes[0]}, which alone has its parameters."
        source.warn("crs_recognised", message, level="note")
        return System(codes[0])
    alike = f" These have its parameters: {', '.join(codes)}." * (0 < len(codes) < 8)
    source.warn(
        "datum_unknown",
        f"The datum of {system.name} is not known, so the layer may lie some hundred metres off. "
        f"Name its EPSG code in the upload field {source.field_name('crs')}.{alike}",
    )
    return system


def assumed_system(points: Floats, source: Source, prefer_planar: bool) -> System | None:
    """Shapes without a system are in degrees if they can be, unless all else is planar."""
    if prefer_planar or not (np.abs(points) <= (180.5, 90.5)).all():
        return None
    source.warn(
        "crs_assumed",
        "No coordinate system is given, and the coordinates were taken as longitude and latitude. "
        f"{source.field_name('crs')} names one, such as EPSG:4326.",
    )
    return WGS84


def confirm_assumed(sources: Collection[Source]) -> None:
    """Beside a file that states its system, assumed degrees are a note: a misfit would show."""
    assumed = [one for one in sources if any(n.code == "crs_assumed" for n in one.notices)]
    if any(one.reading.crs for one in sources if one not in assumed):
        for source in assumed:
            source.notices[:] = (
                replace(n, level="note") if n.code == "crs_assumed" else n for n in source.notices
            )


def code_in(name: Any) -> str | None:
    """An authority and a number. No other name reaches PROJ, which would open files by it."""
    if not isinstance(name, str) or len(name) > 200:
        return None
    if _DEGREES.search(name):
        return WGS84.text
    match = _CODE.search(name)
    return f"{(match[1] or 'EPSG').upper()}:{match[2]}" if match else None


def _flaw(system: System) -> str | None:
    if system == WGS84:
        return None
    if len(system.text) > 20_000 or _NAMES_A_FILE.search(system.text.replace("grids=@null ", "")):
        return "refers to another file"
    import pyproj

    try:
        if not (system.crs.is_projected or system.crs.is_geographic):
            return "is not one for maps"
        pyproj.Transformer.from_crs(system.crs, WGS84.text)
    except pyproj.exceptions.ProjError:
        return "is not known"
    return None
