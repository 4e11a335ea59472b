"""A small OpenStreetMap extract, in squares of 0.01° from 10° E on the equator."""

import tempfile
from pathlib import Path
from xml.sax.saxutils import quoteattr

import osmium

SQUARE_KM2 = 1.1132 * 1.10574


def ring(west, south, east, north):
    return [(west, south), (east, south), (east, north), (west, north), (west, south)]


class Osm:
    def __init__(self):
        self.nodes, self.ways, self.relations, self._at = [], [], [], {}

    def node(self, x, y, **tags):
        if tags or (x, y) not in self._at:
            number = self._at[x, y] = len(self.nodes) + 1
            place = f'lon="{10 + x / 100:.7f}" lat="{y / 100:.7f}"'
            self.nodes.append(f'<node id="{number}" {place}>{_tags(tags)}</node>')
        return self._at[x, y]

    def way(self, points, **tags):
        """None stands for a node that the extract lacks."""
        refs = "".join(f'<nd ref="{self.node(*p) if p else 10**6}"/>' for p in points)
        self.ways.append(f'<way id="{len(self.ways) + 1}">{refs}{_tags(tags)}</way>')
        return len(self.ways)

    def relation(self, ways, **tags):
        members = "".join(f'<member type="way" ref="{way}" role=""/>' for way in ways)
        number = len(self.relations) + 1
        self.relations.append(f'<relation id="{number}">{members}{_tags(tags)}</relation>')

    def xml(self, in_order=True):
        objects = [*self.nodes, *self.ways, *self.relations][:: 1 if in_order else -1]
        return f'<?xml version="1.0"?><osm version="0.6">{"".join(objects)}</osm>'.encode()

    def pbf(self, in_order=True):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "made.osm.pbf")
            with osmium.SimpleWriter(path) as writer:
                osmium.apply(osmium.io.FileBuffer(self.xml(in_order), "osm"), writer)
            return path.read_bytes()


def _tags(tags):
    return "".join(f"<tag k={quoteattr(k)} v={quoteattr(v)}/>" for k, v in tags.items())


def shire():
    """100 squares, with a lake of 16 round an island of 4, and a wood of 6."""
    osm, border = Osm(), {"type": "boundary", "boundary": "administrative"}
    corners = ring(0, 0, 10, 10)
    halves = [osm.way(part, boundary="administrative") for part in (corners[:3], corners[2:])]
    osm.relation(halves, **border, admin_level="6", name="Shire")
    osm.relation([halves[0], 999], **border, admin_level="6", name="Next door")
    lake = [osm.way(ring(1, 1, 5, 5)), osm.way(ring(2, 2, 4, 4))]
    osm.relation(lake, type="multipolygon", natural="water", name="Mere")
    osm.way(ring(6, 1, 9, 3), natural="wood")
    osm.way(ring(7, 7, 7.1, 7.1), building="house")
    osm.way([(0, 6), (10, 6)], highway="primary")
    osm.way(ring(1, 7, 3, 9), highway="residential", junction="roundabout")
    osm.way([(5, 6), (5, 8), None, (5, 9), (5, 10)], highway="path")
    osm.node(2, 8, place="village", name="Upton")
    osm.node(8, 2, place="town", name="Downton")
    osm.node(9, 9, amenity="waste_transfer_station", name="Old yard")
    return osm
