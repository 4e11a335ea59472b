"""Whether a population grid holds counts or densities, which look much alike."""

import math
import re
from dataclasses import dataclass

import numpy as np

from service.readers.content.crs import System
from service.readers.content.raster import RasterFile
from service.readers.roles.names import words
from solver.arrays import Floats
from solver.distances import EARTH_RADIUS_KM

_DENSITY = re.compile(
    r"(\b|pop)dens(it\w+|idad\w*|\b)|dichte\b|\b(pd|pph)\b|\b(per|pro|par|por) (sq|km|ha\b|hect)"
)
# No square kilometre on Earth holds this many people.
_MOST_PER_KM2 = 300_000


@dataclass(frozen=True)
class Populated:
    """The cells above zero, row by row, with the `y` of their middles."""

    file: RasterFile
    system: System | None
    rows: Floats
    columns: Floats
    y: Floats
    values: Floats


def as_counts(cells: Populated) -> Floats:
    """The values are densities only if the form says so. Otherwise signs of them raise a doubt."""
    source, areas = cells.file.source, _areas(cells)
    if (unit := source.option("unit")) == "per_km2":
        if not np.isfinite(areas).all():
            raise source.refusal(f"The cells' size is not known. Set {source.field_name('crs')}.")
        return cells.values * areas
    if unit is None and (cells.file.has_palette or "thematic" in cells.file.about.lower().split()):
        message = "This raster looks like a map of classes, but its values count as people."
        source.warn("looks_like_classes", f"{message} For land, send it as an exclusion.")
    if unit is None and not np.allclose(areas, 1, rtol=0.01) and (sign := _sign(cells, areas)):
        field = source.field_name("unit")
        total = f" ({cells.values @ areas:,.0f} in all)" * bool(np.isfinite(areas).all())
        source.warn(
            "looks_like_densities",
            f"This grid looks like densities: {sign}. Its values count as people, "
            f"{cells.values.sum():,.0f} in all. If they are counts, set {field} to "
            f'"count". If not, best send a grid of counts. Setting {field} to "per_km2" multiplies '
            f"by the cells' whole areas{total}, which counts too many along a coast.",
        )
    return cells.values.copy()


def _areas(cells: Populated) -> Floats:
    """The square kilometres of each cell on the ground; NaN where the system is not known."""
    a, b, c, d, e, _ = cells.file.transform
    if cells.system is None:
        return np.full(len(cells.y), np.nan)
    if not cells.system.is_projected:
        sizes = abs(a * e - b * d) * np.cos(np.radians(cells.y))
    else:  # that of one cell in each row, from the degrees of three of its corners
        _, firsts, row_of = np.unique(cells.rows, return_index=True, return_inverse=True)
        x, y = a * cells.columns[firsts] + b * cells.rows[firsts] + c, cells.y[firsts]
        steps = ((0, 0), (a, d), (b, e))
        corners = [cells.system.to_degrees(np.column_stack([x + i, y + j])) for i, j in steps]
        with np.errstate(invalid="ignore"):
            along, down = ((corner - corners[0] + 180) % 360 - 180 for corner in corners[1:])
            spanned = np.abs(along[:, 0] * down[:, 1] - along[:, 1] * down[:, 0])
            sizes = (spanned * np.cos(np.radians(corners[0][:, 1])))[row_of]
    areas: Floats = sizes * math.radians(EARTH_RADIUS_KM) ** 2
    return areas


def _sign(cells: Populated, areas: Floats) -> str | None:
    """Why the grid looks like densities, if it does. Any other grid passes for counts."""
    texts = [cells.file.source.label, *cells.file.about.replace("/km", " per km").split()]
    if _DENSITY.search(" ".join(map(words, texts))):
        return "it is called so"
    if (cells.values > _MOST_PER_KM2 * areas).mean() > 0.001:
        return "as counts, some cells would be more crowded than any city"
    if cells.system and not cells.system.is_projected and _are_districts(cells, areas):
        return "cells of different sizes hold the very same fraction"
    return None


def _are_districts(cells: Populated, areas: Floats) -> bool:
    """Whether coarse cells fill the map, and repeat a fraction from one latitude to the next.

    A district that is peopled evenly has one density, but a count for each latitude. Fine or sparse
    grids show nothing: they spread each village's count evenly over its few cells.
    """
    rows, columns, values = cells.rows, cells.columns, cells.values
    if areas.mean() < 0.1 or len(values) < (np.ptp(rows) + 1) * (np.ptp(columns) + 1) / 4:
        return False
    fine = np.abs(values * 100 - np.rint(values * 100)) > np.maximum(values * 2e-5, 1e-4)
    order = np.lexsort((rows, columns))
    below = (np.diff(columns[order]) == 0) & (np.diff(values[order]) == 0) & fine[order[1:]]
    beside = (np.diff(rows) == 0) & (np.diff(values) == 0) & fine[1:]
    return bool(below.sum() >= max(3, beside.sum() / 4, fine.sum() / 1000))
