"""Clients from a population grid: one for each cell above zero, weighted by its value."""

from dataclasses import replace

import numpy as np

from service.limits import check_count
from service.readers.content.raster import RasterFile
from service.readers.content.records import SHOWN_ROWS, show
from service.readers.places.densities import Populated, as_counts
from service.readers.places.footprints import with_cells
from service.readers.places.one_system import in_system
from service.readers.places.place_list import PlaceList
from service.readers.places.reach import Part, Reach, parts_within
from solver.arrays import Floats

_STAND_INS = (*(10**digits - 1 for digits in range(4, 8)), 2**15 - 1, 2**16 - 1)


def places_of_raster(file: RasterFile, reach: Reach, prefer_planar: bool) -> PlaceList:
    source = file.source
    source.reading.holds = "raster"
    if source.field != "clients":
        raise source.refusal(
            "A raster gives clients. For candidates, send it as area or as an exclusion instead."
        )
    system = file.system_or_guess(prefer_planar)
    parts = [_cells(file, part) for part in parts_within(file, system, reach, prefer_planar)]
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


def _cells(file: RasterFile, part: Part) -> Floats:
    """For each client: its row and column in the file, its value, and 1 if it has a demand."""
    window, cells, kept, served = part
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
