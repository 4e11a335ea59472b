"""A job's front, its plans in detail, and its places."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, HTTPException, Path, Query, Response

from service.admission import reserve
from service.credits import map_credit
from service.documents import front_document
from service.exports import GEOPACKAGE, front_csv, plan_csv, plan_geojson
from service.geopackage.layers import geopackage
from service.http.context import OwnJob, Server, json_reply
from service.http.openapi import problems
from service.measures import measures
from service.plans import describe, reserve_places, scale_of
from service.revisions import choices_of
from service.schemas.plans import Places, PlanDetail, Scale
from service.schemas.replies import Front
from solver import result
from solver.arrays import Floats
from solver.plans.selection import spread
from worker.record import Record
from worker.store import JobStore

router = APIRouter(prefix="/jobs/{id}", tags=["fronts"], responses=problems(401, 404, 422, 503))

_CSV: dict[str, Any] = {"text/csv": {"schema": {"type": "string"}}}
_GEOJSON = "application/geo+json"
_MAPS = {
    _GEOJSON: {"schema": {"type": "object"}},
    GEOPACKAGE: {"schema": {"type": "string", "format": "binary"}},
}


@router.get("/front", response_model=Front, responses={200: {"content": _CSV}})
async def get_front(
    parts: Server,
    record: OwnJob,
    max_plans: Annotated[
        int | None,
        Query(ge=1, description="Pick so many well-spread plans, the ends and the knee first."),
    ] = None,
    format: Annotated[Literal["json", "csv"], Query(description="The reply's format.")] = "json",
) -> Response:
    """The front, or while the job runs the best so far, with how often each facility is on it."""

    def reply() -> Response:
        front, ids = parts.store.front(record.id), parts.store.facility_ids(record.id)
        indices = spread(front, max_plans) if front and max_plans else None
        if format == "csv":
            return _download(_csv(front_csv(front, ids, indices)), f"front-{record.id[:8]}.csv")
        return json_reply(front_document(front, ids, indices, record.ended))

    return await parts.about(record, reply)


@router.get(
    "/plans/{index}",
    response_model=PlanDetail,
    responses={
        200: {"content": _CSV | _MAPS},
        **problems(409),
    },
)
def get_plan(
    parts: Server,
    record: OwnJob,
    index: Annotated[int, Path(description="The plan's place on the front, from 0.")],
    format: Annotated[
        Literal["json", "csv", "geojson", "gpkg"],
        Query(
            description="The reply's format. GeoJSON needs longitudes and latitudes. A "
            "GeoPackage needs coordinates, and also holds the clients, the candidates, the front, "
            "and any routes and eligible land."
        ),
    ] = "json",
) -> Response:
    """One plan in detail. While the job runs, indices change as the front grows."""
    front = front_with(parts.store, record, index)
    reserve_places(parts.store, record.id)
    opened = parts.store.instance(record.id, front.facilities[index].tolist())
    name = f"plan-{record.id[:8]}-{index}"
    if format == "gpkg":
        reserve(heavy=True)
        content = geopackage(parts.store.places(record.id), front, index, opened, range(opened.p))
        return _download(Response(content, media_type=GEOPACKAGE), f"{name}.gpkg")
    plan = describe(opened, range(opened.p), front, index)
    if format == "csv":
        return _download(_csv(plan_csv(plan)), f"{name}.csv")
    if format == "geojson":
        return _download(json_reply(plan_geojson(plan), media_type=_GEOJSON), f"{name}.geojson")
    return json_reply(plan.model_dump())


@router.get("/places", response_model=Places)
def get_places(parts: Server, record: OwnJob) -> Response:
    """The job's clients and facilities as they were read, with its rules and settings."""
    reserve_places(parts.store, record.id)
    instance = parts.store.places(record.id)

    def listed(ids: Any, points: Floats | None, **amounts: Floats | None) -> dict[str, Any]:
        absent = dict.fromkeys(("weights", "demands", "costs", "capacities"))
        arrays = {"coordinates": points} | absent | amounts
        return {"ids": ids} | {k: None if v is None else v.tolist() for k, v in arrays.items()}

    amounts = {"weights": instance.weights, "demands": instance.demands}
    scale, open_sites = scale_of(instance), instance.p + len(instance.constraints.existing)
    return json_reply(
        {
            **choices_of(instance),
            **scale,
            "measures": [it.model_dump() for it in measures(Scale(**scale), open_sites).values()],
            "metric": instance.metric if instance.client_distances is None else None,
            "credit": map_credit(instance, parts.store.readings(record.id)),
            "has_land": instance.land is not None,
            "settings": parts.store.settings(record.id).model_dump(),
            "clients": listed(instance.client_ids, instance.client_points, **amounts)
            | {"labels": instance.client_labels},
            "facilities": listed(
                instance.facility_ids,
                instance.facility_points,
                costs=instance.costs,
                capacities=instance.capacities,
            )
            | {"labels": instance.facility_labels},
        }
    )


def front_with(store: JobStore, record: Record, index: int | None) -> result.Front:
    """The job's front, or a 404 if it has none or lacks this plan."""
    if (front := store.front(record.id)) is None:
        raise HTTPException(404, f"The job has no plans: its status is {record.status}.")
    if index is not None and not 0 <= index < len(front):
        raise HTTPException(404, f"The front's plans are numbered from 0 to {len(front) - 1}.")
    return front


def _csv(content: bytes) -> Response:
    return Response(content, media_type="text/csv")


def _download(reply: Response, filename: str) -> Response:
    reply.headers["Content-Disposition"] = f'attachment; filename="{filename}"'
    return reply
