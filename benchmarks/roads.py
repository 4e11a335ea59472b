"""Haul by road: against OSRM's routes, against other libraries, and at size."""

import subprocess
import tempfile
import time
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import KDTree

from benchmarks.bench import Bench, Report, table
from benchmarks.probes import peak_megabytes, timed
from benchmarks.stack import BIOPM, Api, fresh_stack, until
from service.limits import Limits
from service.readers import Upload
from service.readers.instance.upload import UploadReader
from service.readers.roads.from_file import read_roads
from solver import Places, Roads, make_instance
from solver.arrays import Floats
from solver.distances import ALL
from solver.roads.routing import route
from solver.roads.segments import Ground
from solver.roads.tags import read_tags

_EXTRACTS = ("liechtenstein/liechtenstein.osm.pbf", "porto-alegre/poa_osm.pbf")
# Junctions, clients and sites.
_SIZES = ((50_000, 1_000, 200), (50_000, 10_000, 2_000), (500_000, 10_000, 2_000))
_NO_DATA = "This section needs `--data`, with the folder `gis`."


def _read(path: Path) -> Roads:
    reader = UploadReader({"roads": Upload(path.name, path.read_bytes())}, {}, Limits())
    return read_roads(reader.files.open("roads"), reader.sources["roads"], planar=False)


def _ours(roads: Roads, origins: Floats, targets: Floats, threads: int = 2) -> Any:
    lists = (Places(points, geographic=True) for points in (origins, targets))
    by_road = make_instance(1, *lists, roads=roads).roads
    assert by_road is not None
    route(by_road, threads)
    return by_road


def osrm(bench: Bench) -> Report:
    """OSRM measures between the points at which it joins the road, so also without our legs."""
    if bench.data is None:
        yield _NO_DATA
        return
    folder = bench.data / "gis" / "porto-alegre"
    points = np.loadtxt(folder / "osrm_points.csv", delimiter=",", skiprows=1, usecols=(1, 2))
    theirs = np.loadtxt(folder / "osrm_km.csv", delimiter=",")
    by_road, rows = _ours(_read(folder / "poa_osm.pbf"), points, points), []
    hauls, pairs = by_road.block(ALL, ALL), theirs > 0
    routes = hauls - by_road.clients.leg[:, None] - by_road.sites.leg
    for name, ours in (("Hauls", hauls), ("Without the legs", routes)):
        errors = np.abs(ours[pairs] / theirs[pairs] - 1)
        rows.append([name, f"{np.mean(errors <= 0.02):.1%}", f"{np.median(errors):.2%}"])
    yield table(["Porto Alegre", "Pairs within 2% of OSRM", "Median error"], rows)


def _plain_graph(roads: Roads) -> tuple[Floats, Any]:
    """For the peers: the vertices and arcs of the main piece, by the same rules."""
    use = read_tags(roads.tags, len(roads.lines.geometries), False)
    points, line = shapely.get_coordinates(roads.lines.geometries, return_index=True)
    vertices, number = np.unique(points.view(complex).ravel(), return_inverse=True)
    points, step = vertices.view(float).reshape(-1, 2), np.flatnonzero(np.diff(line) == 0)
    ahead, back = step[use.forward[line[step]]], step[use.backward[line[step]]]
    pairs = number[np.append(ahead, back + 1)] * len(points) + number[np.append(ahead + 1, back)]
    tail, head = np.divmod(np.unique(pairs), len(points))
    positions = Ground(0).positions(points)
    lengths = Ground(0).apart(positions[tail], positions[head])
    graph = csr_array((lengths, (tail, head)), (len(points),) * 2)
    piece = connected_components(graph, connection="strong")[1]
    main = piece == np.bincount(piece).argmax()
    return points[main], graph[main][:, main]


def _by_scipy(points: Floats, graph: Any, starts: Any, ends: Any) -> Any:
    return dijkstra(graph, indices=starts)[:, ends]


def _by_pandarm(points: Floats, graph: Any, starts: Any, ends: Any) -> Any:
    import pandarm
    import pandas as pd

    arcs, (x, y) = graph.tocoo(), map(pd.Series, points.T)
    weights = pd.DataFrame({"metres": 1000 * arcs.data})
    network = pandarm.Network(x, y, pd.Series(arcs.row), pd.Series(arcs.col), weights, twoway=False)
    metres = network.shortest_path_lengths(np.repeat(starts, len(ends)), np.tile(ends, len(starts)))
    return np.reshape(metres, (len(starts), -1)) / 1000


def matrix(bench: Bench) -> Report:
    """1,000 by 1,000 from the same lines and points, which are vertices.

    Answers differ only for those on motorways, bridges and tunnels, which our places do not join.

    pandarm is under the AGPL, and takes part only if it has been installed by hand.
    """
    if bench.data is None:
        yield _NO_DATA
        return
    peers = {"scipy": _by_scipy} | ({"pandarm": _by_pandarm} if find_spec("pandarm") else {})
    for extract in _EXTRACTS:
        roads = _read(bench.data / "gis" / extract)
        places = np.random.default_rng(0).choice(_plain_graph(roads)[0], (2, 1000), replace=False)
        yield table([extract, "Seconds", "Pairs as scipy's"], _race(roads, places, peers))


