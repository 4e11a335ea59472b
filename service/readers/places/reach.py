"""Which cells of a population grid are read: all that a rule or a figure can reach."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from service.limits import TooLargeError, check_count
from service.readers.content.crs import System
from service.readers.content.raster import Cells, RasterFile, Window
from solver.arrays import Flags
from solver.checks.lengths import METRES, checked_length
from solver.errors import Fault
from solver.validation import Places

_CLEARANCE = ("instance", "constraints", "min_client_distance")


@dataclass(frozen=True)
class Reach:
    """The area, the lengths as they were given, and the existing sites, which may lie outside."""

    area: Any = None
    radius: float | str | None = None
    clearance: float | str | None = None
    sites: Places | None = None


class Part(NamedTuple):
    window: Window
    cells: Cells
    clients: Flags
    served: Flags  # the clients that overlap the area, and so have a demand


def parts_within(file: RasterFile, system: System | None, reach: Reach, planar: bool) -> list[Part]:
    if reach.area is None:
        cells = _cells(file, file.whole, system, 1)[1]
        peopled = ~np.ma.getmaskarray(cells) & (cells.data > 0)
        return [Part(file.whole, cells, peopled, peopled)]
    from solver.land.cells import bounds_near
    from solver.land.reach import Surroundings

    def read(windows: list[Window], around: Surroundings) -> tuple[list[Part], float]:
        parts, needed = [], 0.0
        for window in windows:
            # The corners of a window lie beyond the radius, but not ten times as many cells.
            raster, cells = _cells(file, window, system, 1 if around.radius is None else 10)
            clients, served, farthest = around.choose(raster)
            parts.append(Part(window, cells, clients, served))
            needed = max(needed, farthest)
        return parts, needed

    def windows_to(margin: float) -> list[Window]:
        boxes = bounds_near(reach.area, margin, system.text if system else None)
        return list(dict.fromkeys(filter(None, map(file.window, boxes))))

    if reach.radius is None:
        return read([file.whole], Surroundings(reach.area))[0]
    unit = None if system is None else system.unit if system.is_projected and planar else "km"
    radius = checked_length(reach.radius, unit, ("impact_radius",))
    clearance = checked_length(reach.clearance or 0, unit, _CLEARANCE)
    file.source.reading.within, to_km = radius, METRES[unit] / 1000 if unit else 1
    file.source.reading.middles_within = max(radius, clearance)
    sites = np.zeros((0, 2)) if reach.sites is None else np.asarray(reach.sites.points)
    if reach.sites is not None and reach.sites.geographic and system:
        sites = system.from_degrees(sites)
    around = Surroundings(reach.area, radius * to_km, clearance * to_km, sites)
    parts, needed = read(first := windows_to(max(radius, clearance) * to_km), around)
    return parts if (wider := windows_to(needed)) == first or not first else read(wider, around)[0]


def _cells(
    file: RasterFile, window: Window, system: System | None, spare: int
) -> tuple[Any, Cells]:
    """A window is refused if it has `spare` times as many peopled cells as a job may have."""
    try:
        raster = file.part(window, system)
    except TooLargeError as error:
        (fault,) = error.faults
        advice = " With an area and an impact_radius, only the cells near the area are read."
        raise TooLargeError(Fault(fault.loc, fault.msg + advice * (spare == 1))) from None
    cells: Cells = np.ma.asarray(raster.cells)
    peopled = int((~np.ma.getmaskarray(cells) & (cells.data > 0)).sum())
    check_count(file.source.limits, peopled // spare, file.source.loc)
    return raster, cells
