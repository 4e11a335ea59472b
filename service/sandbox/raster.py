"""Opens one band of a GeoTIFF, and reads the cells of a window if there is room for them."""

import sys
import warnings
from typing import Any

import msgspec
import numpy as np
import numpy.ma
import rasterio
from rasterio.enums import ColorInterp
from rasterio.io import MemoryFile
from rasterio.windows import Window

from service.sandbox.confinement import OUT_OF_MEMORY, choose_layer, take_order

_ALONE = {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR", "GDAL_PAM_ENABLED": "NO"}


def main() -> None:
    warnings.simplefilter("ignore")
    with rasterio.Env(GDAL_CACHEMAX=2**25, **_ALONE):
        rasterio.CRS.from_epsg(3035).to_wkt()  # PROJ opens its database while it can
        order, content = take_order()
        try:
            with MemoryFile(content) as file, file.open(driver="GTiff") as raster:
                answer = _read(raster, order)
        except MemoryError:
            sys.exit(OUT_OF_MEMORY)
        except Exception as error:
            if "allocat" in f"{error} {error.__cause__}":
                sys.exit(OUT_OF_MEMORY)
            answer = {"damaged": True}
    sys.stdout.buffer.write(msgspec.msgpack.encode(answer))


def _read(raster: Any, order: dict[str, Any]) -> dict[str, Any]:
    bands = [k for k in raster.indexes if raster.colorinterp[k - 1] != ColorInterp.alpha]
    names = [raster.descriptions[k - 1] or str(k) for k in bands]
    if (name := choose_layer(names, order)) is None:
        return {"layers": names}
    band = bands[names.index(name)]
    tags = [*raster.tags().values(), *raster.tags(band).values()]
    code = raster.crs and raster.crs.to_authority(confidence_threshold=100)
    answer = {
        "layers": names,
        "layer": name,
        "crs": ":".join(code) if code else raster.crs.to_wkt() if raster.crs else None,
        "shape": raster.shape,
        "transform": None if raster.transform.is_identity else raster.transform[:6],
        "dtype": raster.dtypes[band - 1],
        "scaling": (raster.scales[band - 1], raster.offsets[band - 1]),
        "about": " ".join([name, raster.units[band - 1] or "", *tags])[:10_000],
        "unit": raster.units[band - 1] or "",
        "has_palette": raster.colorinterp[band - 1] == ColorInterp.palette,
    }
    top, bottom, left, right = order["window"] or (0, raster.height, 0, raster.width)
    if (bottom - top) * (right - left) * (np.dtype(answer["dtype"]).itemsize + 1) > order["room"]:
        return answer
    cells = raster.read(band, window=Window(left, top, right - left, bottom - top), masked=True)
    gaps = np.packbits(np.ma.getmaskarray(cells))
    return answer | {"cells": cells.data.reshape(-1).data, "gaps": gaps.data}


if __name__ == "__main__":
    main()
