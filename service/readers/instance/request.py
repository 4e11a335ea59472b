"""JSON requests, and the last steps that uploads share with them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from pydantic import BaseModel

from service.admission import reserve
from service.limits import (
    Limits,
    check_cells,
    check_instance,
    check_job,
    land_limits,
    naming_land_limits,
)
from service.readers.content.crs import System
from service.readers.formats.json_file import Document
from service.readers.formats.json_matrix import read_matrix
from service.readers.formats.json_text import parse_json
from service.readers.instance.own_system import own_system
from service.readers.land.names import Names, read_names
from service.readers.places.from_json import read_json_places
from service.readers.places.one_system import FLAT_METRICS, align, rereadable
from service.readers.places.place_list import PlaceList
from service.readers.roads.from_file import building_bytes
from service.readers.schema_faults import validated
from service.readers.source import Shared, Source
from service.readers.unpacking.decoding import Bytes, to_utf8, unpack
from service.schemas.requests import (
    EvaluateRequest,
    InstanceRequest,
    Plans,
    SolveRequest,
)
from service.schemas.upload import LISTS, MATRICES
from solver.checks.values import id_key
from solver.constraints import DECLARATIONS
from solver.errors import Notice
from solver.instance import Constraints, Id, Instance
from solver.labels import with_labels
from solver.land import Exclusion, Land, Near
from solver.roads import Roads
from solver.settings import Settings
from solver.validation import check_settings, make_instance, plan_positions
from solver.wording import refusal

LAND_BYTES = 100 * 2**20  # what screening may take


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
    land: Land | None = None
    system: System | None = None  # of planar places
    existing: Sequence[Id] = ()  # the facilities that came in the file `existing_sites`
    names: Names | None = None
    roads: Roads | None = None

    @property
    def unit(self) -> str | None:
        return self.system.unit if self.system else None

    def add_lists(self, lists: Mapping[str, PlaceList]) -> None:
        self.parts |= {name: found.places for name, found in lists.items()}
        self.system = next((found.system for found in lists.values() if found.system), None)


class _InitialPlans(BaseModel):
    """Stops at the first bad id, where `Settings` would report each one of a long list."""

    initial_plans: Plans | None


def read_request(body: Bytes, limits: Limits) -> Submission:
    """The body of `POST /solve`."""
    source = Source((), limits)
    document = _read_body(body, source)
    given = take_bulk(document)
    request = validate_request(document)
    note_needs(source.shared, request.instance, request.settings)
    bulk = read_bulk(given, request.instance, limits, source.shared)
    return submit(request, bulk, limits, source.notices)


def read_evaluation(body: Bytes, limits: Limits) -> Evaluation:
    """The body of `POST /evaluate`."""
    source = Source((), limits)
    document = _read_body(body, source)
    given = take_bulk(document)
    request = validated(EvaluateRequest, document)
    note_needs(source.shared, request.instance, None)
    bulk = read_bulk(given, request.instance, limits, source.shared)
    instance = _build(request.instance, bulk, limits, source.notices)
    clients, plans = len(instance.client_ids), request.plans or []
    check_instance(limits, instance)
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


def note_needs(shared: Shared, spec: InstanceRequest, settings: Settings | None) -> None:
    """Tell the readers what the request depends on."""
    rules = spec.constraints.model_dump(exclude_none=True) if spec.constraints else {}
    lists = [ids for name, ids in rules.items() if DECLARATIONS[name].kind in ("ids", "capacities")]
    shared.named_ids = {id_key(name) for ids in lists for name in ids}
    shared.excluded_ids = set(map(id_key, rules.get("excluded", ())))
    hauled = settings is not None and "haul" in settings.objective
    shared.scales_weights = spec.demand_per_weight is not None
    hauled |= "capacity" in rules or "capacities" in rules
    shared.needed_roles = ["cost"] * ("budget" in rules) + ["demand"] * hauled


def read_bulk(given: dict[str, Any], spec: InstanceRequest, limits: Limits, shared: Shared) -> Bulk:
    sources = {k: Source(("instance", k), limits, shared=shared) for k in LISTS if k in given}
    readers = {
        name: rereadable(partial(read_json_places, given[name], source), source)
        for name, source in sources.items()
    }
    lists = {name: read(spec.metric in FLAT_METRICS) for name, read in readers.items()}
    align(lists, readers, sources, spec.metric)
    matrices = {name: read_matrix(given.get(name), ("instance", name), limits) for name in MATRICES}
    bulk = Bulk(matrices, sources)
    bulk.add_lists(lists)
    return bulk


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
    if bulk.existing:
        named = [*rules.get("existing", ()), *bulk.existing]
        rules["existing"] = list({id_key(name): name for name in named}.values())
    if land := land_of(spec, bulk, limits):
        reserve(LAND_BYTES, heavy=True)
    with naming_land_limits():
        instance = make_instance(
            spec.p,
            **bulk.parts,
            metric=spec.metric,
            unreachable_distance=spec.unreachable_distance,
            constraints=Constraints(**rules),
            overwrite=True,
            impact_radius=spec.impact_radius,
            cell_size=spec.cell_size,
            spread=spec.spread is not False,
            land=land,
            roads=roads_of(spec, bulk, limits),
            unit=bulk.unit,
            demand_per_weight=spec.demand_per_weight,
        )
    if names := bulk.names or _names_in(spec, instance, bulk, limits):
        instance = with_labels(instance, *names)
    read = [notice for source in bulk.sources.values() for notice in source.notices]
    planar = bulk.system.text if bulk.system else None
    crs = own_system(bulk.sources) if instance.geographic else planar
    return replace(instance, warnings=(*notices, *read, *instance.warnings), crs=crs)


def roads_of(spec: InstanceRequest, bulk: Bulk, limits: Limits) -> Roads | None:
    """Those of the files, or else those of the JSON."""
    if (roads := bulk.roads if spec.roads is None else Roads(spec.roads)) is None:
        return None
    reserve(building_bytes(roads), heavy=True)
    crs = bulk.system.text if bulk.system else None
    return replace(roads, crs=crs, max_vertices=limits.max_road_vertices)


def _names_in(
    spec: InstanceRequest, instance: Instance, bulk: Bulk, limits: Limits
) -> Names | None:
    if spec.names is None:
        return None
    source = Source(("instance", "names"), limits)
    return read_names(Document(spec.names), source, not instance.geographic, bulk.system)


def land_of(spec: InstanceRequest, bulk: Bulk, limits: Limits) -> Land | None:
    """That of the files, or else that of the JSON."""
    land = bulk.land
    if given := spec.land:
        exclusions = [Exclusion(e.name, e.shapes, e.buffer or 0.0) for e in given.exclusions or ()]
        land = Land(
            given.area,
            exclusions,
            given.spacing,
            given.site_radius or 0.0,
            near=[Near(one.name, one.shapes, one.within or 0.0) for one in given.near or ()],
            min_site_area=given.min_site_area,
            area_groups=given.area_group_column,
        )
    crs = bulk.system.text if bulk.system else None
    return land and replace(land, crs=crs, limits=land_limits(limits))
