"""Following, listing, stopping and deleting jobs."""

from typing import Annotated

from fastapi import APIRouter, Query, Response
from fastapi.concurrency import run_in_threadpool

from service.documents import job_document, result_document
from service.http.context import Owner, OwnJob, Parts, Server, Wait, json_reply
from service.http.openapi import problems
from service.schemas.replies import Job, JobList
from solver.settings import MAX_JSON_INTEGER
from worker.record import Record, Status
from worker.store import UnknownJobError

router = APIRouter(prefix="/jobs", tags=["jobs"], responses=problems(401, 422, 503))

_STOP_SECONDS = 2


async def job_reply(parts: Parts, record: Record, status: int = 200) -> Response:
    """The job, with its result once it has one."""
    document, summary = job_document(record), record.summary
    if summary is None:
        return json_reply(document, status)

    def with_result() -> Response:
        front, ids = parts.store.front(record.id), parts.store.facility_ids(record.id)
        if front is None:
            raise UnknownJobError
        return json_reply(document | {"result": result_document(summary, front, ids)}, status)

    return await parts.about(record, with_result)


@router.get("/{id}", response_model=Job, responses=problems(404))
async def get_job(parts: Server, record: OwnJob, wait: Wait = 0) -> Response:
    """The job's status and progress, and its result once it has succeeded."""
    if wait and not record.ended:
        record = await parts.watcher.wait(record.id, wait)
    return await job_reply(parts, record)


@router.get("", response_model=JobList)
def list_jobs(
    parts: Server,
    owner: Owner,
    status: Annotated[Status | None, Query(description="Only jobs with this status.")] = None,
    limit: Annotated[int, Query(ge=1, le=1000, description="Jobs on a page.")] = 50,
    cursor: Annotated[
        int | None, Query(ge=0, le=MAX_JSON_INTEGER, description="A page's `next_cursor`.")
    ] = None,
) -> Response:
    """Your jobs, newest first, without their results."""
    page = parts.store.page(owner, status, limit, cursor)
    jobs = [job_document(record) for record in page.records]
    return json_reply({"jobs": jobs, "total": page.total, "next_cursor": page.next_cursor})


@router.post("/{id}/stop", response_model=Job, responses=problems(403, 404))
async def stop_job(parts: Server, record: OwnJob) -> Response:
    """Cancel a queued job. A running one succeeds with its front so far; an ended one stays."""
    await run_in_threadpool(parts.store.stop, record.id)
    return await job_reply(parts, await parts.watcher.wait(record.id, _STOP_SECONDS))


@router.delete("/{id}", status_code=204, responses=problems(403, 404))
def delete_job(parts: Server, record: OwnJob) -> None:
    """Stop the job and remove all of its data."""
    parts.store.delete(record.id)
