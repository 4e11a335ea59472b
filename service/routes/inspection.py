"""Showing how files would be read, before anything is solved."""

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool

from service.http.bodies import read_multipart, receive
from service.http.context import Owner, Server, json_reply
from service.http.openapi import body, problems
from service.readers import inspect_files
from service.routes.reading import FOLLOWED
from service.schemas.inspection import Inspection
from service.schemas.upload import UploadForm

router = APIRouter(tags=["solve"], responses=problems(401, 403, 413, 415, 422))


@router.post(
    "/inspect",
    dependencies=FOLLOWED,
    response_model=Inspection,
    openapi_extra=body(UploadForm, "multipart/form-data"),
)
async def inspect(request: Request, parts: Server, _: Owner) -> Response:
    """Show how the form of `/solve/upload` would be read, complete or not. Nothing is queued."""

    def read(sent: bytearray) -> Response:
        files, fields = read_multipart(sent, request.headers.get("content-type", ""), parts.config)
        sent.clear()
        return json_reply(inspect_files(files, fields, parts.config))

    async with receive(request, parts) as sent:
        return await run_in_threadpool(read, sent)
