"""Whether a population grid reaches wherever a site may lie. Beyond it, nobody seems to live."""

from collections.abc import Mapping

import numpy as np

from service.readers.content.crs import WGS84
from service.readers.content.raster import RasterFile
from service.readers.places.place_list import PlaceList
from service.readers.places.reach import Reach
from solver.validation import Places
from solver.wording import quote_all

# A grid that was clipped to the area may miss this share of it along the edges.
_SLIVERS = 0.02
_EFFECT = "Nobody counts as living beyond its edge, so sites there may win. Send a larger grid."


def check_coverage(grid: RasterFile, reach: Reach, lists: Mapping[str, PlaceList]) -> None:
    """Compare the grid with the area; without one, with the sites whose exposure is counted."""
    planar, area = not lists["clients"].places.geographic, reach.area
    sites = lists["facilities"].places if "facilities" in lists and reach.radius else Places()
    system = grid.system or (None if planar else WGS84)
    if area is not None:
        from solver.land.cells import points_over

        covered = grid.covers(points_over(area, system.text if system else None), system)
        if covered.size and (share := covered.mean()) < 1 - _SLIVERS:
            message = f"The grid covers only {share:.0%} of the area."
            grid.source.warn("grid_covers_part", f"{message} {_EFFECT}")
    elif sites.points is not None and sites.geographic != planar:
        points = np.asarray(sites.points)
        points = system.from_degrees(points) if system and not planar else points
        if outside := np.flatnonzero(~grid.covers(points, system)).tolist():
            names = quote_all([sites.ids[k] if sites.ids else k for k in outside])
            message = f"These facilities lie outside the grid: {names}."
            grid.source.warn("grid_covers_part", f"{message} {_EFFECT}")
