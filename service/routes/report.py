"""A job's land, and the report on one of its plans."""

from functools import partial
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Response
from fastapi.responses import HTMLResponse

from service.admission import reserve
from service.http.context import OwnJob, Server, json_reply
from service.http.openapi import problems
from service.plans import reserve_places
from service.routes.fronts import front_with
from solver.land import Survey

router = APIRouter(prefix="/jobs/{id}", tags=["fronts"], responses=problems(401, 404, 422, 503))

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
_BYTES_A_PLACE = 500  # in the instance, and in the few plans that are evaluated


@router.get("/land", response_model=Survey)
def get_land(parts: Server, record: OwnJob) -> Response:
    """The eligible area, what each exclusion removes, the rejected sites, and outlines for maps."""
    reserve_places(parts.store, record.id)
    if (survey := parts.store.places(record.id).land) is None:
        raise HTTPException(404, "The job was given no land.")
    return json_reply(survey)


@router.get(
    "/report",
    response_class=Response,
    responses={200: {"content": {"text/html": {"schema": {"type": "string"}}}}},
)
def get_report(
    parts: Server,
    record: OwnJob,
    plan: Annotated[
        int | None, Query(description="The plan's index, from 0. By default the recommended one.")
    ] = None,
) -> Response:
    """A report on one plan, as a page that needs nothing else and prints well."""
    from service.report import Case, render

    store = parts.store
    front = front_with(store, record, plan)
    reserve(_BYTES_A_PLACE * store.place_count(record.id))
    case = Case(
        instance=store.places(record.id),
        front=front,
        settings=store.settings(record.id),
        summary=record.summary,
        elapsed=record.elapsed,
        warnings=record.warnings,
        name=record.name,
        columns=record.columns,
        readings=store.readings(record.id),
        job=record.id,
        parent=record.parent,
        date=record.finished_at or record.created_at,
        fetch=partial(store.instance, record.id),
    )
    return HTMLResponse(render(case, plan), headers={"Content-Security-Policy": _POLICY})
