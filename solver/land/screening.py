"""Making candidate sites on eligible land, and screening those that are listed."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from solver.arrays import Flags, Floats, Ints
from solver.checks.lengths import length_text
from solver.checks.values import id_key
from solver.constraints import Id
from solver.errors import Fault, InputError, Notice
from solver.land import ground
from solver.land.doubts import doubts
from solver.land.given import Land
from solver.land.grid import Grid, Scatter
from solver.land.groups import groups_at
from solver.land.outlines import area_outline, cover_outline
from solver.land.quantities import surface_text
from solver.land.study import SAMPLE_ANGLE, SAMPLE_POINTS, Study, two_digits
from solver.survey import AREA, Layer, Rejection, Survey
from solver.wording import counted

DEFAULT_SITES = 2000

_OUTLINE_CORNERS = 60_000
_DEGREE_DIGITS = 7  # a centimetre


@dataclass(frozen=True, eq=False)
class Screening:
    """The sites that were made, and the positions of the listed ones that are `rejected`."""

    points: Floats
    ids: list[str]
    rejected: Ints
    survey: Survey
    warnings: list[Notice]
    groups: list[str | None]


def screen(
    land: Land,
    *,
    geographic: bool,
    listed: Floats | None = None,
    ids: Sequence[Id] = (),
    existing: Iterable[Id] = (),
    needed: int = 0,
) -> Screening:
    """Raise `InputError` if the land is malformed or leaves fewer sites than `needed`.

    A grid is laid where there is a spacing, or where no facility but `existing` ones is listed.
    """
    study = Study(land, geographic)
    size = study.ground.shape.area
    sample = study.grid(math.sqrt(size / SAMPLE_POINTS), SAMPLE_ANGLE)
    covered = study.covers(sample)
    shares = study.shares(sample)
    depth = covered.sum(axis=0)
    eligible = float(shares[depth == 0].sum())

    listed = np.empty((0, 2)) if listed is None else np.asarray(listed, float)
    names, exempt = ids if len(ids) else range(len(listed)), set(map(id_key, existing))
    open_to = np.array([k for k in range(len(listed)) if id_key(names[k]) not in exempt], np.intp)
    inside, barred = _screen_listed(study, listed[open_to])
    causes = np.zeros(len(open_to), np.intp)
    causes[inside] = np.where(barred.any(axis=0), barred.argmax(axis=0), -1)
    criteria = _criteria(study)
    culprits = [(AREA, AREA), *((one["name"], one["kind"]) for one in criteria)]
    rejected = open_to[causes >= 0]
    rejections = [
        Rejection(names[k], *culprits[cause])
        for k, cause in zip(rejected.tolist(), causes[causes >= 0].tolist(), strict=True)
    ]

    spacing = study.spacing.length if study.spacing else None
    if spacing is None and not len(open_to):
        wanted = math.sqrt((eligible or size) / DEFAULT_SITES)
        spacing = two_digits(max(wanted, 1.05 * study.finest_spacing))
    points, made_ids = np.empty((0, 2)), list[str]()
    if spacing is not None:
        grid = study.grid(spacing)
        on_grid = study.covers(grid)
        points, made_ids = _made_sites(study, grid, on_grid.sum(axis=0) == 0, listed, names)
        barred = np.hstack([barred, on_grid])
    groups = groups_at(land, study.ground, study.plane.from_places(points))

    left = len(open_to) - len(rejected) + len(made_ids)
    if left < needed and (len(rejected) or spacing is not None):
        shortage = f"Too little land is left: {counted(left, 'eligible site')}, but p is {needed}."
        taken = covered @ shares / max(shares.sum(), 1e-300)
        raise InputError(_blame(study, shortage, barred, taken, int((~inside).sum()), needed))

    corners = _OUTLINE_CORNERS // max(len(study.zones), 2)
    survey = Survey(
        unit=study.unit,
        area=float(shares.sum()),
        eligible_area=eligible,
        edge=float(shares[covered[0]].sum()),
        site_radius=study.site_radius.length,
        spacing=spacing,
        made=len(made_ids),
        listed=len(listed),
        layers=[
            Layer(
                **criterion,
                removes=float(shares[cover].sum()),
                removes_alone=float(shares[cover & (depth == 1)].sum()),
                sites=int(sites.sum()),
                outline=cover_outline(sample, cover, study.plane, corners),
            )
            for criterion, cover, sites in zip(criteria, covered[1:], barred[1:], strict=True)
        ],
        rejected=rejections,
        outline=area_outline(study.ground.shape, study.plane),
        excluded_outline=cover_outline(sample, depth > 0, study.plane, _OUTLINE_CORNERS),
    )
    warnings = [*study.warnings, *doubts(study, survey, sample, covered[1:])]
    return Screening(points, made_ids, rejected, survey, warnings, groups)


def _criteria(study: Study) -> list[dict[str, Any]]:
    """The fields of each `Layer` that say what it is."""
    criteria: list[dict[str, Any]] = [
        {
            "name": zone.name,
            "kind": zone.kind,
            "criterion": zone.criterion(study.unit),
            "buffer": zone.buffer.length,
            "values": zone.choice.classes,
            "shapes": zone.shapes,
        }
        for zone in study.zones
    ]
    if study.least_area:
        words = f"in a piece of less than {surface_text(study.least_area.length, study.unit)}"
        named = dict.fromkeys(("name", "kind"), "min_site_area")
        criteria.append({**named, "criterion": words, "buffer": 0.0, "values": None, "shapes": 0})
    return criteria


def _screen_listed(study: Study, listed: Floats) -> tuple[Flags, Flags]:
    """Which places lie in the area or on its boundary, and what covers those."""
    points = study.plane.from_places(listed)
    shapely.prepare(study.ground.shape)
    inside = shapely.intersects_xy(study.ground.shape, points)
    return inside, study.covers(Scatter(points[inside]))


def _made_sites(
    study: Study, grid: Grid, eligible: Flags, listed: Floats, taken: Iterable[Id]
) -> tuple[Floats, list[str]]:
    """The eligible points, less any that is listed already, named by column and row."""
    points = study.plane.to_places(grid.points[eligible])
    points = points.round(_DEGREE_DIGITS) if study.plane.middle else points
    new = ~np.isin(points @ (1, 1j), listed @ (1, 1j))
    rows, columns = np.divmod(grid.keys[eligible][new], grid.width)
    used, ids = set(map(id_key, taken)), []
    for column, row in zip(columns.tolist(), rows.tolist(), strict=True):
        name = f"grid-{column}-{row}"
        while name in used:
            name += "b"
        ids.append(name)
    return points[new], ids


def _blame(
    study: Study, shortage: str, barred: Flags, taken: Floats, outside: int, needed: int
) -> Fault:
    """Name what took the sites. `taken` is the share of the area that each cover takes."""
    candidates, counts = barred.shape[1], barred.sum(axis=1)
    spacing = study.spacing
    if spacing and (candidates < needed or (spacing.doubtful and taken.max() < 0.99)):
        message = (
            f"{shortage} A spacing of {length_text(spacing.length, study.unit)} puts only "
            f"{counted(candidates, 'site')} in the area. Take a smaller one.{spacing.hint}"
        )
        return Fault(spacing.loc, message)
    if outside > counts.max() or not counts.any():
        message = (
            f"{shortage} Outside the area: {counted(outside, 'listed facility')}. Check that both "
            "are in the same place, or give a spacing to have sites made."
        )
        return Fault(ground.AREA, message)
    worst = max(range(len(counts)), key=lambda k: (counts[k], taken[k]))
    if study.least_area and worst == len(counts) - 1:
        least = surface_text(study.least_area.length, study.unit)
        message = f"{shortage} {taken[worst]:.0%} of the area is in eligible pieces below {least}."
        return Fault(study.least_area.loc, f"{message} Lower min_site_area, or relax a layer.")
    zone = study.zones[worst - 1] if worst else None
    length = zone.buffer if zone else study.site_radius
    size = length_text(length.length, study.unit)
    cause = f"The site_radius of {size}"
    if zone and (zone.kind == "near" or str(zone.choice)):
        cause = f"{zone.title} ({zone.criterion(study.unit)})"
    elif zone:
        cause = f"{zone.title}, with its buffer of {size},"
    hint = length.hint or study.site_radius.hint or " Relax it, or take a smaller spacing."
    message = (
        f"{shortage} {cause} takes {taken[worst]:.0%} of the area and {counts[worst]:,} of "
        f"{counted(candidates, 'site')}.{hint}"
    )
    return Fault(zone.loc if zone and not length.doubtful else length.loc, message)
