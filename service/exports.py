"""Fronts and plans for spreadsheets and GIS programs."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from service.errors import UserError
from service.schemas.plans import PlanDetail, Site
from solver.arrays import Ints
from solver.figures import FIGURES
from solver.instance import Id
from solver.plans.selection import knee
from solver.result import Front

GEOPACKAGE = "application/geopackage+sqlite3"
_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


class NotGeographicError(UserError):
    """The plan has no coordinates that the format can hold."""


def front_csv(front: Front | None, ids: Sequence[Id], indices: Ints | None = None) -> bytes:
    """A row for each plan, or for those at `indices`, and a column for each open facility."""
    before, after = [*FIGURES][:2], [*FIGURES][2:]
    size = 0 if front is None else front.facilities.shape[1]
    header = ["index", *before, "recommended", *(f"facility_{k + 1}" for k in range(size)), *after]
    if front is None:
        return _csv([header])
    columns = {name: column.tolist() for name, column in front.columns.items()}
    names, recommended = np.array([_as_text(name) for name in ids], dtype=object), knee(front)

    def values(index: int, figures: Sequence[str]) -> list[float | None]:
        return [columns[name][index] if name in columns else None for name in figures]

    def rows() -> Iterator[list[Any]]:
        yield header
        for index in range(len(front)) if indices is None else indices.tolist():
            marked = "yes" if index == recommended else "no"
            opened = names[front.facilities[index]].tolist()
            yield [index, *values(index, before), marked, *opened, *values(index, after)]

    return _csv(rows())


def plan_csv(plan: PlanDetail) -> bytes:
    """A row for each open facility, existing ones too."""
    axes = ("lon", "lat") if plan.geographic else ("x", "y")
    rows = [
        {"id": site.id}
        | dict(zip(axes, site.coordinates or (), strict=False))
        | site_columns(site, plan)
        for site in plan.sites
    ]
    return _csv([rows[0], *(map(_as_text, row.values()) for row in rows)])


def table_csv(header: Sequence[str], rows: Iterable[Iterable[Any]]) -> bytes:
    return _csv([header, *(map(_as_text, row) for row in rows)])


def plan_geojson(plan: PlanDetail) -> dict[str, Any]:
    """An RFC 7946 FeatureCollection with a point for each open facility."""
    if plan.sites[0].coordinates is None:
        raise NotGeographicError(
            "This job's facilities have no coordinates, so there is nothing to put on a map. "
            "Use the CSV, or solve again with `lon` and `lat` for the facilities."
        )
    if not plan.geographic:
        raise NotGeographicError(
            "This job's coordinates are planar x and y, but GeoJSON holds only longitude and "
            "latitude. Use the CSV, which has x and y, and give it your projection in the GIS."
        )
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": site.coordinates},
            "properties": site_columns(site, plan),
        }
        for site in plan.sites
    ]
    return {"type": "FeatureCollection", "features": features}


def site_columns(site: Site, plan: PlanDetail) -> dict[str, Any]:
    other = site.nearest_facility
    also = {"capacity", "full", "turned_away"} if plan.diverted else set()
    also |= {"road_distance"} if plan.haul_by == "road" else set()
    labels = {"label": site.label, "nearest_client_label": site.nearest_client.label}
    labels = labels if any(one.label or one.nearest_client.label for one in plan.sites) else {}
    return (
        {
            "id": site.id,
            "group": site.group,
            "nearest_client": site.nearest_client.id,
            "nearest_client_distance": site.nearest_client.distance,
            "nearest_facility": other and other.id,
            "nearest_facility_distance": other and other.distance,
            "clients": site.clients,
            "weight": site.weight,
            "unit": plan.unit if other is None or plan.unit == plan.facility_unit else None,
            "existing": site.existing,
            "cost": site.cost,
            "exposed_weight": site.exposed_weight,
            "demand": site.demand,
        }
        | site.model_dump(include=also)
        | labels
    )


def _as_text(value: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run as a formula, and spell flags."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    is_formula = isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS)
    return f"'{value}" if is_formula else value


def _csv(rows: Iterable[Iterable[Any]]) -> bytes:
    """UTF-8 with the byte-order mark that Excel needs. Text is quoted, so `;` cannot split it."""
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerows(rows)
    return text.getvalue().encode("utf-8-sig")
