"""The cells of a population grid that a study can touch. Distances are kilometres on the ground."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from solver.arrays import Flags, Floats
from solver.land.cells import CLIENTS, FARTHEST_KM, ground_of
from solver.land.given import Raster
from solver.land.plane import parse_crs, transformer
from solver.land.rasters import has_data, locate

_CELLS_AT_A_TIME = 50_000
_BOUNDARY_POINTS = 20_000  # at most, beside its own corners
# A cell's corners from its middle, drawn in a little: to share a border is not to overlap.
_CORNERS = 0.499 * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])


class Chosen(NamedTuple):
    clients: Flags
    inside: Flags  # those that overlap the area
    needed: float  # how far round the area a raster must go for this choice to be complete


@dataclass(frozen=True, eq=False)
class Surroundings:
    """Where facilities can be: in the area, or at `sites`, which are in the raster's system."""

    area: Any
    radius: float | None = None  # without one, harm has no end
    clearance: float = 0.0
    sites: Floats = field(default_factory=lambda: np.zeros((0, 2)))

    def choose(self, raster: Raster) -> Chosen:
        """A cell above zero is a client if a facility could have some of it within the radius, or
        its middle within the clearance, or have it as its nearest."""
        ground, system = ground_of(self.area, raster.crs), parse_crs(raster.crs, CLIENTS)
        plane, shape = ground.plane, ground.shape
        convert = transformer(system, plane.crs) if system and plane.crs else np.asarray
        shapely.prepare(shape)

        def on_plane(points: Floats) -> Floats:
            moved: Floats = np.nan_to_num(convert(points), posinf=1e6, neginf=-1e6)
            return moved

        def placed(cells: Floats) -> Floats:
            return on_plane(locate(raster.transform, cells.reshape(-1, 2))).reshape(cells.shape)

        sites = on_plane(self.sites) if len(self.sites) else self.sites
        sites = sites[~shapely.intersects_xy(shape, sites)]
        open_to = [shape, shapely.multipoints(sites)][: 1 + bool(len(sites))]
        endless = self.radius is None or (self.radius > FARTHEST_KM and bool(plane.middle))
        peopled = has_data(raster) & (np.ma.getdata(raster.cells) > 0)
        cells = np.argwhere(peopled)[:, ::-1].astype(np.float64) + 0.5
        middles, (kept, inside) = placed(cells), np.zeros((2, len(cells)), bool)
        for first in range(0, len(cells), _CELLS_AT_A_TIME):
            some = slice(first, first + _CELLS_AT_A_TIME)
            inside[some] = shapely.intersects_xy(shape, middles[some])
            # A square round the far side of the Earth would hold the whole plane.
            out = first + np.flatnonzero(~inside[some] & (plane.scale(middles[some]) < 10))
            squares = shapely.polygons(placed(cells[out, None] + _CORNERS))
            inside[out] = shapely.intersects(shape, squares)
            if self.radius is not None and not endless:
                scale, points = plane.scale(middles[out]), shapely.points(middles[out])
                for place in open_to:
                    kept[out] |= shapely.dwithin(place, squares, self.radius * scale)
                    if self.clearance > self.radius:
                        kept[out] |= shapely.dwithin(place, points, self.clearance * scale)
        kept |= inside | endless
        needed = max(self.radius or 0.0, self.clearance)
        if len(sites):
            needed += float(shapely.distance(shape, shapely.points(sites)).max())
        if len(cells) and not endless:
            # A cell outside that is nearest to a point of the area is so to one of its boundary.
            step = max(
                np.ptp(placed(cells[0] + _CORNERS), axis=0).min() / 4,
                shape.length / _BOUNDARY_POINTS,
            )
            boundary = shapely.get_coordinates(shapely.segmentize(shape, step))
            gaps, nearest = KDTree(middles, balanced_tree=False).query(np.vstack([boundary, sites]))
            kept[nearest] = True
            needed = max(needed, float(gaps.max()))
        clients, within = np.zeros((2, *peopled.shape), bool)
        clients[peopled], within[peopled] = kept, inside
        return Chosen(clients, within, needed)
