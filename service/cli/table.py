"""A few well-spread plans as a table, and what to make of them."""

from collections.abc import Iterator

import numpy as np
from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from service import words
from service.cli.outcome import Outcome
from service.measures import shown
from service.schemas.plans import PlanDetail, Site
from service.verdict import margin, prospect
from solver.instance import Id
from solver.objectives import CRITERIA, DISTANCE
from solver.plans.selection import spread
from solver.wording import counted

_PLANS_SHOWN, _SITES_SHOWN, _IDS_SHOWN, _FEW, _NAME_SHOWN = 7, 12, 8, 3, 18
_SITES, _SITES_WIDTH = "facilities", 14  # with less room they get a table of their own
_FIGURES = ("exposed_weight", "distance", "haul", "cost")  # shown whatever the objective is
_LEAST_WIDTH = 110  # of a table that goes to a file or a pipe
_ENDINGS = {
    "complete": "the search was complete",
    "time_limit": "the time was up",
    "max_iterations": "its iterations were done",
    "stall_time": "the front stopped improving",
    "request": "it was stopped",
}


def print_table(outcome: Outcome) -> None:
    console = Console(highlight=False, markup=False, emoji=False)
    if not console.is_terminal:
        console.width = max(console.width, _LEAST_WIDTH)
    print_plans(console, outcome)
    if sites := _site_columns(outcome.recommended):
        console.print("", _table(sites, {}), sep="\n")
    siting = "--objective distance-haul --impact-radius LENGTH"
    console.print("", " ".join(remarks(outcome, siting)), sep="\n")
    if outcome.address:
        console.print(f"To change it: biopm revise {outcome.address} …", soft_wrap=True)


def shown_columns(outcome: Outcome) -> dict[str, list[str]]:
    return dict(_columns(outcome, spread(outcome.front, _PLANS_SHOWN).tolist()))


def print_plans(console: Console, outcome: Outcome) -> None:
    columns = shown_columns(outcome)
    widths = {label: _width(label, cells) for label, cells in columns.items() if label != _SITES}
    if console.width - sum(width + 2 for width in widths.values()) >= _SITES_WIDTH:
        console.print(_table(columns, widths))
    else:
        console.print(_table({label: columns[label] for label in widths}, widths), "")
        console.print(_table({label: columns[label] for label in ("plan", _SITES)}, widths))


