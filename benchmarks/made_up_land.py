"""A large OpenStreetMap extract and a large height model, for a made-up region at 10° E, 48° N."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import osmium
import rasterio
from rasterio.windows import Window
from scipy import ndimage

from solver.arrays import Floats

_BUILDINGS, _STREETS, _BENDS, _FIELDS = 20_000, 30, 8, 1500
_KINDS = ["landuse=farmland", "landuse=meadow", "landuse=forest"] * 6 + ["natural=water"]


def write_extract(path: Path, columns: int, rows: int) -> None:
    """Tiles of 0.1° and about 2 MB, with twice the buildings to a megabyte that Liechtenstein has.

    The tiles are alike. The border named "Region" holds them all, and "District" a quarter.
    """
    nodes, ways = _tile()

    def tiled(template: str) -> Iterator[str]:
        for number, (row, column) in enumerate(np.ndindex(rows, columns), start=1):
            yield (
                template.replace("#", str(number))
                .replace("<W>", f"{10 + column / 10:.1f}")
                .replace("<E>", f"{10.1 + column / 10:.1f}")
                .replace("<S>", f"{48 + row / 10:.1f}")
                .replace("<N>", f"{48.1 + row / 10:.1f}")
            )

    corners, borders, relations = "", "", ""
    for k, (name, share) in enumerate({"Region": 10, "District": 20}.items(), start=1):
        east, north = 10 + columns / share, 48 + rows / share
        for j, (x, y) in enumerate([(10, 48), (east, 48), (east, north), (10, north)]):
            corners += f"n{k}{j} x{x:.2f} y{y:.2f}\n"
        borders += f"w{k} Nn{k}0,n{k}1,n{k}2,n{k}3,n{k}0\n"
        relations += f"r{k} Ttype=boundary,boundary=administrative,name={name} Mw{k}@outer\n"
    file = osmium.io.File(path, "pbf,add_metadata=version+timestamp")
    with osmium.SimpleWriter(file, overwrite=True) as writer:
        for texts in ([corners], tiled(nodes), [borders], tiled(ways), [relations]):
            for text in texts:
                osmium.apply(osmium.io.FileBuffer(text.encode(), "opl"), writer)


def _tile() -> tuple[str, str]:
    """Its nodes and its ways as OPL text, with # for its number and <W> and so on for its edges."""
    rng, nodes, ways = np.random.default_rng(0), list[str](), list[str]()
    known: dict[tuple[int, int], str] = {}

    def edited() -> str:
        return f"v{rng.integers(1, 5)} t{np.datetime64(int(rng.uniform(1.2e9, 1.7e9)), 's')}Z"

    def node(x: int, y: int, tags: str = "") -> str:
        if (x, y) not in known:
            known[x, y] = f"n#{len(nodes):07}"
            lon, lat = "<E>" if x == 10**6 else f"<W>{x:06}", "<N>" if y == 10**6 else f"<S>{y:06}"
            nodes.append(f"{known[x, y]} {edited()} T{tags} x{lon} y{lat}\n")
        return known[x, y]

    def way(points: Floats, tags: str) -> None:
        refs = (node(x, y) for x, y in np.clip(points, 0, 10**6).astype(int).tolist())
        ways.append(f"w#{len(ways):06} {edited()} T{tags} N{','.join(refs)}\n")

    def blob(middle: Floats, radius: float, corners: int, tags: str) -> None:
        turns = np.exp(2j * np.pi * np.arange(corners) / corners) * rng.uniform(0.8, 1, corners)
        ring = middle + radius * np.column_stack([turns.real, turns.imag])
        way(np.vstack([ring, ring[:1]]), tags)

    towns = rng.uniform(1e5, 9e5, (6, 2))
    for k, town in enumerate(towns):
        node(int(town[0]), int(town[1]), f"place=village,name=Town#x{k}")
        blob(town, 6e4, 60, "landuse=residential")
    for k in range(_BUILDINGS):
        tags = f"building=yes,addr:street=Street{rng.integers(300)},addr:housenumber={k % 199}"
        blob(towns[k % 6] + rng.normal(0, 2.5e4, 2), 900, int(rng.integers(4, 10)), tags)
    for _ in range(_FIELDS):
        blob(rng.uniform(2e4, 9.8e5, 2), 1e4, 50, rng.choice(_KINDS))
    marks = np.linspace(0, 1e6, _STREETS + 1).round()
    for k, j, axis in np.ndindex(_STREETS, _STREETS, 2):
        line = np.linspace((marks[k], marks[j]), (marks[k], marks[j + 1]), _BENDS)
        line[1:-1] += rng.normal(0, 900, (_BENDS - 2, 2))
        kind = "primary" if k == 0 else "unclassified" if k % 3 == 0 else "track"
        way(line[:, ::-1] if axis else line, f"highway={kind},surface=asphalt")
    return "".join(nodes), "".join(ways)


def write_heights(path: Path, side: int) -> None:
    """Rough hills in cells of 10 m, as 32-bit numbers that are rounded to a tenth of a metre."""
    rng = np.random.default_rng(0)
    hills = sum(
        size * ndimage.zoom(rng.normal(size=(n, n)), 1000 / n, mode="grid-wrap", grid_mode=True)
        for n, size in ((5, 70), (25, 11), (125, 2))
    )
    place = {"crs": "EPSG:32632", "transform": rasterio.Affine(10, 0, 570_000, 0, -10, 5_420_000)}
    layout = {"dtype": "float32", "compress": "deflate", "tiled": True, "zlevel": 1}
    with rasterio.open(path, "w", "GTiff", side, side, 1, **place, **layout) as file:
        for top in range(0, side, 512):
            rows = np.arange(top, min(top + 512, side))
            block = (400 + np.asarray(hills))[np.ix_(rows % 1000, np.arange(side) % 1000)]
            window = Window(0, top, side, len(rows))
            file.write(block.round(1).astype("f4"), 1, window=window)