def _race(roads: Roads, places: Floats, peers: dict[str, Any]) -> list[list[str]]:
    def by_peer(peer: Callable[..., Any], places: Floats) -> Any:
        points, graph = _plain_graph(roads)
        return peer(points, graph, *KDTree(points).query(places)[1])

    runs: dict[str, Callable[[Floats], Any]] = {
        name: lambda places, peer=peer: by_peer(peer, places)  # type: ignore[misc]
        for name, peer in peers.items()
    }
    runs["biopm"] = lambda places: _ours(roads, *places).block(ALL, ALL)
    runs["biopm, one thread"] = lambda places: _ours(roads, places[0], places[1], 1).block(ALL, ALL)
    found, rows = {}, []
    for name, run in runs.items():
        run(places[:, : 10 if name in peers else None])  # so that its code is loaded
        began, found[name] = time.perf_counter(), run(places)
        seconds, alike = time.perf_counter() - began, np.abs(found[name] - found["scipy"]) < 0.005
        rows.append([name, f"{seconds:.2f}", f"{alike.mean():.1%}"])
    return rows


def _first_front(
    api: Api, files: dict[str, Path], fields: dict[str, str]
) -> tuple[str, list[float]]:
    """The job, and the seconds until it is accepted, is routed and has a front."""
    sent = {name: (path.name, path.read_bytes()) for name, path in files.items()}
    began, question = time.monotonic(), {"objective": "distance-haul", "time_limit": "30"}
    reply = api.http.post("/solve/upload", files=sent, data=question | fields)
    job, moments = reply.raise_for_status().json()["id"], [time.monotonic()]
    while api.job(job)["progress"]["routed"] < 1:
        time.sleep(0.1)
    moments.append(time.monotonic())
    until(lambda: api.http.get(f"/jobs/{job}/front?max_plans=1").json()["size"])
    moments.append(time.monotonic())
    return job, [moment - began for moment in moments]


def liechtenstein(bench: Bench) -> Report:
    """From the whole extract and the census grid, with sites made inside the border."""
    if bench.data is None:
        yield _NO_DATA
        return
    folder = bench.data / "gis" / "liechtenstein"
    files = {"clients": folder / "census-2021.csv", "area": folder / "area.geojson"}
    files["roads"] = folder / "liechtenstein.osm.pbf"
    fields = {"p": "2", "impact_radius": "1.5 km", "cell_size": "1 km", "threads": "2"}
    with fresh_stack() as stack:
        api = stack.serve().await_ready()
        rows = []
        for name in ("First", "Second"):
            job, moments = _first_front(api, files, fields)
            api.http.delete(f"/jobs/{job}")
            rows.append([name, *_tenths(moments)])
    yield table(["Upload to a new server", "Accepted, s", "Routed, s", "First front, s"], rows)
    options = files | fields | {"objective": "distance-haul", "time_limit": 0.5}
    command = [*BIOPM, "solve", *(f"--{k.replace('_', '-')}={v}" for k, v in options.items())]
    seconds = timed(lambda: subprocess.run(command, check=True, capture_output=True))
    yield f"`biopm solve` with a time limit of 0.5 s takes {seconds:.1f} s from start to end."


def _tenths(values: list[float]) -> list[str]:
    return [f"{value:.1f}" for value in values]


def _write_country(folder: Path, junctions: int, clients: int, sites: int) -> dict[str, Path]:
    """A warped grid of bent streets, 200 m apart, of which a tenth are one-way."""
    rng, side = np.random.default_rng(0), int(np.ceil(junctions**0.5))
    corners = np.mgrid[:side, :side].transpose(1, 2, 0) + rng.uniform(-0.3, 0.3, (side, side, 2))
    tails = np.vstack([corners[:-1].reshape(-1, 2), corners[:, :-1].reshape(-1, 2)])
    heads = np.vstack([corners[1:].reshape(-1, 2), corners[:, 1:].reshape(-1, 2)])
    bends = (tails + heads) / 2 + rng.uniform(-0.08, 0.08, tails.shape)
    scale, origin = (0.0027, 0.0018), (9, 48)
    lines = shapely.linestrings(np.stack([tails, bends, heads], axis=1) * scale + origin)
    oneway = rng.choice(np.array(["no", "yes", "-1"], object), len(lines), p=[0.9, 0.05, 0.05])
    files = {name: folder / f"{name}.csv" for name in ("clients", "facilities")}
    for path, count in zip(files.values(), (clients, sites), strict=True):
        points = rng.uniform(0, side, (count, 2)) * scale + origin
        np.savetxt(path, points, "%.6f", ",", header="lon,lat", comments="")
    files["roads"] = folder / f"roads-{junctions}.gpkg"
    options = {"geometry_type": "LineString", "crs": "EPSG:4326", "spatial_index": False}
    pyogrio.raw.write(files["roads"], shapely.to_wkb(lines), [oneway], ["oneway"], **options)
    return files


def size(bench: Bench) -> Report:
    """Through a server, from the upload of a GeoPackage. Memory is each process's own peak."""
    rows = []
    with tempfile.TemporaryDirectory() as folder, fresh_stack() as stack:
        stack.redis()
        api, worker = stack.api(), stack.worker(threads=2)
        api.await_ready()
        for counts in _SIZES:
            files = _write_country(Path(folder), *counts)
            job, moments = _first_front(api, files, {"p": "10", "impact_radius": "2 km"})
            peaks = [
                *map(peak_megabytes, [api.popen.pid, *(child.pid for child in worker.children())])
            ]
            api.http.post(f"/jobs/{job}/stop")
            api.ended(job)
            files["roads"].unlink()
            reads = [api.http.get(f"/jobs/{job}/plans/0{end}") for end in ("", "/routes")]
            moments += [reply.raise_for_status().elapsed.total_seconds() for reply in reads]
            rows.append(
                [
                    *(f"{count:,}" for count in counts),
                    *_tenths(moments),
                    round(peaks[0]),
                    round(max(peaks[1:])),
                ]
            )
    steps = ["Accepted, s", "Routed, s", "First front, s", "A plan, s", "Its routes, s"]
    yield table(["Junctions", "Clients", "Sites", *steps, "API, MB", "Worker, MB"], rows)
