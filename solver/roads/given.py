"""Roads as they are given."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

LOC = ("instance", "roads")

# The tags that are read. Exports have other names for the class, and some gather tags in a column.
CLASS_TAGS = ("highway", "fclass", "type", "class")
ACCESS_TAGS = ("hgv", "motor_vehicle", "vehicle", "access")
WAY_TAGS = (*ACCESS_TAGS, "oneway", "junction", "bridge", "tunnel")
GATHERING = ("other_tags", "tags")
TAGS = (*CLASS_TAGS, *WAY_TAGS, *GATHERING)


@dataclass(frozen=True, eq=False)
class Roads:
    """The lines that waste is hauled on.

    `lines` is GeoJSON as a dict, a GeoDataFrame, `Shapes`, or shapely geometries. `tags` has
    columns with a value for each of them, under OpenStreetMap's names such as `highway` and
    `oneway`; those of GeoJSON and frames are their properties. With `any_class` the lines have
    been chosen already, so a lorry uses them whatever their class.

    `crs` names the coordinate system of planar places, so that lines in another can join them.
    """

    lines: Any
    tags: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    any_class: bool = False
    crs: str | None = None
    max_vertices: int = 8_000_000  # of the lines that a lorry may use
