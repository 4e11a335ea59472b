"""Names that people know, for places that have only a number or a code."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from solver.arrays import Floats
from solver.errors import Notice
from solver.instance import Id, Instance

_CODE = re.compile(r"[0-9]")
_CONTROL = re.compile(r"[\s\x00-\x1f\x7f-\x9f\ud800-\udfff]+")
_LONGEST = 100  # characters
_FAR = 50 / 6371  # 50 km, on a sphere of radius 1


def with_labels(instance: Instance, points: ArrayLike, names: Sequence[str]) -> Instance:
    """Label each place whose id holds a digit by the nearest named point, as "near Triesen".

    `points` has a row for each name, in the places' coordinates.
    """
    from scipy.spatial import KDTree

    def placed(rows: Floats) -> Floats:
        if not instance.geographic:
            return rows
        lon, lat = np.radians(rows.T)
        return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])

    tree, gaps = KDTree(placed(np.asarray(points, float).reshape(len(names), 2))), []
    texts = [f"near {_plain(name)}" for name in names]

    def labels(ids: Sequence[Id], rows: Floats | None) -> list[str | None] | None:
        coded = [k for k, name in enumerate(ids) if _CODE.search(str(name))]
        if rows is None or not coded or not names:
            return None
        distances, nearest = tree.query(placed(rows[coded]))
        span = _FAR if instance.geographic else 3 * np.ptp(rows, axis=0).max()
        gaps.append(span > 0 and distances.min() > span)
        found = dict(zip(coded, nearest.tolist(), strict=True))
        return [texts[found[k]] if k in found else None for k in range(len(ids))]

    clients = labels(instance.client_ids, instance.client_points)
    facilities = labels(instance.facility_ids, instance.facility_points)
    if gaps and all(gaps):
        message = "The names lie far from every place, and are not used. Check their crs."
        notice = Notice("names_elsewhere", message, ("instance", "names"))
        return replace(instance, warnings=(*instance.warnings, notice))
    return replace(instance, client_labels=clients, facility_labels=facilities)


def _plain(name: str) -> str:
    """On one line, and without what would steer a terminal."""
    return _CONTROL.sub(" ", name).strip()[:_LONGEST]
