"""Land as it is given: an area, and buffered exclusions."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

from solver.errors import Fault, InputError

# A number in the instance's unit, or text such as "500 m" where that unit is known.
Length = float | str


@dataclass(frozen=True, eq=False)
class Shapes:
    """Shapely geometries, with x or longitude first.

    `crs` is an authority's code such as "EPSG:3035", or WKT. None means the places' coordinates.
    """

    geometries: Sequence[Any] | NDArray[Any]
    crs: str | None = None


@dataclass(frozen=True, eq=False)
class Raster:
    """A grid of values, with its cells that have no data masked or equal to `nodata`.

    With `transform` (a, b, c, d, e, f), as rasterio orders it, a cell's first corner lies at
    x = a·column + b·row + c, y = d·column + e·row + f.
    """

    cells: NDArray[Any]
    transform: Sequence[float]
    crs: str | None = None
    nodata: float | None = None


@dataclass(frozen=True, eq=False)
class Exclusion:
    """A layer that sites keep `buffer` away from.

    `shapes` is `Shapes`, GeoJSON as a dict, a shapely geometry, or a `Raster`. Of a raster, the
    cells with one of `values` count; by default all that are not 0.
    """

    name: str
    shapes: Any
    buffer: Length = 0.0
    values: Sequence[float] | None = None


@dataclass(frozen=True)
class LandLimits:
    """The most points of a grid inside the area, and the most vertices of all layers together."""

    max_grid_points: int = 1_000_000
    max_vertices: int = 5_000_000


class LandLimitError(InputError):
    """The land is past the field of `LandLimits` that is named `limit`."""

    def __init__(self, fault: Fault, limit: str) -> None:
        super().__init__(fault)
        self.limit = limit


@dataclass(frozen=True, eq=False)
class Land:
    """Where a site may lie. `area` holds polygons, in any form that an exclusion's shapes take.

    `crs` names the coordinate system of planar places, so that layers in others can join them.
    """

    area: Any
    exclusions: Sequence[Exclusion] = ()
    spacing: Length | None = None
    site_radius: Length = 0.0
    crs: str | None = None
    limits: LandLimits = field(default_factory=LandLimits)
