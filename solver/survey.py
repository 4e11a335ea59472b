"""What screening found. It is small, converts to JSON as it is, and stays with the instance."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import Field

Outline = dict[str, Any]
Kind = Literal["exclusion", "near", "min_site_area"]

# What a rejection names when no exclusion is the cause.
AREA = "area"


def _means(description: str) -> Any:
    return Field(description=description)


@dataclass(frozen=True)
class Layer:
    """What a criterion does. An exclusion acts with its buffer and the site's radius."""

    name: Annotated[str, _means("The layer's name, or `min_site_area`.")]
    buffer: Annotated[float, _means("The distance that sites keep from it, or stay within.")]
    values: Annotated[list[float] | None, _means("The classes of its raster that count.")]
    shapes: Annotated[int, _means("Its points, lines and polygons near the area.")]
    removes: Annotated[float, _means("How much of the area it rules out.")]
    removes_alone: Annotated[float, _means("The part of that which nothing else rules out.")]
    sites: Annotated[int, _means("The candidates that it rules out, listed or on the grid.")]
    outline: Annotated[Outline, _means("The land that it rules out.")]
    kind: Annotated[Kind, _means("The kind of criterion.")] = "exclusion"
    criterion: Annotated[str | None, _means("The land that it rules out, in words.")] = None


@dataclass(frozen=True)
class Rejection:
    """A listed facility that is not eligible."""

    id: Annotated[str | int, _means("The facility's id.")]
    layer: Annotated[str, _means("The first criterion that rules it out, or `area`.")]
    kind: Annotated[Kind | Literal["area"], _means("The kind of that criterion.")] = "exclusion"


@dataclass(frozen=True)
class Survey:
    """The land of an instance.

    An outline is a simplified GeoJSON MultiPolygon in the places' coordinates, for maps only.
    Across the 180th meridian its longitudes run on past ±180, so that no ring jumps.
    """

    unit: Annotated[str | None, _means("Of the lengths, if known. Areas are in its square.")]
    area: Annotated[float, _means("The size of the whole area.")]
    eligible_area: Annotated[float, _means("The size of the land where a site may lie.")]
    edge: Annotated[float, _means("The size of the land within `site_radius` of the boundary.")]
    site_radius: Annotated[float, _means("The room that a site needs round its point.")]
    spacing: Annotated[float | None, _means("Of the grid; null where none was laid.")]
    made: Annotated[int, _means("The number of sites that were made on the grid.")]
    listed: Annotated[int, _means("The number of facilities that were listed.")]
    layers: Annotated[list[Layer], _means("The exclusions, then the other criteria.")]
    rejected: Annotated[list[Rejection], _means("The listed facilities that are ruled out.")]
    outline: Annotated[Outline, _means("The area.")]
    excluded_outline: Annotated[Outline, _means("The part of the area that is not eligible.")]
