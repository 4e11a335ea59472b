"""What screening found. It is small, converts to JSON as it is, and stays with the instance."""

from dataclasses import dataclass
from typing import Any

# A simplified GeoJSON MultiPolygon in the places' coordinates, for maps only. Across the 180th
# meridian its longitudes run on past ±180, so that no ring jumps.
Outline = dict[str, Any]

# What a rejection names when no exclusion is the cause.
AREA = "area"


@dataclass(frozen=True)
class Layer:
    """What an exclusion does.

    With its buffer and the site's radius it `removes` so much of the area, of which no other
    layer takes `removes_alone`. It rules out `sites` candidates, listed or on the grid.
    """

    name: str
    buffer: float
    values: list[float] | None
    shapes: int
    removes: float
    removes_alone: float
    sites: int
    outline: Outline


@dataclass(frozen=True)
class Rejection:
    """A listed facility that is not eligible, and the first layer that rules it out."""

    id: str | int
    layer: str


@dataclass(frozen=True)
class Survey:
    """The land of an instance. Lengths are in `unit`, and areas in its square.

    `edge` is the area that lies within `site_radius` of the boundary. `spacing` is None where no
    grid was laid, and `made` counts the grid's eligible points.
    """

    unit: str | None
    area: float
    eligible_area: float
    edge: float
    site_radius: float
    spacing: float | None
    made: int
    listed: int
    layers: list[Layer]
    rejected: list[Rejection]
    outline: Outline
    excluded_outline: Outline
