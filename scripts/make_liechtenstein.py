"""Write the Liechtenstein example from an OpenStreetMap extract and the census grid.

    python scripts/make_liechtenstein.py liechtenstein.osm.pbf census-2021.csv

examples/README.md says where the two come from.
"""

import csv
from argparse import ArgumentParser
from itertools import count
from pathlib import Path
from typing import Any

import osmium
from osmium.osm import mutable

from solver.roads.given import TAGS
from solver.roads.tags import LORRY_CLASSES

FOLDER = Path(__file__).parent.parent / "examples" / "liechtenstein"

# An object is kept for one of these tags.
WANTED = {
    "highway": LORRY_CLASSES,
    "place": ("town", "village", "hamlet"),
    "landuse": ("residential", "reservoir", "landfill"),
    "natural": ("water", "wetland"),
    "waterway": ("river", "canal"),
    "leisure": ("nature_reserve",),
    "boundary": ("protected_area",),
    "aeroway": ("aerodrome", "heliport"),
    "ISO3166-1": ("LI",),
}
KEPT_KEYS = {*WANTED, *TAGS, "name", "admin_level", "area"}


def kept_tags(tags: Any) -> dict[str, str]:
    """Nothing for an object that is not wanted. Roads lose their names."""
    if not any(tags.get(key) in values for key, values in WANTED.items()):
        return {}
    keys = KEPT_KEYS - {"name"} if "highway" in tags else KEPT_KEYS
    return {tag.k: tag.v for tag in tags if tag.k in keys}


def cut_extract(source: Path, target: Path) -> None:
    """Objects are numbered afresh along the ways, which packs best."""
    ways = {w.id: ([n.ref for n in w.nodes], kept_tags(w.tags)) for w in _read(source, "WAY")}
    relations = []
    for relation in _read(source, "RELATION"):
        rings = [(m.ref, m.role) for m in relation.members if m.type == "w"]
        if (tags := kept_tags(relation.tags)) and rings and all(ref in ways for ref, _ in rings):
            relations.append((rings, tags))
    members = {ref for rings, _ in relations for ref, _ in rings}
    ways = {ref: way for ref, way in ways.items() if way[1] or ref in members}
    nodes = {n.id: ((n.lon, n.lat), kept_tags(n.tags)) for n in _read(source, "NODE")}
    used = [ref for refs, _ in ways.values() for ref in refs]
    used += [ref for ref, (_, tags) in nodes.items() if "place" in tags]
    node_ids = dict(zip(dict.fromkeys(used), count(1)))
    way_ids = dict(zip(ways, count(1)))

    file = osmium.io.File(str(target), "pbf,add_metadata=false")
    with osmium.SimpleWriter(file, overwrite=True) as writer:
        for ref, number in node_ids.items():
            writer.add_node(mutable.Node(id=number, location=nodes[ref][0], tags=nodes[ref][1]))
        for ref, (refs, tags) in ways.items():
            writer.add_way(
                mutable.Way(id=way_ids[ref], nodes=[node_ids[k] for k in refs], tags=tags)
            )
        for number, (rings, tags) in enumerate(relations, 1):
            parts = [("w", way_ids[ref], role) for ref, role in rings]
            writer.add_relation(mutable.Relation(id=number, members=parts, tags=tags))


def _read(source: Path, kind: str) -> Any:
    return osmium.FileProcessor(source, getattr(osmium.osm, kind))


def cut_census(source: Path, target: Path) -> None:
    """A cell on the border counts both sides, so it keeps the share of its area that is inside."""
    with source.open(encoding="utf-8") as given, target.open("w", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["id", "lon", "lat", "population"])
        for cell in csv.DictReader(given):
            share = 1.0 if cell["countries"] == "LI" else float(cell["share_inside"])
            if people := round(share * int(cell["population"])):
                writer.writerow([cell["id"], cell["lon"], cell["lat"], people])


def main() -> None:
    parser = ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("extract", type=Path)
    parser.add_argument("census", type=Path)
    given = parser.parse_args()
    FOLDER.mkdir(exist_ok=True)
    cut_extract(given.extract, FOLDER / "liechtenstein.osm.pbf")
    cut_census(given.census, FOLDER / "census.csv")


if __name__ == "__main__":
    main()
