"""Roads and routes on a map, as SVG paths. Their size is bounded, however many there are."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from service.report.maps import Map
from solver.arrays import Floats
from solver.roads import drawing
from solver.roads.drawing import Stretch

_ROAD_VERTICES, _ROUTE_VERTICES, _MOST_LINES = 30_000, 15_000, 500
_THINNEST, _WIDEST, _OFF_ROAD = 0.8, 6.0, 0.6


@dataclass(frozen=True)
class Route:
    """The stretches to one site that are equally wide."""

    width: float
    site: int
    off_road: bool
    path: str


def roads(view: Map) -> str:
    return _path(view, drawing.road_lines(view.plan.instance, _ROAD_VERTICES))


def routes(view: Map) -> list[Route]:
    """The widest first. Without roads, straight lines for what goes past its nearest site."""
    instance, assignment = view.plan.instance, view.plan.assignment
    by_road = instance.roads is not None
    stretches = drawing.routes(instance, assignment, _ROUTE_VERTICES) if by_road else _detours(view)
    most = max((stretch.demand for stretch in stretches), default=0)
    alike = defaultdict(list)
    for stretch in stretches:
        width = max(_THINNEST, _WIDEST * math.sqrt(stretch.demand / most))
        width *= _OFF_ROAD if stretch.off_road else 1
        alike[round(width, 1), stretch.facility, stretch.off_road].append(stretch.points)
    return [Route(*key, _path(view, alike[key])) for key in sorted(alike, reverse=True)]


def _detours(view: Map) -> list[Stretch]:
    instance, assignment = view.plan.instance, view.plan.assignment
    homes, sites, flows = instance.client_points, instance.facility_points, assignment.flows
    if homes is None or sites is None:
        return []
    diverted = np.flatnonzero(flows.distance > assignment.nearest_by_haul.distance[flows.client])
    largest = diverted[np.argsort(-flows.demand[diverted], kind="stable")[:_MOST_LINES]]
    ends = np.stack(
        [homes[flows.client[largest]], sites[assignment.opened][flows.facility[largest]]], axis=1
    )
    return [
        Stretch(int(flows.facility[k]), flows.demand[k], flows.distance[k], False, points)
        for k, points in zip(largest, ends, strict=True)
    ]


def _path(view: Map, lines: Iterable[Floats]) -> str:
    placed = (view.place(line) for line in lines)
    return "".join(
        "M" + " ".join(f"{v:.1f}" for v in line.ravel().tolist())
        for line in placed
        if view.seen(line).any()
    )
