"""The clients' cells and polygons, and doubts about people who are taken as points."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from solver.arrays import Floats, Ints
from solver.checks.lengths import checked_length, length_text
from solver.checks.values import MAX_MAGNITUDE, as_numbers
from solver.distances import Straight
from solver.errors import Notice
from solver.instance import Instance
from solver.spread.footprints import Footprints, ground_scales
from solver.spread.lattice import grid_steps
from solver.spread.pieces import cell_areas, path_areas
from solver.validation.places import Places
from solver.wording import refusal

_CLIENTS, _CELL_SIZE = ("instance", "clients"), ("instance", "cell_size")
_RADIUS = ("instance", "impact_radius")
_MOST_CORNERS = 4_000_000  # beyond so many, outlines are simplified
_SIMPLIFIED = 0.005  # of a polygon's width
_FINE_GRID = 5  # cells to a radius, from which their middles do well enough


def with_footprints(instance: Instance, clients: Any, cell_size: float | str | None) -> Instance:
    """Each client gets its polygon, else its cell, else a square of `cell_size`."""
    if not isinstance(source := instance.to_clients, Straight):
        if cell_size is not None and instance.spread:
            raise refusal(
                _CELL_SIZE,
                "People cannot be spread over cells when client_distances gives their distances. "
                "Drop one of the two. Road distances belong in haul_distances.",
            )
        return instance
    size = None if cell_size is None else checked_length(cell_size, source.unit, _CELL_SIZE)
    given = clients if isinstance(clients, Places) else Places()
    if not instance.spread or (not size and given.cells is None and given.shapes is None):
        return instance
    path_owners, starts, corners = _paths(given.shapes, source.origins, instance.geographic)
    sides = _sides(given.cells, len(source.origins))
    if size:
        bare = cell_areas(sides) == 0
        sides[bare] = (
            _square(source, size) / ground_scales(source.origins[bare], source.metric)[:, None]
        )
    sides[path_owners] = 0
    sides = sides.astype(np.float32).astype(np.float64)  # as they are stored
    cell_owners = np.flatnonzero(cell_areas(sides) > 0)
    if not len(cell_owners) + len(path_owners):
        return instance
    footprints = Footprints(cell_owners, sides[cell_owners], path_owners, starts, corners)
    return replace(instance, footprints=footprints)


def fitted_to_radius(instance: Instance) -> Instance:
    if instance.footprints is None or instance.impact_radius is None:
        return instance
    unfitted = replace(instance.harm, radius=None)
    return replace(instance, footprints=unfitted.up_to(instance.impact_radius).footprints)


def spread_doubts(instance: Instance) -> Iterator[Notice]:
    radius, source = instance.impact_radius, instance.to_clients
    if radius is None or not instance.spread or not isinstance(source, Straight):
        return
    if instance.footprints is not None:
        if (step := instance.footprints.step) > radius / 2:
            message = (
                "The cells or polygons are so large beside the impact_radius that their people "
                f"are placed only to within {_rounded(step, source.unit)}, so exposure is rough. "
                "Give smaller ones, or a smaller region."
            )
            yield Notice("spread_too_coarse", message, _RADIUS)
    elif (steps := grid_steps(source.origins, source.metric)) is not None:
        side = float(np.sqrt(cell_areas(steps[None])[0]))
        if radius < _FINE_GRID * side:
            text = _rounded(side, source.unit)
            message = (
                f"The clients lie on a grid of {text}, which is coarse beside the impact_radius. "
                "Sites between the points may seem to expose nobody. If each point stands for a "
                f"cell, set cell_size to {text}. If not, set spread to false."
            )
            yield Notice("grid_without_cell_size", message, _RADIUS)


def _rounded(length: float, unit: str | None) -> str:
    return length_text(float(f"{length:.2g}"), unit)


def _square(source: Straight, size: float) -> Floats:
    """A cell's sides on the ground. A projected grid seldom runs due north, so they follow the
    points' own grid where it has this spacing."""
    steps = grid_steps(source.origins, source.metric)
    if steps is None or not np.allclose(np.linalg.norm(steps, axis=1), size, rtol=0.1):
        return size * np.eye(2)
    area = cell_areas(steps[None])[0]
    return steps * size / np.sqrt(area) if area > 0.93 * size**2 else size * np.eye(2)


def _sides(cells: Any, count: int) -> Floats:
    if cells is None:
        return np.zeros((count, 2, 2))
    sides = np.asarray(as_numbers(cells, _CLIENTS), np.float64)
    if sides.shape not in ((2, 2), (count, 2, 2)) or not (np.abs(sides) <= MAX_MAGNITUDE).all():
        message = f"cells must be finite numbers of the shape (2, 2) or ({count}, 2, 2)."
        raise refusal(_CLIENTS, message)
    return np.array(np.broadcast_to(sides, (count, 2, 2)))


def _paths(shapes: Any, points: Floats, geographic: bool) -> tuple[Ints, Ints, Floats]:
    """The polygons as `Footprints` holds them. One without an area leaves its client a point."""
    if shapes is None:
        return np.zeros(0, np.intp), np.zeros(1, np.intp), np.zeros((0, 2))
    import shapely

    shapes = np.array(shapes, dtype=object)
    if shapes.shape != (len(points),) or not shapely.is_valid_input(shapes).all():
        raise refusal(_CLIENTS, "shapes must hold a shapely geometry, or None, for each client.")
    corners, owners = shapely.get_coordinates(shapes, return_index=True)
    if (wild := owners[~(np.abs(corners) <= MAX_MAGNITUDE).all(axis=1)]).size:
        raise refusal((*_CLIENTS, int(wild[0])), "The shape's corners must be finite numbers.")
    corners -= points[owners]
    if geographic:
        corners[:, 0] -= 360 * np.rint(corners[:, 0] / 360)
    shapes = shapely.set_coordinates(shapely.force_2d(shapes), corners)
    if len(corners) > _MOST_CORNERS:
        shapes = shapely.simplify(
            shapes, _SIMPLIFIED * np.sqrt(np.nan_to_num(shapely.area(shapes)))
        )
    broken = ~shapely.is_valid(shapes)
    shapes[broken] = shapely.make_valid(shapes[broken], method="structure", keep_collapsed=False)
    members, owners = shapely.get_parts(shapes, return_index=True)
    polygons, member = shapely.get_parts(members, return_index=True)
    kept = shapely.area(polygons) > 1e-6 * shapely.length(polygons) ** 2 / 16
    rings, polygon = shapely.get_rings(shapely.orient_polygons(polygons[kept]), return_index=True)
    corners, ring = shapely.get_coordinates(rings, return_index=True)
    corners = corners.astype(np.float32).astype(np.float64)  # as they are stored
    ends = np.cumsum(np.bincount(ring, minlength=len(rings)))
    firsts = np.searchsorted(polygon[ring], np.arange(kept.sum()))
    corners = np.insert(corners, ends, corners[firsts[polygon]], axis=0)
    lengths = np.bincount(polygon, np.diff(ends, prepend=0) + 1).astype(np.intp)
    sound = path_areas(corners, np.append(0, np.cumsum(lengths))) > 0
    starts = np.append(0, np.cumsum(lengths[sound]))
    return owners[member[kept]][sound], starts, corners[np.repeat(sound, lengths)]
