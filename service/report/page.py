"""Putting a report together."""

import json
import math
from collections import Counter
from dataclasses import asdict
from functools import partial
from importlib.metadata import version
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from service import words
from service.credits import map_credit
from service.plot import picture, plot_front
from service.report import tables, ways
from service.report.case import Case, Plan
from service.report.figures import Figures
from service.report.maps import WIDTH, Map
from service.report.towns import towns
from service.verdict import margin, prospect
from solver.constraints import Constraints
from solver.distances import Straight
from solver.instance import Instance
from solver.objectives import gives_front
from solver.plans.loads import diversions
from solver.spread.footprints import ground_scales
from solver.wording import counted

_MANY, _FEW = 10, 5  # places that are listed
_PLOT_INCHES = 3.1
_MAX_IDS = 300  # in a list that is printed to be typed in again

_TEMPLATES = Environment(
    loader=PackageLoader(__package__),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_FILTERS = (
    "amount",
    "capacity",
    "exact",
    "length",
    "letters",
    "name",
    "names",
    "plain",
    "share",
    "surface",
)
_TEMPLATES.filters |= {name: getattr(words, name) for name in _FILTERS} | {"counted": counted}


def render(case: Case, index: int | None = None) -> str:
    """The report on the plan at `index`, by default the recommended one."""
    instance, front, objective = case.instance, case.front, case.settings.objective
    index = case.recommended if index is None else index
    if not 0 <= index < len(front):
        raise IndexError(f"The front's plans are numbered from 0 to {len(front) - 1}.")
    ends = [0, len(front) - 1] if len(front) > 1 else []
    plans = {k: case.plan(k) for k in {index, *ends}}
    plan, today = plans[index], [case.plan(None)] if instance.constraints.existing else []
    measures, summary = Figures(plan, objective), case.summary
    cell = _typical_cell(instance)
    gap = summary.gap if summary and not summary.proven_optimal else None
    return _TEMPLATES.get_template("report.html").render(
        case=case,
        instance=instance,
        land=instance.land,
        rules=instance.constraints,
        objective=objective,
        trades_off=gives_front(objective),
        plan=plan,
        ends=[plans[k] for k in ends],
        today=today,
        measures=measures,
        unit=plan.instance.client_unit,
        map=None if instance.facility_points is None else Map(instance, plan),
        map_width=WIDTH,
        ways=ways,
        towns=towns,
        labelled=partial(tables.labelled, instance),
        credit=map_credit(instance, case.readings),
        by_road=instance.roads is not None,
        spread=instance.harm.footprints,
        cell=[float(f"{side:.2g}") for side in cell],
        diverted=diversions(plan.instance, plan.assignment),
        detours=tables.detours(plan, _MANY),
        margin=None if gap is None else margin(gap, objective, bool(instance.impact_radius)),
        prospect=prospect(summary.late_growth if summary else None),
        doubts=[notice for notice in case.warnings if notice.level == "doubt"],
        notes=[notice for notice in case.warnings if notice.level == "note"],
        plot=_plot(case, measures, [index, *ends, case.recommended]) if ends else None,
        sites=tables.sites(plan),
        rings=tables.rings([plan, *today]),
        nearest=tables.nearest_places(plan, _MANY, existing=False),
        nearest_today=tables.nearest_places(plan, _FEW, existing=True),
        longest=tables.longest_hauls(plan, _FEW) if "haul" in objective else [],
        candidates=len(instance.facility_ids) - len(instance.closed_positions),
        rejected=Counter(one.layer for one in instance.land.rejected) if instance.land else {},
        files=_files(case),
        request=_request(case, plan, cell),
        version=version("biopm"),
    )


def _plot(case: Case, measures: Figures, marked: list[int]) -> Markup:
    """The drawing holds numbers and our own labels, and none of the user's text."""
    figure = plot_front(
        case.front, measures.all, {k: f"Plan {k + 1}" for k in marked}, _PLOT_INCHES
    )
    svg = picture(figure, "svg").decode()
    return Markup(svg[svg.index("<svg") :])


def _files(case: Case) -> dict[str, dict[str, Any]]:
    """What is known of each file. Jobs of format 1 kept its columns only."""
    files = {field: {"columns": columns} for field, columns in case.columns.items() if columns}
    for field, reading in case.readings.items():
        files[field] = files.get(field, {}) | {k: v for k, v in reading.items() if v is not None}
    return files


def _typical_cell(instance: Instance) -> list[float]:
    """The two sides on the ground, or nothing where no people are spread over cells."""
    spread, source = instance.harm.footprints, instance.to_clients
    if spread is None or not len(spread.sides) or not isinstance(source, Straight):
        return []
    scales = ground_scales(source.origins[spread.cell_owners], source.metric)
    return list(np.median(np.linalg.norm(spread.sides * scales[:, None], axis=2), axis=0))


def _request(case: Case, plan: Plan, cell: list[float]) -> dict[str, str]:
    """The request without its data, a part a line, and the plan as `/evaluate` takes it."""
    instance, settings = case.instance, case.settings.model_dump(exclude_defaults=True)
    if summary := case.summary:
        settings |= {
            "algorithm": summary.algorithm,
            "seed": summary.seed,
            "threads": summary.threads,
        }
    rules, usual = asdict(instance.constraints), asdict(Constraints())
    raster = case.readings.get("clients", {}).get("format") == "GeoTIFF"  # it knows its cells
    parts = {
        "p": instance.p,
        "impact_radius": instance.impact_radius,
        "cell_size": None if raster or not cell else float(f"{math.sqrt(math.prod(cell)):.3g}"),
        "spread": None if instance.spread else False,
        "constraints": {k: v for k, v in rules.items() if v or (usual[k] is None and v == 0)},
        "settings": {"objective": case.settings.objective} | settings,
        "plan": plan.instance.ids_of(plan.assignment.new),
    }
    return {
        name: json.dumps(_cut(part), ensure_ascii=False)
        for name, part in parts.items()
        if part or part is False
    }


def _cut(value: Any, room: int = _MAX_IDS) -> Any:
    """A JSON value whose long lists give way to their length."""
    if not isinstance(value, dict | list | tuple):
        return words.plain(value) if isinstance(value, str) else value
    if len(value) > room:
        return f"({len(value):,} entries, not shown)"
    if isinstance(value, dict):
        return {words.plain(key): _cut(part) for key, part in value.items()}
    return [_cut(part, room // len(value)) for part in value]
