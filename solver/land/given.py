"""Land as it is given: an area, and the criteria that rule out parts of it."""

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
    `extent` is the west, south, east and north of the region that they were taken from, if known.
    """

    geometries: Sequence[Any] | NDArray[Any]
    crs: str | None = None
    extent: tuple[float, float, float, float] | None = None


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
    cells with one of `values` count: numbers, or text such as "1,2", "15-90" or ">400". With a
    `max_slope` such as "10 deg" or "15 %" it holds heights, and steeper cells count. By default
    all count that are not 0. `about` says what the shapes are, for the survey.
    """

    name: str
    shapes: Any
    buffer: Length = 0.0
    values: Sequence[float] | str | None = None
    max_slope: str | None = None
    about: str | None = None


@dataclass(frozen=True, eq=False)
class Near:
    """A layer that sites must lie `within` some length of. The other fields are an exclusion's."""

    name: str
    shapes: Any
    within: Length = 0.0
    values: Sequence[float] | str | None = None
    about: str | None = None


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
    A site must lie in a connected piece of eligible land of `min_site_area`, such as "20 ha".
    `area_groups` gives made sites the group of the area's shape that they lie in. It is a text
    for each shape, or the name of a property of GeoJSON features.
    """

    area: Any
    exclusions: Sequence[Exclusion] = ()
    spacing: Length | None = None
    site_radius: Length = 0.0
    crs: str | None = None
    limits: LandLimits = field(default_factory=LandLimits)
    near: Sequence[Near] = ()
    min_site_area: float | str | None = None
    area_groups: Sequence[str | None] | str | None = None
