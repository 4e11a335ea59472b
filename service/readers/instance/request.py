"""JSON requests, and the last steps that uploads share with them."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from pydantic import BaseModel

from service.limits import Limits, check_cells, check_job
from service.readers.formats.json_matrix import read_matrix
from service.readers.formats.json_text import parse_json
from service.readers.places.from_json import read_json_places
from service.readers.places.one_system import read_lists
from service.readers.schema_faults import validated
from service.readers.source import Source
from service.readers.unpacking.decoding import Bytes, to_utf8, unpack
from service.schemas.requests import EvaluateRequest, InstanceRequest, Plans, SolveRequest
from solver.errors import Notice
from solver.instance import Constraints, Instance
from solver.settings import Settings
from solver.validation import check_settings, make_instance, plan_positions
from solver.validation.wording import refusal

LISTS = ("clients", "facilities")
MATRICES = ("client_distances", "facility_distances")


@dataclass(frozen=True)
class Submission:
    """A job that is ready to queue. `columns` says, for each file, which column had which role."""

    name: str | None
    instance: Instance
    settings: Settings
    columns: dict[str, dict[str, str]] = field(default_factory=dict)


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
    instance = _build(request.instance, read_bulk(given, request.instance, limits), source.notices)
    clients, plans = len(instance.client_ids), request.plans or []
    check_cells(limits, clients, len(instance.facility_ids), ("instance", "clients"))
    check_cells(limits, max([clients, *map(len, plans)]), sum(map(len, plans)), ("plans",))
    if [] in plans:
        raise refusal(("plans", plans.index([])), "The plan is empty. Name at least one facility.")
    positions = [plan_positions(instance, ids, ("plans", k)) for k, ids in enumerate(plans)]
    return Evaluation(instance, positions)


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
    instance = _build(request.instance, bulk, notices)
    settings = request.settings or Settings()
    if "time_limit" not in settings.model_fields_set:
        allowed = min(settings.time_limit, limits.max_time_limit)
        settings = settings.model_copy(update={"time_limit": allowed})
    check_settings(instance, settings)
    check_job(limits, instance, settings)
    columns = {name: source.columns for name, source in bulk.sources.items() if source.columns}
    return Submission(request.name, instance, settings, columns)


def _build(spec: InstanceRequest, bulk: Bulk, notices: Iterable[Notice]) -> Instance:
    rules = spec.constraints.model_dump(exclude_none=True) if spec.constraints else {}
    instance = make_instance(
        spec.p,
        **bulk.parts,
        metric=spec.metric,
        unreachable_distance=spec.unreachable_distance,
        constraints=Constraints(**rules),
        overwrite=True,
    )
    read = [notice for source in bulk.sources.values() for notice in source.notices]
    return replace(instance, warnings=(*notices, *read, *instance.warnings))
