"""JSON requests, and the last steps that uploads share with them."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from pydantic import BaseModel

from service.admission import reserve
from service.limits import Limits, check_cells, check_job, land_limits, naming_land_limits
from service.readers.formats.json_matrix import read_matrix
from service.readers.formats.json_text import parse_json
from service.readers.places.from_json import read_json_places
from service.readers.places.one_system import read_lists
from service.readers.schema_faults import validated
from service.readers.source import Source
from service.readers.unpacking.decoding import Bytes, to_utf8, unpack
from service.schemas.requests import (
    EvaluateRequest,
    InstanceRequest,
    LandRequest,
    Plans,
    SolveRequest,
)
from solver.errors import Notice
from solver.instance import Constraints, Instance
from solver.land import Exclusion, Land
from solver.settings import Settings
from solver.validation import check_settings, make_instance, plan_positions
from solver.validation.wording import refusal

LISTS = ("clients", "facilities")
MATRICES = ("client_distances", "facility_distances", "haul_distances")
_LAND_BYTES = 100 * 2**20  # what screening may take


@dataclass(frozen=True)
class Submission:
    """A job that is ready to queue. `columns` says, for each file, which column had which role."""

    name: str | None
    instance: Instance
    settings: Settings
    columns: dict[str, dict[str, str]] = field(default_factory=dict)
    inputs: dict[str, Any] = field(default_factory=dict)
    webhook_url: str | None = None


@dataclass(frozen=True)
class Evaluation:
    """Plans to score, as positions of facilities."""

    instance: Instance
    plans: list[list[int]]


@dataclass
class Bulk:
    """The lists and matrices of an instance, as `make_instance` takes them, and their sources."""

    parts: dict[str, Any] = field(default_factory=dict)
    sources: dict[str, Source] = field(default_factory=dict)


class _InitialPlans(BaseModel):
    """Stops at the first bad id, where `Settings` would report each one of a long list."""

    initial_plans: Plans | None


def read_request(body: Bytes, limits: Limits) -> Submission:
    """The body of `POST /solve`."""
    source = Source((), limits)
    document = _read_body(body, source)
    given = take_bulk(document)
    request = validate_request(document)
    return submit(request, read_bulk(given, request.instance, limits), limits, source.notices)


def read_evaluation(body: Bytes, limits: Limits) -> Evaluation:
    """The body of `POST /evaluate`."""
    source = Source((), limits)
    document = _read_body(body, source)
    given = take_bulk(document)
    request = validated(EvaluateRequest, document)
    bulk = read_bulk(given, request.instance, limits)
    instance = _build(request.instance, bulk, limits, source.notices)
    clients, plans = len(instance.client_ids), request.plans or []
    check_cells(limits, clients, len(instance.facility_ids), ("instance", "clients"))
    check_cells(limits, max([clients, *map(len, plans)]), sum(map(len, plans)), ("plans",))
    if [] in plans:
        raise refusal(("plans", plans.index([])), "The plan is empty. Name at least one facility.")
    positions = [plan_positions(instance, ids, ("plans", k)) for k, ids in enumerate(plans)]
    return Evaluation(instance, positions)


def read_document(body: Bytes, limits: Limits) -> Any:
    """Any JSON body."""
    return _read_body(body, Source((), limits))


def _read_body(body: Bytes, source: Source) -> Any:
    return parse_json(to_utf8(unpack(body, source), source), source)


def take_bulk(document: Any) -> dict[str, Any]:
    """Take the lists and matrices out of a request, since they are checked piece by piece."""
    instance = document.get("instance") if isinstance(document, dict) else None
    if not isinstance(instance, dict):
        return {}
    taken = {name: instance.pop(name, None) for name in (*LISTS, *MATRICES)}
    return {name: value for name, value in taken.items() if value is not None}


def validate_request(document: Any) -> SolveRequest:
    settings = document.get("settings") if isinstance(document, dict) else None
    if isinstance(settings, dict):
        plans = {"initial_plans": settings.get("initial_plans")}
        settings["initial_plans"] = validated(_InitialPlans, plans, ("settings",)).initial_plans
    return validated(SolveRequest, document)


def read_bulk(given: dict[str, Any], spec: InstanceRequest, limits: Limits) -> Bulk:
    sources = {name: Source(("instance", name), limits) for name in LISTS if name in given}
    readers = {name: partial(read_json_places, given[name], sources[name]) for name in sources}
    lists = read_lists(readers, sources, spec.metric)
    matrices = {name: read_matrix(given.get(name), ("instance", name), limits) for name in MATRICES}
    return Bulk({name: found.places for name, found in lists.items()} | matrices, sources)


def submit(
    request: SolveRequest, bulk: Bulk, limits: Limits, notices: Iterable[Notice] = ()
) -> Submission:
    instance = _build(request.instance, bulk, limits, notices)
    settings = checked_settings(instance, request.settings, limits)
    columns = {name: source.columns for name, source in bulk.sources.items() if source.columns}
    return Submission(request.name, instance, settings, columns, webhook_url=request.webhook_url)


def checked_settings(instance: Instance, given: Settings | None, limits: Limits) -> Settings:
    """The settings with their defaults, if they fit the instance and both fit the limits."""
    settings = given or Settings()
    if "time_limit" not in settings.model_fields_set:
        allowed = min(settings.time_limit, limits.max_time_limit)
        settings = settings.model_copy(update={"time_limit": allowed})
    check_settings(instance, settings)
    check_job(limits, instance, settings)
    return settings


def _build(
    spec: InstanceRequest, bulk: Bulk, limits: Limits, notices: Iterable[Notice]
) -> Instance:
    rules = spec.constraints.model_dump(exclude_none=True) if spec.constraints else {}
    with naming_land_limits():
        instance = make_instance(
            spec.p,
            **bulk.parts,
            metric=spec.metric,
            unreachable_distance=spec.unreachable_distance,
            constraints=Constraints(**rules),
            overwrite=True,
            impact_radius=spec.impact_radius,
            land=_land(spec.land, limits) if spec.land else None,
        )
    read = [notice for source in bulk.sources.values() for notice in source.notices]
    return replace(instance, warnings=(*notices, *read, *instance.warnings))


def _land(spec: LandRequest, limits: Limits) -> Land:
    reserve(_LAND_BYTES, heavy=True)
    exclusions = [Exclusion(e.name, e.shapes, e.buffer or 0.0) for e in spec.exclusions or ()]
    site_radius = spec.site_radius or 0.0
    return Land(spec.area, exclusions, spec.spacing, site_radius, limits=land_limits(limits))
