"""Hauls by road in plain Python, which shares no code with the solver, and roads to try it on."""

import heapq
import math
from collections import defaultdict
from itertools import pairwise

import numpy as np

MAIN = ["motorway", "trunk", "primary", "secondary", "tertiary"]
DRIVEN = [*MAIN, *(f"{name}_link" for name in MAIN), "unclassified", "residential"]
DRIVEN += ["living_street", "service", "road"]
RADIUS = 6371.0088


def line(*points, **tags):
    geometry = {"type": "LineString", "coordinates": [list(point) for point in points]}
    return {"type": "Feature", "geometry": geometry, "properties": tags}


def layer(*lines):
    return {"type": "FeatureCollection", "features": list(lines)}


def dijkstra(arcs, source):
    found, heap = {}, [(0.0, source)]
    while heap:
        so_far, here = heapq.heappop(heap)
        if here not in found:
            found[here] = so_far
            for there, length in arcs[here]:
                heapq.heappush(heap, (so_far + length, there))
    return found


def on_globe(point):
    lon, lat = map(math.radians, point)
    return (math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat))


def great_circle(a, b):
    a, b = np.array(a), np.array(b)
    return RADIUS * math.atan2(np.linalg.norm(np.cross(a, b - a)), a @ b)


def _segments(features, place):
    """Tail, head, whether it is two-way, and whether places may join it."""
    for feature in features:
        tags = feature["properties"]
        kind = tags.get("highway", "road")
        access = [tags[k] for k in ("hgv", "motor_vehicle", "vehicle", "access") if k in tags]
        if kind not in DRIVEN or access[:1] in (
            ["no"],
            ["private"],
            ["agricultural"],
            ["forestry"],
        ):
            continue
        implied = kind == "motorway" or tags.get("junction") in ("roundabout", "circular")
        oneway = tags.get("oneway", "yes" if implied else "no")
        raised = tags.get("bridge", "no") != "no" or tags.get("tunnel", "no") != "no"
        points = [place(point) for point in feature["geometry"]["coordinates"]]
        for a, b in pairwise(points[::-1] if oneway == "-1" else points):
            if a != b:
                yield a, b, oneway not in ("yes", "-1"), not (raised or "motorway" in kind)


def _arcs(segments, apart):
    ahead, back = defaultdict(list), defaultdict(list)
    for a, b, two_way, _ in segments:
        for tail, head in [(a, b), (b, a)][: 1 + two_way]:
            ahead[tail].append((head, length := apart(a, b)))
            back[head].append((tail, length))
    return ahead, back


def road_hauls(roads, clients, sites, geographic=False):
    """A row of hauls for each client, and each site's distance from the road."""
    place, apart = (on_globe, great_circle) if geographic else (tuple, math.dist)
    segments = list(_segments(roads["features"], place))
    (ahead, back), main = _arcs(segments, apart), set()
    left = set(ahead)
    while len(left) > len(main):
        piece = set(dijkstra(ahead, start := min(left))) & set(dijkstra(back, start))
        main, left = max(main, piece, key=len), left - piece
    joinable = [s for s in segments if s[3] and s[0] in main and s[1] in main]
    tails, heads = (np.array([s[end] for s in joinable], float) for end in (0, 1))
    steps, joins, legs, cuts = heads - tails, [], [], defaultdict(set)
    for point in map(place, [*clients, *sites]):
        shares = np.clip(((point - tails) * steps).sum(axis=1) / (steps**2).sum(axis=1), 0, 1)
        feet = tails + shares[:, None] * steps
        k = np.linalg.norm(feet - point, axis=1).argmin()
        joins.append(joinable[k][1] if shares[k] == 1 else tuple(feet[k].tolist()))
        legs.append(apart(point, joins[-1]))
        cuts[k].add((shares[k], joins[-1]))
    for k, spots in cuts.items():
        a, b, two_way, _ = joinable[k]
        segments += [
            (*ends, two_way, True) for ends in pairwise([a, *(s for _, s in sorted(spots)), b])
        ]
    n, back = len(clients), _arcs(segments, apart)[1]
    trees = (dijkstra(back, goal) for goal in joins[n:])
    routes = np.array([[tree[start] for start in joins[:n]] for tree in trees]).T
    return routes + np.array(legs[:n])[:, None] + legs[n:], np.array(legs[n:])


def town(seed, side=7, origin=(0, 0), block=100.0):
    """A warped grid of winding streets, some missing, one-way, closed, raised or doubled.

    Some corners have a turning loop.
    """
    rng = np.random.default_rng([seed, 3])
    corners = np.mgrid[:side, :side].transpose(1, 2, 0) + rng.uniform(-0.3, 0.3, (side, side, 2))
    odd = [{"oneway": "yes"}, {"oneway": "-1"}, {"highway": "motorway"}, {"highway": "track"}]
    odd += [{"bridge": "yes"}, {"access": "private"}, {"access": "no", "hgv": "yes"}]
    lines = []
    for i, j in np.ndindex(side, side):
        for k, m in [(i + 1, j), (i, j + 1), (i, j + 1)][: 2 + (rng.random() < 0.1)]:
            if max(k, m) < side and rng.random() < 0.9:
                points = np.linspace(corners[i, j], corners[k, m], rng.integers(3, 6))
                points[1:-1] += rng.uniform(-0.08, 0.08, (len(points) - 2, 2))
                points = (points * block + origin).tolist()
                tags = {"highway": "residential"} | (rng.choice(odd) if rng.random() < 0.3 else {})
                lines += [line(*points[:2], **tags), line(*points[1:], **tags)]
    for corner in corners[::2, 1::3].reshape(-1, 2):
        loop = corner + np.array([(0, 0), (0.1, 0.03), (0.03, 0.1), (0, 0)])
        lines.append(line(*(loop * block + origin).tolist(), highway="service"))
    return layer(*lines)


def spots(seed, count, side=7, origin=(0, 0), block=100.0):
    return np.random.default_rng([seed, 4]).uniform(-0.5, side - 0.5, (count, 2)) * block + origin
