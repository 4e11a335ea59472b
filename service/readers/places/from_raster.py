"""Clients from a population grid: one for each cell above zero, weighted by its value."""

import math
import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from service.limits import TooLargeError, check_count
from service.readers.content.crs import System
from service.readers.content.raster import Cells, RasterFile, Window
from service.readers.content.records import SHOWN_ROWS, show
from service.readers.places.one_system import in_system
from service.readers.places.place_list import PlaceList
from service.readers.roles.names import words
from solver.arrays import Floats
from solver.distances import EARTH_RADIUS_KM
from solver.errors import Fault
from solver.land import Raster
from solver.validation.lengths import METRES, checked_length

_DENSITY = re.compile(r"dens|dichte|\bpd\b|\b(per|pro|par|por) (sq|km|ha|hect)|\bpph\b|\bkm ?2\b")
# No square kilometre on Earth holds this many people.
_MOST_PER_KM2 = 300_000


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
        raise source.refusal(f"No cell{where} is above zero. Check that this is the right grid.")
    rows, columns, weights, served = np.vstack(parts).T
    check_count(source.limits, len(rows), source.loc)
    a, b, c, d, e, f = file.transform
    x, y = a * (columns + 0.5) + b * (rows + 0.5) + c, d * (columns + 0.5) + e * (rows + 0.5) + f
    areas = _areas(file, system, y)
    if system and not system.is_projected:
        x = np.where(x > 180, x - 360, x)
    weights = (
        weights * areas
        if _holds_densities(file, rows, columns, weights, areas, system)
        else weights.copy()
    )
    found = in_system(np.column_stack([x, y]), system, source, prefer_planar, None)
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
    if values.dtype.kind != "f" and (full := values == np.iinfo(values.dtype).max).any():
        file.source.warn(
            "no_data_undeclared",
            f"{full.sum():,} cells hold {values.max()}, the most that they can. They count as "
            "people. If that value means no data, declare it so in the file.",
        )
    rows, columns = np.nonzero(kept)
    return np.column_stack([rows + window[0], columns + window[2], values, served[kept]]).astype(
        np.float64
    )


def _areas(file: RasterFile, system: System | None, y: Floats) -> Floats:
    """The square kilometres of each cell; NaN where the unit is not known."""
    a, b, _, d, e, _ = file.transform
    size: Floats = np.full(len(y), abs(a * e - b * d))
    if system is None:
        return size * np.nan
    if not system.is_projected:
        return size * math.radians(EARTH_RADIUS_KM) ** 2 * np.cos(np.radians(y))
    areas: Floats = size * (system.crs.axis_info[0].unit_conversion_factor / 1000) ** 2
    return areas


def _holds_densities(
    file: RasterFile,
    rows: Floats,
    columns: Floats,
    values: Floats,
    areas: Floats,
    system: System | None,
) -> bool:
    """Only if the form says so. Without its word, any sign of it is warned of."""
    source, field = file.source, file.source.field_name("unit")
    if unit := source.option("unit"):
        if unit != "count" and system is None:
            raise source.refusal(f"The cells' size is not known. Set {source.field_name('crs')}.")
        return unit != "count"
    if file.has_palette or "thematic" in file.about.lower().split():
        message = "This raster looks like a map of classes, but its values count as people."
        source.warn("looks_like_classes", f"{message} For land, send it as an exclusion.")
    sign = None
    if _DENSITY.search(
        " ".join(map(words, [source.label, *file.about.replace("/km", " per km").split()]))
    ):
        sign = "it is called so"
    elif (values / areas > _MOST_PER_KM2).mean() > 0.001:
        sign = "as counts, some cells would be more crowded than any city"
    elif system and not system.is_projected and _repeats_across_latitudes(rows, columns, values):
        sign = "cells of different sizes hold the very same fraction"
    if sign and not np.allclose(areas, 1, rtol=0.01):
        source.warn(
            "looks_like_densities",
            f"This grid looks like densities: {sign}. Its values count as people, "
            f'{values.sum():,.0f} in all. Send a grid of counts, or set {field} to "per_km2" '
            'to multiply them by the cells\' areas ("count" if they are counts).',
        )
    return False


def _repeats_across_latitudes(rows: Floats, columns: Floats, values: Floats) -> bool:
    """People spread evenly over a district give one density, but a count for each latitude."""
    fine = np.abs(values * 100 - np.rint(values * 100)) > np.maximum(values * 2e-5, 1e-4)
    order = np.lexsort((rows, columns))
    below = (np.diff(columns[order]) == 0) & (np.diff(values[order]) == 0) & fine[order[1:]]
    beside = (np.diff(rows) == 0) & (np.diff(values) == 0) & fine[1:]
    return bool(below.sum() >= max(3, beside.sum() / 4, fine.sum() / 1000))
