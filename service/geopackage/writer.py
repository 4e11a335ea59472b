"""The child process that is given layers on standard input, and answers with their GeoPackage."""

import pickle
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import shapely
from pyogrio import raw

_DEGREES = "EPSG:4326"
_VERSION = "1.2"  # GDAL before 3.7 warns of later ones


def main() -> None:
    layers, geographic, crs = pickle.load(sys.stdin.buffer)
    shapes = {name: _shapes(kind, given) for name, _, kind, given, _ in layers if kind}
    if geographic:
        shapes, crs = _from_degrees(shapes, crs)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "plan.gpkg")
        for name, about, kind, _, given in layers:
            columns = {k: v for k in given if (v := _column(given[k])) is not None}
            raw.write(
                path,
                shapely.to_wkb(shapes[name]) if kind else None,
                list(columns.values()),
                list(columns),
                layer=name,
                driver="GPKG",
                geometry_type=kind,
                crs=crs if kind else None,
                dataset_options={"VERSION": _VERSION},
                layer_options={"DESCRIPTION": about},
            )
        sys.stdout.buffer.write(path.read_bytes())


def _shapes(kind: str, given: Any) -> Any:
    if kind == "Point":
        return shapely.points(given)
    if kind == "LineString":
        return np.array(list(map(shapely.linestrings, given)), object)
    mend = partial(shapely.make_valid, method="structure", keep_collapsed=False)
    whole, excluded = (mend(shapely.geometry.shape(outline)) for outline in given)
    return np.array([shapely.MultiPolygon(list(shapely.get_parts(whole - excluded)))])


def _from_degrees(shapes: dict[str, Any], crs: str | None) -> tuple[dict[str, Any], str]:
    """In the planner's system, unless something lies outside it."""
    if crs is not None:
        convert = pyproj.Transformer.from_crs(_DEGREES, pyproj.CRS(crs).to_2d(), always_xy=True)

        def move(points: Any) -> Any:
            both = np.vstack(
                [points, np.zeros((2, 2))]
            )  # pyproj takes an array of one for a number
            return np.column_stack(convert.transform(*both.T))[:-2]

        moved = {name: shapely.transform(some, move) for name, some in shapes.items()}
        if all(np.isfinite(shapely.get_coordinates(some)).all() for some in moved.values()):
            return moved, crs
    return shapes, _DEGREES


def _column(values: Any) -> Any:
    """An array that GDAL takes, or None for a column that is empty throughout."""
    if values is None or (isinstance(values, np.ndarray) and values.dtype != object):
        return values
    kinds = set(map(type, values))
    if kinds == {type(None)}:
        return None
    return np.array(values, object if str in kinds else float if type(None) in kinds else None)


if __name__ == "__main__":
    main()
