"""The example from its files, against the plain evaluator on the extract as pyosmium reads it."""

import numpy as np
import osmium
import pyproj
import pytest

from service.limits import Limits
from service.readers import Upload, read_files
from solver import solve
from tests.requests import ROOT
from tests.roads.plain import layer, line, road_hauls

FOLDER = ROOT / "examples" / "liechtenstein"


@pytest.mark.thorough
def test_its_front_has_the_figures_of_a_plain_dijkstra_and_a_fine_sampling():
    paths = {"clients": FOLDER / "census.csv", "roads": FOLDER / "liechtenstein.osm.pbf"}
    files = {field: Upload(path.name, path.read_bytes()) for field, path in paths.items()}
    fields = {"area_from": "roads", "area_where": "admin_level=2", "spacing": "500 m", "p": "2"}
    fields |= {"objective": "distance-haul", "impact_radius": "1.5 km", "time_limit": "0.3"}
    given = read_files(
        files, fields | {"max_road_distance": "300 m", "cell_size": "1 km"}, Limits()
    )
    instance, front = given.instance, solve(given.instance, given.settings).front

    ways = osmium.FileProcessor(paths["roads"]).with_locations()
    ways = ways.with_filter(osmium.filter.KeyFilter("highway"))
    roads = layer(*(line(*((n.lon, n.lat) for n in way.nodes), **dict(way.tags)) for way in ways))
    some = [0, len(front) // 2, len(front) - 1]
    sites = instance.facility_points[front.facilities[some].ravel()]
    hauls, legs = road_hauls(roads, instance.client_points, sites, geographic=True)
    least = hauls.reshape(-1, 3, 2).min(axis=2)
    assert front.haul[some] == pytest.approx(instance.weights @ least, rel=1e-7)
    assert front.longest_haul[some] == pytest.approx(least.max(axis=0), rel=1e-7)
    assert np.max(legs) <= 0.3

    to_grid = pyproj.Transformer.from_crs(4326, 3035, always_xy=True).transform
    cells, sites = (np.column_stack(to_grid(*it.T)) for it in (instance.client_points, sites))
    steps = np.arange(-495, 500, 10)
    homes = cells[:, None] + np.stack(np.meshgrid(steps, steps), axis=2).reshape(-1, 2)
    near = np.array([np.linalg.norm(homes - site, axis=2) < 1500 for site in sites])
    exposed = near.reshape(3, 2, *near.shape[1:]).any(axis=1).mean(axis=2) @ instance.weights
    assert front.exposed_weight[some] == pytest.approx(exposed, rel=0.05, abs=2)
