"""Warnings about land that is probably not as it was meant."""

from collections.abc import Iterator

import numpy as np
import shapely

from solver.arrays import Flags, Floats
from solver.checks.lengths import length_text
from solver.errors import Level, Notice
from solver.land.grid import Figure, Grid
from solver.land.plane import transformer
from solver.land.rasters import UNKNOWN
from solver.land.shapes import closed_lines, fits_degrees
from solver.land.study import Study
from solver.land.zones import Zone
from solver.survey import Layer, Survey
from solver.wording import counted, listing, quote

_PROBES = 5000
_GAP = 0.03  # of the area, which a coast's ragged cells may lack
# So many shapes that leave this share of the area outside their bounds are taken for a cut.
_MANY_SHAPES, _EMPTY_SHARE = 100, 0.3
_LOOPS = 0.2  # of the length of a layer's lines; a road network has fewer


def doubts(study: Study, survey: Survey, sample: Grid, covered: Flags) -> Iterator[Notice]:
    """`covered` has a row for each of the survey's layers."""
    probes = sample.points[:: len(sample.points) // _PROBES + 1]
    for zone, layer, cover in zip(study.zones, survey.layers, covered, strict=False):
        missing, cause = _missing(zone, probes, study)
        idle = not (layer.removes or layer.sites)
        if _GAP < missing < 1 or (missing == 1 and not idle):
            fate = "none of that is" if zone.kind == "exclusion" else "that may be wrongly"
            message = (
                f"{zone.title} {cause} {missing:.0%} of the area, so {fate} ruled out by it. If "
                "it is a tile or was cut, send one that covers the whole area."
            )
            yield Notice("layer_covers_part", message, zone.loc)
        if idle:
            yield _removes_nothing(zone, layer, study)
        elif cover.all():
            message = f"{zone.title} removes the whole area: all of it is {layer.criterion}."
            yield Notice("removes_everything", message + zone.buffer.hint, zone.loc)
        elif zone.kind == "exclusion":
            yield from _idle_shapes(zone, study, sample, cover)
    if study.least_area and not survey.layers[-1].removes:
        message = "min_site_area removes nothing: every piece of eligible land is large enough."
        yield Notice("exclusion_removes_nothing", message, study.least_area.loc, "note")
    if rejected := survey.rejected:
        named = (f"{quote(one.id)} ({quote(one.layer)[1:-1]})" for one in rejected)
        message = (
            f"The land rules out {counted(len(rejected), 'listed facility')}: "
            f"{listing(named, len(rejected))}."
        )
        yield Notice("facilities_rejected", message, ("instance", "facilities"))


def _missing(zone: Zone, probes: Floats, study: Study) -> tuple[float, str]:
    """The share of the area about which the layer says nothing, and words for that."""
    selection = zone.selection
    if zone.rasters:
        if not any(cells.mask.is_survey for cells in zone.rasters):
            return 0.0, ""
        unknown = np.all([cells.states(probes) == UNKNOWN for cells in zone.rasters], axis=0)
        return float(unknown.mean()), "has no data for"
    if (extent := selection.extent) is None:
        return 0.0, ""
    if selection.crs is not None and study.plane.crs is not None:
        probes = transformer(study.plane.crs, selection.crs)(probes)
    turns = (-360, 0, 360) if selection.crs is not None and selection.crs.is_geographic else (0,)
    inside = [shapely.intersects_xy(shapely.box(*extent), probes + np.array([t, 0])) for t in turns]
    missing = 1 - float(np.any(inside, axis=0).mean())
    if selection.declares_extent:
        return missing, "is from a file that ends short of"
    is_cut = zone.shapes >= _MANY_SHAPES and missing > _EMPTY_SHARE
    return missing * is_cut, f"has {zone.shapes:,} shapes, but ends short of"


def _removes_nothing(zone: Zone, layer: Layer, study: Study) -> Notice:
    if zone.kind == "near":
        message = f"{zone.title} removes nothing: no land is {layer.criterion}.{zone.buffer.hint}"
        level: Level = "doubt" if zone.buffer.doubtful else "note"
        return Notice("exclusion_removes_nothing", message, zone.loc, level)
    advice, extent = "Check its place and its crs.", zone.selection.extent
    on_raster = any(cells.mask.cells.size > 1 for cells in zone.rasters)
    if str(zone.choice) and on_raster and not zone.shapes and zone.selection.traced:
        advice = f"No cell near the area has {zone.choice}."
    elif zone.about and not zone.shapes and not zone.rasters:
        advice = f"Nothing near the area matches {zone.about}."
    elif zone.shapes and not (len(zone.figure.polygons) or layer.buffer):
        advice = "Points and lines need a buffer."
    elif extent and study.plane.crs is None and fits_degrees(extent) and not zone.shapes:
        advice = "If it is in degrees, name the crs of the places, so that it can be converted."
    elif 0 < layer.buffer < 10 and study.unit in ("m", "ft"):
        advice = f"Its buffer is only {length_text(layer.buffer, study.unit)}."
    return Notice("exclusion_removes_nothing", f"{zone.title} removes nothing. {advice}", zone.loc)


def _idle_shapes(zone: Zone, study: Study, sample: Grid, cover: Flags) -> Iterator[Notice]:
    """Points and lines rule out only their buffer, though a loop may stand for its inside."""
    thin = zone.figure.thin_parts
    if not zone.buffer.length and not study.site_radius.length:
        thin = thin[shapely.intersects(study.ground.shape, thin)]
        tree = shapely.STRtree(zone.figure.polygons)
        if idle := len(thin) - len(set(tree.query(thin, "dwithin", abs(sample.unit))[0].tolist())):
            message = (
                f"{zone.title} has no buffer, so only its polygons count. Points and lines in the "
                f"area that rule out nothing: {idle:,}."
            )
            yield Notice("shapes_without_buffer", message, zone.loc)
        return
    loops = closed_lines(thin, merge=False)[0]
    if len(loops) and shapely.length(loops).sum() >= _LOOPS * shapely.length(thin).sum():
        inside = sample.inside(Figure(loops, study.plane))
        if (inside & ~cover).any():
            message = (
                f"{zone.title} has {counted(len(loops), 'closed line')}. Only the buffer along "
                "the line is ruled out, and the inside stays eligible. If the inside is meant, "
                "draw it as a polygon, or send the layer once more without a buffer."
            )
            yield Notice("closed_line", message, zone.loc)
