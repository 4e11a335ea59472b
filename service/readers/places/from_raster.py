"""Clients from a population grid: one for each cell above zero, weighted by its value."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from service.limits import TooLargeError, check_count
from service.readers.content.crs import System
from service.readers.content.raster import Cells, RasterFile, Window
from service.readers.content.records import SHOWN_ROWS, show
from service.readers.places.densities import Populated, as_counts
from service.readers.places.footprints import with_cells
from service.readers.places.one_system import in_system
from service.readers.places.place_list import PlaceList
from solver.arrays import Floats
from solver.checks.lengths import METRES, checked_length
from solver.errors import Fault
from solver.land import Raster

_STAND_INS = (*(10**digits - 1 for digits in range(4, 8)), 2**15 - 1, 2**16 - 1)


@dataclass(frozen=True)
class Reach:
    """The area whose surroundings are read, and the impact radius as it was given."""

    area: Any = None
    radius: float | str | None = None


def places_of_raster(file: RasterFile, reach: Reach, prefer_planar: bool) -> PlaceList:
    source = file.source
    source.reading.holds = "raster"
    if source.field != "clients":
        raise source.refusal(
            "A raster gives clients. For candidates, send it as area or as an exclusion instead."
        )
    system = file.system_or_guess(prefer_planar)
    parts = [_cells(file, *part) for part in _parts(file, system, reach, prefer_planar)]
    if not sum(len(part) for part in parts):
        where = " near the area" * (reach.area is not None)
        advice = "Check that this is the right grid."
        if where and system is None:
            advice = f"The grid has no coordinate system: name it in {source.field_name('crs')}."
        raise source.refusal(f"No cell{where} is above zero. {advice}")
    rows, columns, weights, served = np.vstack(parts).T
    check_count(source.limits, len(rows), source.loc)
    a, b, c, d, e, f = file.transform
    x, y = a * (columns + 0.5) + b * (rows + 0.5) + c, d * (columns + 0.5) + e * (rows + 0.5) + f
    weights = as_counts(Populated(file, system, rows, columns, y, weights))
    middles = np.column_stack([x, y])
    found = in_system(middles, system, source, prefer_planar, None)
    found = with_cells(found, middles, np.array([(a, d), (b, e)]), system)
    ids = list(map("r{}c{}".format, rows.astype(int).tolist(), columns.astype(int).tolist()))
    first = zip(
        ids[:SHOWN_ROWS],
        *np.round([x[:SHOWN_ROWS], y[:SHOWN_ROWS], weights[:SHOWN_ROWS]], 6).tolist(),
        strict=True,
    )
    show(source, ["id", "x", "y", "weight"], list(first))
    demands = None if served.all() else weights * served
    return replace(found, places=replace(found.places, ids=ids, weights=weights, demands=demands))


def _parts(
    file: RasterFile, system: System | None, reach: Reach, prefer_planar: bool
) -> list[tuple[Window, Raster, Any, float | None]]:
    """Each window that is read, with its cells, the area and the radius in the land's unit."""
    source, radius, windows = file.source, None, [file.whole]
    if reach.area is not None and reach.radius is not None:
        from solver.land.cells import bounds_near

        planar = system is not None and system.is_projected and prefer_planar
        unit = None if system is None else system.unit if planar else "km"
        radius = source.reading.within = checked_length(reach.radius, unit, ("impact_radius",))
        radius *= METRES[unit] / 1000 if unit else 1
        boxes = bounds_near(reach.area, radius, system.text if system else None)
        windows = list(dict.fromkeys(filter(None, map(file.window, boxes))))
    try:
        return [(window, file.part(window, system), reach.area, radius) for window in windows]
    except TooLargeError as error:
        (fault,) = error.faults
        advice = " With an area and an impact_radius, only the cells near the area are read."
        raise TooLargeError(Fault(fault.loc, fault.msg + advice * (radius is None))) from None


def _cells(
    file: RasterFile, window: Window, raster: Raster, area: Any, radius: float | None
) -> Floats:
    """For each client: its row and column in the file, its value, and 1 if it has a demand."""
    cells: Cells = np.ma.asarray(raster.cells)
    kept = served = ~np.ma.getmaskarray(cells) & (cells.data > 0)
    # The corners of a window lie beyond the radius, but not this many of them.
    check_count(
        file.source.limits, int(kept.sum()) // (1 if radius is None else 10), file.source.loc
    )
    if area is not None:
        from solver.land.cells import cells_near

        kept, served = cells_near(area, raster, radius)
    values = cells.data[kept]
    most = values.max(initial=0)
    full = values == most
    is_limit = values.dtype.kind != "f" and most == np.iinfo(values.dtype).max
    if is_limit or (most in _STAND_INS and full.sum() > 1):
        file.source.warn(
            "no_data_undeclared",
            f"{full.sum():,} cells hold {most:.0f}, as cells without data often do. They count as "
            "people. If that value means no data, declare it so in the file.",
        )
    rows, columns = np.nonzero(kept)
    return np.column_stack([rows + window[0], columns + window[2], values, served[kept]]).astype(
        np.float64
    )
