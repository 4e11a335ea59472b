"""Where a plan's waste goes, and the roads that it takes."""

from dataclasses import replace
from typing import Annotated, Literal

from fastapi import APIRouter, HTTPException, Path, Query, Response

from service import hauls
from service.admission import reserve
from service.exports import table_csv
from service.http.context import OwnJob, Server, json_reply
from service.http.openapi import problems
from service.routes.fronts import front_with
from service.schemas.hauls import Assignment, RoadMap, Routes
from solver import Instance
from solver.roads import ByRoad
from worker.record import Record
from worker.store import JobStore

router = APIRouter(prefix="/jobs/{id}", tags=["fronts"], responses=problems(401, 404, 422, 503))

Index = Annotated[int, Path(description="The plan's place on the front, from 0.")]

_BYTES_A_PLACE = 800  # in the instance, and as a row or a line of the reply


@router.get(
    "/plans/{index}/assignment",
    response_model=Assignment,
    responses={200: {"content": {"text/csv": {"schema": {"type": "string"}}}}},
)
def get_assignment(
    parts: Server,
    record: OwnJob,
    index: Index,
    format: Annotated[Literal["json", "csv"], Query(description="The reply's format.")] = "json",
) -> Response:
    """Which facility takes each client's demand, and how far it is hauled."""
    opened = _opened(parts.store, record, index)
    if format == "json":
        return json_reply(hauls.assignment_document(opened, range(opened.p)))
    content = table_csv(hauls.ROW_FIELDS, hauls.assignment_rows(opened, range(opened.p)))
    name = f'attachment; filename="assignment-{record.id[:8]}-{index}.csv"'
    return Response(content, media_type="text/csv", headers={"Content-Disposition": name})


@router.get("/plans/{index}/routes", response_model=Routes)
def get_routes(parts: Server, record: OwnJob, index: Index) -> Response:
    """The stretches of road that a plan's waste takes, for a map. Only with `roads`."""
    opened = _opened(parts.store, record, index)
    _roads_of(opened)
    return json_reply(hauls.routes_document(opened, range(opened.p)))


@router.get("/roads", response_model=RoadMap)
def get_roads(parts: Server, record: OwnJob) -> Response:
    """The roads that hauls may take, simplified for a map. Only with `roads`."""
    reserve(_BYTES_A_PLACE * parts.store.place_count(record.id))
    places = parts.store.places(record.id)
    joined = _roads_of(places)
    network = _roads_of(parts.store.instance(record.id, [])).network
    return json_reply(hauls.roads_document(replace(places, roads=replace(joined, network=network))))


def _opened(store: JobStore, record: Record, index: int) -> Instance:
    front = front_with(store, record, index)
    reserve(_BYTES_A_PLACE * store.place_count(record.id))
    return store.instance(record.id, front.facilities[index].tolist())


def _roads_of(instance: Instance) -> ByRoad:
    if instance.roads is None:
        raise HTTPException(404, "The job was given no roads.")
    return instance.roads
