"""Opens one layer of a GIS file with GDAL, which keeps only the drivers that are named here."""

import io
import re
import sys
import warnings
from collections.abc import Iterator
from typing import Any

import msgspec
import numpy as np
import pyogrio
from pyogrio import raw
from pyogrio.core import _register_drivers

from service.sandbox.confinement import OUT_OF_MEMORY, choose_layer, take_order

DRIVERS = ("GPKG", "ESRI Shapefile", "FlatGeobuf", "LIBKML")
ALL_LAYERS = "*"
# What the KML driver adds to every layer about its look.
_KML_STYLE = {"timestamp", "begin", "end", "altitudeMode", "tessellate", "extrude", "visibility"}
_KML_STYLE |= {"drawOrder", "icon", "snippet"}
_UNNAMED = re.compile(r"pyogrio_[0-9a-f]{32}")
_JOINED_FOLDERS = 500
_POINT = b"\x01\x01\x00\x00\x00" + bytes(16)


def main() -> None:
    warnings.simplefilter("ignore")
    _keep_drivers()
    _warm_up()
    order, content = take_order()
    try:
        answer = _read(content, order)
    except MemoryError:
        sys.exit(OUT_OF_MEMORY)
    except Exception as error:
        if "alloc" in str(error) or "memory" in str(error).lower():
            sys.exit(OUT_OF_MEMORY)
        answer = {"damaged": True}
    sys.stdout.buffer.write(msgspec.msgpack.encode(answer))


def _keep_drivers() -> None:
    """Other drivers open formats that point to files and addresses."""
    others = set(pyogrio.list_drivers()) - set(DRIVERS)
    pyogrio.set_gdal_config_options({"GDAL_SKIP": ",".join(others)})
    _register_drivers()
    if set(pyogrio.list_drivers()) - set(DRIVERS):
        raise RuntimeError("GDAL kept drivers that are not allowed")


def _warm_up() -> None:
    """Have PROJ open its database while it can."""
    buffer = io.BytesIO()
    point = np.array([_POINT], dtype=object)
    raw.write(buffer, point, [], [], driver="FlatGeobuf", geometry_type="Point", crs="EPSG:3035")
    raw.read(buffer.getvalue())


def _read(content: bytes, order: dict[str, Any]) -> dict[str, Any]:
    # A layer without a name is called after the copy in memory, which differs each time.
    named = [_UNNAMED.sub("unnamed", name) for name, _ in pyogrio.list_layers(content)]
    counts = _feature_counts(content, named, order)
    layers = [name for name in named if counts[name] and name != "layer_styles"] or named
    chosen = layers if order["layer"] == ALL_LAYERS else [choose_layer(layers, order) or ""]
    answer: dict[str, Any] = {"layers": layers}
    if not set(chosen) <= set(layers) or not chosen:
        return answer
    # GDAL's reader takes the memory for `max_features` rows, however few there are.
    most = order["max_features"]
    order["max_features"] = most if most and sum(map(counts.__getitem__, chosen)) > most else None
    selections = _selections(named, chosen, "*", order)
    parts = [_read_layer(content, selection, order) for _, selection in selections]
    if len({part["crs"] for part in parts}) > 1:
        return answer
    names = list(dict.fromkeys(name for part in parts for name in part["columns"]))
    return answer | {
        "layer": chosen[0] if len(chosen) == 1 else ALL_LAYERS,
        "crs": parts[0]["crs"],
        "count": sum(part["count"] for part in parts),
        "shapes": [shape for part in parts for shape in part["shapes"]],
        "columns": {
            name: msgspec.msgpack.encode([c for part in parts for c in _column(part, name)])
            for name in names
        },
    }


def _selections(
    named: list[str], chosen: list[str], fields: str, order: dict[str, Any]
) -> Iterator[tuple[list[str], dict[str, Any]]]:
    """Runs of the chosen layers, each with the arguments that read it in one call.

    Every call parses a KML anew, so its folders are read many at a time, by SQL.
    """
    is_joined = order["driver"] == "LIBKML" and len(chosen) > 1
    joined = [name for name in chosen if is_joined and "unnamed" not in name]
    for name in chosen:
        if name not in joined:
            yield [name], {"layer": named.index(name)}
    for first in range(0, len(joined), _JOINED_FOLDERS):
        names = joined[first : first + _JOINED_FOLDERS]
        escaped = (re.sub(r'["\\]', r"\\\g<0>", name) for name in names)
        sql = " UNION ALL ".join(f'SELECT {fields} FROM "{name}"' for name in escaped)
        yield names, {"sql": sql, "sql_dialect": "OGRSQL"}


def _feature_counts(content: bytes, named: list[str], order: dict[str, Any]) -> dict[str, int]:
    counts: dict[str, int] = {}
    for names, selection in _selections(named, named, "COUNT(*)", order):
        if "sql" in selection:
            found = raw.read(content, **selection)[3][0].tolist()
        else:
            found = [pyogrio.read_info(content, force_feature_count=True, **selection)["features"]]
        counts |= zip(names, found, strict=True)
    return counts


def _read_layer(content: bytes, selection: dict[str, Any], order: dict[str, Any]) -> dict[str, Any]:
    """Text of a shapefile comes as Latin-1, which keeps its bytes for the parent to decode."""
    about, numbers, shapes, fields = raw.read(
        content,
        **selection,
        encoding=order["encoding"],
        force_2d=True,
        return_fids=True,
        datetime_as_string=True,
        max_features=order["max_features"],
    )
    columns = dict(zip(map(str, about["fields"]), fields, strict=True))
    if order["driver"] == "LIBKML":
        own = {k: v for k, v in columns.items() if k not in _KML_STYLE}
        columns = {k: v for k, v in own.items() if set(_cells(v)) != {""}}
    if order["driver"] == "GPKG":  # its key is a column like any other to its owner
        columns.setdefault(pyogrio.read_info(content, **selection)["fid_column"], numbers)
    shapes = [None] * len(numbers) if shapes is None else shapes.tolist()
    return {"crs": about["crs"], "count": len(numbers), "shapes": shapes, "columns": columns}


def _column(part: dict[str, Any], name: str) -> list[str | float]:
    return _cells(part["columns"][name]) if name in part["columns"] else [""] * part["count"]


def _cells(values: Any) -> list[str | float]:
    if values.dtype == np.float32:
        values = values.astype(str).astype(np.float64)
    if values.dtype.kind in "iuf":
        return ["" if value != value else value for value in values.tolist()]
    return ["" if value is None else str(value) for value in values.tolist()]


if __name__ == "__main__":
    main()