def _width(label: str, cells: list[str]) -> int:
    return max(*map(cell_len, cells), *map(len, label.split()), len(label) // 2 + 1)


def _table(columns: dict[str, list[str]], widths: dict[str, int]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for label in columns:
        is_text = label == _SITES or label.startswith(("nearest", "sites of"))
        table.add_column(
            label, justify="left" if is_text else "right", width=widths.get(label), overflow="fold"
        )
    for row in zip(*columns.values(), strict=True):
        table.add_row(*map(Text, row))
    return table


def _columns(outcome: Outcome, indices: list[int]) -> Iterator[tuple[str, list[str]]]:
    front, measures = outcome.front, outcome.measures
    criteria, details = CRITERIA[front.objective], [outcome.detail(k) for k in indices]
    names = [name for name in measures if name in _FIGURES or name in (it.name for it in criteria)]
    if outcome.recommended.haul_by == "road" and "longest_haul" in measures:
        names.insert(names.index("haul") + 1, "longest_haul")
    values = {name: shown(measures[name], front.columns[name][indices]) for name in names}
    if "haul" in values and np.allclose(values["distance"], values["haul"], 1e-9, 0):
        del values["distance"]
    yield "plan", ["*" * (k == outcome.result["recommended"]) + str(k) for k in indices]
    for name, column in values.items():
        label, unit = measures[name].label, measures[name].unit
        yield label[0].lower() + label[1:] + f", {unit}" * bool(unit), _aligned(column.tolist())
    unit, worst = outcome.recommended.unit, [plan.worst_client for plan in details]
    gaps = _aligned([client.distance for client in worst])
    called = [_name(client.label or client.id, _NAME_SHOWN) for client in worst]
    yield (
        f"nearest client, {unit}" if unit else "nearest client",
        [f"{gap} {name}" for gap, name in zip(gaps, called, strict=True)],
    )
    if unit is None:  # as in a benchmark, whose sums are what gets compared
        for name in (criterion.name for criterion in criteria):
            yield name, [_in_full(value) for value in front.columns[name][indices].tolist()]
    yield (
        _SITES,
        [_names([_called(it) for it in plan.sites if not it.existing]) for plan in details],
    )


def _site_columns(plan: PlanDetail) -> dict[str, list[str]]:
    """A row for each site, where labels, roads or capacities give something to say of them."""
    sites, by_road = plan.sites[:_SITES_SHOWN], plan.haul_by == "road"
    if not (by_road or plan.diverted or any(site.label for site in sites)):
        return {}
    some = f", {len(sites)} of {len(plan.sites):,}" * (len(sites) < len(plan.sites))
    columns = {
        f"sites of plan {plan.index}{some}": [_name(_called(site)) for site in sites],
        "load": _aligned([site.demand for site in sites]),
    }
    if plan.diverted:
        columns["capacity"] = list(map(_capacity, sites))
    if by_road:
        legs = _aligned([site.road_distance or 0 for site in sites])
        columns["from a road" + f", {plan.haul_unit}" * bool(plan.haul_unit)] = [
            "far: " * site.far_from_road + leg for site, leg in zip(sites, legs, strict=True)
        ]
    return columns


def _capacity(site: Site) -> str:
    if not site.capacity:
        return "no limit" if site.capacity is None else "closed"
    return "full: " * site.full + _aligned([site.capacity])[0]


def _diversion(plan: PlanDetail) -> Iterator[str]:
    if plan.diverted and plan.diverted.clients:
        diverted, total = plan.diverted, plan.total_demand
        names = _names(
            [*dict.fromkeys(flow.label or flow.client for flow in diverted.largest)][:_FEW]
        )
        yield (
            f"In plan {plan.index}, {words.share(diverted.demand, total)} of the waste goes past "
            f"its nearest site, which is full. It comes from {counted(diverted.clients, 'client')} "
            f"({'chiefly ' * (diverted.clients > _FEW)}{names}), and adds "
            f"{words.length(diverted.extra_haul / total, plan.haul_unit)} to the mean haul."
        )


def remarks(outcome: Outcome, siting: str) -> Iterator[str]:
    """`siting` is how the user would ask for the siting model."""
    result, plans, scale = outcome.result, len(outcome.front), outcome.recommended
    proof = ", proven optimal for this model" if result["proven_optimal"] else ""
    yield f"{plans:,} {'plan' if plans == 1 else 'plans'} on the front{proof}; * is recommended."
    if not proof and (gap := result["gap"]) is not None:
        yield f"In this model, {margin(gap, outcome.front.objective, bool(scale.impact_radius))}."
    ending = _ENDINGS[result["stopped_by"]]
    yield f"{result['algorithm']} with seed {result['seed']} ended because {ending}."
    if more_time := prospect(result["late_growth"]):
        yield more_time
    yield from _diversion(scale)
    if existing := [_called(site) for site in scale.sites if site.existing]:
        yield f"Open already, and counted in every plan: {_names(existing)}."
    if scale.impact_radius and DISTANCE in CRITERIA[outcome.front.objective]:
        yield "The search minimises exposure weighted by nearness: 1 at a site, 0 at the radius."
    elif outcome.front.objective == "both" and scale.geographic:
        yield (
            "This is the paper's model, which rewards distance without end. To weigh people "
            f"exposed against the haul, add {siting}."
        )


def _aligned(values: list[float]) -> list[str]:
    """With the same decimals: three digits of the largest, and none for whole numbers."""
    largest = max(values)
    if largest < 0.01:
        return [f"{value:.4g}" for value in values]
    decimals = max(2 - int(np.floor(np.log10(largest))), 0)
    decimals = 0 if all(value == round(value) for value in values) else decimals
    texts = [f"{value:,.{decimals}f}" for value in values]
    return [text.rjust(max(map(len, texts))) for text in texts]


def _in_full(value: float) -> str:
    return f"{value:,.0f}" if value >= 1e5 else f"{value:,.6g}"


def _called(site: Site) -> Id:
    return f"{site.label} ({site.id})" if site.label else site.id


def _names(ids: list[Id]) -> str:
    more = f" and {len(ids) - _IDS_SHOWN} more" if ids[_IDS_SHOWN:] else ""
    return ", ".join(map(_name, ids[:_IDS_SHOWN])) + more


def _name(name: Id, longest: int | None = None) -> str:
    text = str(name) if str(name).isprintable() else repr(name)
    return text if longest is None or len(text) <= longest else text[: longest - 1] + "…"
