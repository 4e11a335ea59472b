"""Small inputs in every format, made on the spot."""

import io
import json
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import pyproj
import shapely
from pyogrio import raw
from rasterio import Affine
from rasterio.io import MemoryFile

TOWNS = {"Ash": (7.31, 48.12), "Elm": (7.82, 48.05), "Oak": (7.55, 48.61), "Yew": (8.14, 48.43)}
PEOPLE = [2400, 150, 720, 5300]
SITES = {"bog": (7.4, 48.35), "fen": (7.97, 48.7), "tor": (8.25, 48.02), "rig": (7.1, 48.58)}
SITES["lea"] = (7.66, 47.9)
ROADS = [
    [34.4, 105.2, 91.7, 69.5, 46.3],
    [59.1, 95.0, 41.9, 103.1, 26.6],
    [40.2, 42.1, 108.8, 43.3, 103.4],
    [72.3, 42.4, 60.2, 101.9, 89.7],
]


def table(header, rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in [header, *rows])


def towns(header="name,lon,lat,population"):
    rows = [(name, *TOWNS[name], people) for name, people in zip(TOWNS, PEOPLE, strict=True)]
    return table(header.split(","), rows)


def sites():
    return table(["name", "lon", "lat"], [(name, *point) for name, point in SITES.items()])


def pairs():
    """Each client and facility, with their positions from 1 and the road between them."""
    for i, town in enumerate(TOWNS):
        for j, site in enumerate(SITES):
            yield town, site, i + 1, j + 1, ROADS[i][j]


def projected(points, crs):
    convert = pyproj.Transformer.from_crs(4326, crs, always_xy=True)
    return np.column_stack(convert.transform(*np.array(list(points)).T))


def geojson(shapes, properties=None, **members):
    features = [
        {"type": "Feature", "geometry": shape.__geo_interface__, "properties": {}} | more
        for shape, more in zip(shapes, properties or [{}] * len(shapes), strict=True)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


def zipped(members, method=zipfile.ZIP_DEFLATED):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", method) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


def written(suffix, layers, crs="EPSG:4326", **options):
    """Each file that GDAL writes for `layers`, which maps a name to shapes and their columns."""
    with tempfile.TemporaryDirectory() as folder:
        for name, (shapes, columns) in layers.items():
            fields = [
                np.array(v, dtype=object if isinstance(v[0], str) else None)
                for v in columns.values()
            ]
            raw.write(
                str(Path(folder, f"data{suffix}")),
                shapely.to_wkb(shapes),
                fields,
                list(columns),
                layer=name,
                geometry_type=shapes[0].geom_type,
                crs=crs,
                **options,
            )
        return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def geotiff(cells, west, north, size, crs="EPSG:4326", **options):
    cells = np.asarray(cells)
    bands = cells.reshape(-1, *cells.shape[-2:])
    count, height, width = bands.shape
    place = {"crs": crs, "transform": Affine(size, 0, west, 0, -size, north)}
    with MemoryFile() as file:
        with file.open("GTiff", width, height, count, dtype=cells.dtype, **place, **options) as tif:
            tif.write(bands)
        return file.read()


def empty_geotiff(side, west, north, size, patch=None):
    """A small file that unpacks to `side` squared cells, with `patch` in its first corner."""
    place = {"crs": "EPSG:4326", "transform": Affine(size, 0, west, 0, -size, north)}
    layout = {"tiled": True, "blockxsize": 512, "blockysize": 512, "sparse_ok": True}
    with MemoryFile() as file:
        with file.open(
            "GTiff", side, side, 1, dtype="float32", compress="deflate", **place, **layout
        ) as tif:
            if patch is not None:
                tif.write(patch, 1, window=((0, len(patch)), (0, patch.shape[1])))
        return file.read()
