"""How an upload would be read, complete or not. Nothing is queued."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from service.admission import reserve
from service.limits import Limits
from service.readers.instance.form import can_be_file, check_files, read_form, with_borrowed
from service.readers.instance.request import LAND_BYTES, Bulk, land_of
from service.readers.instance.upload import UploadReader, sent_files
from service.readers.source import Source, Upload
from service.schemas.inspection import Obstacle, Role
from service.schemas.requests import SolveRequest
from service.schemas.upload import LAND_ROLES, LISTS, roles_of
from solver.arrays import Floats
from solver.errors import Fault, InputError, Notice, doubts_first
from solver.instance import Id, Instance
from solver.land import Survey
from solver.validation import Places
from solver.validation.candidates import on_land
from solver.validation.geography import check_geography
from solver.validation.places import CheckedPlaces, check_places

_MAPPED = 200_000
_STAND_IN = {"p": 1}


def inspect_files(
    files: Mapping[str, Upload], fields: Mapping[str, str], limits: Limits
) -> dict[str, Any]:
    """An `Inspection` as plain values."""
    files, faults = sent_files(files), list[Fault]()
    form, errors = _sound_fields(dict(fields), files)
    files = with_borrowed(files, form)
    reader = UploadReader({k: v for k, v in files.items() if can_be_file(k)}, form, limits, faults)
    attempt = reader.files.attempt
    attempt(check_files, files, form)
    request = _request(reader, attempt)
    before = len(faults)
    bulk = attempt(reader.bulk, request) if request else None
    submission = None
    if request and bulk and len(faults) == before and files:
        submission = attempt(reader.submit, request, bulk)
    if submission:
        instance = submission.instance
        warnings, places, survey = instance.warnings, _places_of(instance), instance.land
    else:
        found, places, survey = _as_far_as_possible(reader, request, bulk or Bulk())
        read = [notice for source in reader.sources.values() for notice in source.notices]
        warnings = list(dict.fromkeys(map(reader.origins.notice, [*read, *found])))
    told = {fault.loc for fault in errors}
    errors += (f for f in dict.fromkeys(map(reader.origins.fault, faults)) if f.loc not in told)
    return {
        "ready": not errors,
        "errors": [{"loc": fault.loc, "msg": fault.msg} for fault in errors],
        "warnings": doubts_first(warnings),
        "files": {name: _reading(source, errors) for name, source in reader.sources.items()},
        "places": places,
        "land": survey,
    }


def _sound_fields(
    fields: dict[str, str], files: Mapping[str, Upload]
) -> tuple[dict[str, Any], list[Fault]]:
    """The form without the parts that are at fault, and their faults."""
    names, faults = set(files), list[Fault]()
    while True:
        try:
            form = read_form(fields, names)
            with_borrowed(files, form)
            return form, faults
        except InputError as error:
            faults += error.faults
            bad = {str(fault.loc[0]) for fault in error.faults if fault.loc}
            if not bad & {*fields, *names}:
                return {}, faults
            fields, names = {k: text for k, text in fields.items() if k not in bad}, names - bad


def _request(reader: UploadReader, attempt: Callable[..., Any]) -> SolveRequest | None:
    """The request; if it is faulty, as much of it as lets the files be read."""
    document = attempt(reader.document)
    if document is None and "instance" in reader.sources:
        return None
    document = document or {"instance": {}}
    if request := attempt(reader.request, document):
        return request  # type: ignore[no-any-return]
    try:
        return reader.request(document | {"instance": document["instance"] | _STAND_IN})
    except InputError:
        return reader.request({"instance": _STAND_IN})


def _as_far_as_possible(
    reader: UploadReader, request: SolveRequest | None, bulk: Bulk
) -> tuple[list[Notice], dict[str, Any], Survey | None]:
    """The warnings, the places and the land of what could be read."""
    attempt, warnings, survey = reader.files.attempt, list[Notice](), None
    given = {name: bulk.parts.get(name, Places()) for name in LISTS}
    clients, facilities = (
        attempt(check_places, name, places, None)
        if places.points is not None or places.ids is not None
        else None
        for name, places in given.items()
    )
    lists = [places for places in (clients, facilities) if places]
    warnings += attempt(lambda: list(check_geography(clients, facilities, None))) or ()
    geographic = lists[0].geographic if lists else True
    if request and (land := land_of(request.instance, bulk, reader.limits)):
        reserve(LAND_BYTES, heavy=True)
        nobody = CheckedPlaces("clients", None, [], np.ones(0), [], geographic)
        rules = request.instance.constraints
        existing = [*(getattr(rules, "existing", None) or ()), *bulk.existing]
        if screened := attempt(on_land, land, clients or nobody, facilities, existing, 0):
            facilities, survey, found = screened
            warnings += found
    places: dict[str, Any] = {"geographic": geographic, "clients": None, "facilities": None}
    if clients:
        places["clients"] = _mapped(
            clients.ids, clients.points, weights=clients.weights, demands=clients.demands
        )
    if facilities:
        places["facilities"] = _mapped(
            facilities.ids,
            facilities.points,
            costs=facilities.costs,
            capacities=facilities.capacities,
        )
    return warnings, places, survey


def _places_of(instance: Instance) -> dict[str, Any]:
    amounts = {"weights": instance.weights, "demands": instance.demands}
    return {
        "geographic": instance.geographic,
        "clients": _mapped(
            instance.client_ids, instance.client_points, instance.client_labels, **amounts
        ),
        "facilities": _mapped(
            instance.facility_ids,
            instance.facility_points,
            instance.facility_labels,
            costs=instance.costs,
            capacities=instance.capacities,
        ),
    }


def _mapped(
    ids: Sequence[Id],
    points: Floats | None,
    labels: Sequence[str | None] | None = None,
    **amounts: Floats | None,
) -> dict[str, Any]:
    some = np.linspace(0, len(ids) - 1, min(len(ids), _MAPPED)).astype(int)
    arrays = {"coordinates": None if points is None else points.round(5)}
    arrays |= {name: amounts.get(name) for name in ("weights", "demands", "costs", "capacities")}
    listed = {name: None if v is None else v[some].tolist() for name, v in arrays.items()}
    listed["labels"] = labels and [labels[k] for k in some.tolist()]
    return {"ids": [ids[k] for k in some.tolist()], **listed}


def _reading(source: Source, errors: list[Fault]) -> dict[str, Any]:
    reading, name = source.reading, source.field
    roles = roles_of(name) if reading.holds in ("table", "shapes", "pairs", "matrix") else ()
    if reading.holds == "shapes":
        roles = tuple(role for role in roles if role not in LAND_ROLES)
    own = [Obstacle(loc=list(f.loc), msg=f.msg) for f in errors if f.loc[:1] == (name,)]
    if reading.holds == "matrix" and not own:
        roles = ()
    unfilled = {role: Role(field=source.field_name(f"{role}_column")) for role in roles}
    return reading.model_copy(
        update={"roles": unfilled | reading.roles, "errors": own}
    ).model_dump()
