"""Submitting and revising jobs, and scoring a planner's own plans."""

from typing import Annotated

from fastapi import APIRouter, Depends, Request, Response
from fastapi.concurrency import run_in_threadpool

from service.http.bodies import read_multipart, receive
from service.http.context import Owner, OwnJob, Server
from service.http.openapi import body, problems
from service.plans import score
from service.readers import Submission, read_evaluation, read_files, read_request
from service.revisions import read_revision
from service.routes.intake import SUBMITTED, Intake
from service.routes.reading import FOLLOWED
from service.schemas.replies import Scores
from service.schemas.requests import EvaluateRequest, SolveRequest
from service.schemas.revisions import RevisionRequest
from service.schemas.upload import UploadForm

router = APIRouter(tags=["solve"], responses=problems(401, 403, 413, 415, 422))


@router.post("/solve", status_code=202, responses=SUBMITTED, openapi_extra=body(SolveRequest))
async def solve(intake: Annotated[Intake, Depends()]) -> Response:
    """Queue a job. The body is JSON, which may be gzipped."""
    return await intake.submit(lambda sent: (read_request(sent, intake.parts.config), [sent]))


@router.post(
    "/solve/upload",
    dependencies=FOLLOWED,
    status_code=202,
    responses=SUBMITTED,
    openapi_extra=body(UploadForm, "multipart/form-data"),
)
async def solve_upload(intake: Annotated[Intake, Depends()]) -> Response:
    """Queue a job from files: tables, workbooks, GeoJSON or matrices."""
    limits, content_type = intake.parts.config, intake.request.headers.get("content-type", "")

    def read(sent: bytearray) -> tuple[Submission, list[bytes]]:
        files, fields = read_multipart(sent, content_type, limits)
        sent.clear()
        named = {name: text.encode() for name, text in fields.items()}
        named |= {name: file.content for name, file in files.items()}
        pieces = [piece for name in sorted(named) for piece in (name.encode(), named[name])]
        return read_files(files, fields, limits), pieces

    return await intake.submit(read)


@router.post(
    "/jobs/{id}/revise", status_code=202, responses=SUBMITTED, openapi_extra=body(RevisionRequest)
)
async def revise_job(parent: OwnJob, intake: Annotated[Intake, Depends()]) -> Response:
    """Queue a new job: this one under a JSON merge patch. It starts from this one's plans."""
    store, limits = intake.parts.store, intake.parts.config

    def read(sent: bytearray) -> tuple[Submission, list[bytes | bytearray]]:
        return read_revision(sent, parent, store, limits), [parent.id.encode(), sent]

    return await intake.submit(read, parent)


@router.post("/evaluate", openapi_extra=body(EvaluateRequest))
async def evaluate(request: Request, parts: Server, _: Owner) -> Scores:
    """Score your own plans and list the rules that they break. With no plans it only validates."""
    limits = parts.config
    async with receive(request, parts) as sent:
        return await run_in_threadpool(lambda: score(read_evaluation(sent, limits), limits))
