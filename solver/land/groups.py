"""The group of a made site, from the area's polygon that it lies in."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import shapely

from solver.arrays import Floats
from solver.checks.values import checked_text
from solver.land.given import Land, Raster
from solver.land.ground import AREA, LAND, Ground
from solver.land.plane import gather_at, join_at_180, transformer
from solver.land.shapes import as_layer, closed_lines, polygons_of, whole_shapes
from solver.wording import quote, quote_all, refusal, suggestion

GROUPS = (*LAND, "area_group_column")


def groups_at(land: Land, ground: Ground, points: Floats) -> list[str | None]:
    """`points` are in the plane. Where polygons overlap, the smallest counts."""
    if land.area_groups is None:
        return [None] * len(points)
    if isinstance(land.area, Raster):
        raise refusal(GROUPS, "The area is a raster, which has no columns. Send polygons.")
    shapes, names = whole_shapes(land.area, AREA).geometries, land.area_groups
    names = _property(land.area, names) if isinstance(names, str) else names
    if len(names) != len(shapes):
        raise refusal(GROUPS, f"The area has {len(shapes):,} shapes, but {len(names):,} groups.")
    polygons, groups = list[Any](), list[str | None]()
    for shape, name in zip(shapes, names, strict=True):
        parts = np.asarray(as_layer([shape], AREA).geometries)  # type: ignore[union-attr]
        polygons += [*polygons_of(parts), *closed_lines(parts)[0]]
        text = None if name in (None, "") else checked_text(str(name), GROUPS)
        groups += [text] * (len(polygons) - len(groups))
    parts, crs = np.array(polygons), ground.area_crs
    if crs is not None and ground.plane.crs is not None and len(points):
        points = transformer(ground.plane.crs, crs)(points)
        if crs.is_geographic:
            parts = gather_at(points[0, 0], join_at_180(parts))
            points[:, 0] -= 360 * np.round((points[:, 0] - points[0, 0]) / 360)
    sites, owners = shapely.points(points), np.full(len(points), -1)
    polygon, site = shapely.STRtree(sites).query(parts, "intersects")
    order = np.argsort(-shapely.area(parts)[polygon], kind="stable")
    owners[site[order]] = polygon[order]
    between = np.flatnonzero(owners < 0)  # in a sliver between two polygons
    owners[between] = shapely.STRtree(parts).nearest(sites[between])
    return [groups[k] for k in owners.tolist()]


def _property(area: Any, name: str) -> Sequence[Any]:
    document = getattr(area, "__geo_interface__", area)
    features = document.get("features", [document]) if isinstance(document, Mapping) else []
    rows = [row if isinstance(row := one.get("properties"), Mapping) else {} for one in features]
    if name not in (keys := dict.fromkeys(str(key) for row in rows for key in row)):
        there = f" They have {quote_all(keys)}.{suggestion(name, keys)}" * bool(keys)
        raise refusal(GROUPS, f"The area's features have no property {quote(name)}.{there}")
    return [row.get(name) for row in rows]
