"""Making candidate sites on eligible land, and screening those that are listed."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from solver.arrays import Flags, Floats, Ints
from solver.checks.lengths import length_text
from solver.checks.values import id_key
from solver.constraints import Id
from solver.errors import Fault, InputError, Notice
from solver.land import ground
from solver.land.given import Land
from solver.land.grid import Grid, Scatter
from solver.land.outlines import area_outline, cover_outline
from solver.land.study import Study, two_digits
from solver.survey import AREA, Layer, Rejection, Survey
from solver.wording import counted, listing, quote

DEFAULT_SITES = 2000

# Areas are measured on a grid of their own. It is turned, so that no straight road follows a row.
_SAMPLE_POINTS, _SAMPLE_ANGLE = 300_000, 0.3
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
    sample = study.grid(math.sqrt(size / _SAMPLE_POINTS), _SAMPLE_ANGLE)
    covered = study.covers(sample)
    shares = size / max(len(sample.keys), 1) / study.plane.scale(sample.points) ** 2
    depth = covered.sum(axis=0)
    eligible = float(shares[depth == 0].sum())

    listed = np.empty((0, 2)) if listed is None else listed
    names, exempt = ids if len(ids) else range(len(listed)), set(map(id_key, existing))
    open_to = np.array([k for k in range(len(listed)) if id_key(names[k]) not in exempt], np.intp)
    inside, barred = _screen_listed(study, listed[open_to])
    causes = np.zeros(len(open_to), np.intp)
    causes[inside] = np.where(barred.any(axis=0), barred.argmax(axis=0), -1)
    layer_names = [AREA, *(zone.name for zone in study.zones)]
    rejected = open_to[causes >= 0]
    rejections = [
        Rejection(names[k], layer_names[cause])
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
                name=zone.name,
                buffer=zone.buffer.length,
                values=zone.values,
                shapes=zone.shapes,
                removes=float(shares[cover].sum()),
                removes_alone=float(shares[cover & (depth == 1)].sum()),
                sites=int(sites.sum()),
                outline=cover_outline(sample, cover, study.plane, corners),
            )
            for zone, cover, sites in zip(study.zones, covered[1:], barred[1:], strict=True)
        ],
        rejected=rejections,
        outline=area_outline(study.ground.shape, study.plane),
        excluded_outline=cover_outline(sample, depth > 0, study.plane, _OUTLINE_CORNERS),
    )
    return Screening(points, made_ids, rejected, survey, [*study.warnings, *_doubts(study, survey)])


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
    zone = study.zones[worst - 1] if worst else None
    length = zone.buffer if zone else study.site_radius
    size = length_text(length.length, study.unit)
    cause = f"The site_radius of {size}"
    if zone:
        cause = f"The exclusion {quote(zone.name)}, with its buffer of {size},"
    hint = length.hint or study.site_radius.hint or " Relax it, or take a smaller spacing."
    message = (
        f"{shortage} {cause} takes {taken[worst]:.0%} of the area and {counts[worst]:,} of "
        f"{counted(candidates, 'site')}.{hint}"
    )
    return Fault(zone.loc if zone and not length.doubtful else length.loc, message)


def _doubts(study: Study, survey: Survey) -> Iterator[Notice]:
    for zone, layer in zip(study.zones, survey.layers, strict=True):
        if layer.removes or layer.sites:
            continue
        advice = "Check its place and its crs."
        if zone.values is not None and not zone.shapes:
            advice = "No cell near the area has one of its values."
        elif zone.shapes and not (len(zone.figure.polygons) or layer.buffer):
            advice = "Points and lines need a buffer."
        elif 0 < layer.buffer < 10 and survey.unit in ("m", "ft"):
            advice = f"Its buffer is only {length_text(layer.buffer, survey.unit)}."
        message = f"The exclusion {quote(zone.name)} removes nothing. {advice}"
        yield Notice("exclusion_removes_nothing", message, zone.loc)
    if rejected := survey.rejected:
        named = (f"{quote(one.id)} ({quote(one.layer)[1:-1]})" for one in rejected)
        message = (
            f"The land rules out {counted(len(rejected), 'listed facility')}: "
            f"{listing(named, len(rejected))}."
        )
        yield Notice("facilities_rejected", message, ("instance", "facilities"))
