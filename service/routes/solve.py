"""Submitting jobs, and scoring a planner's own plans."""

import hashlib
import logging
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Header, Request, Response
from fastapi.concurrency import run_in_threadpool
from redis import RedisError

from service.documents import job_document
from service.http.bodies import read_multipart, receive
from service.http.context import Owner, Server, Wait, json_reply
from service.http.openapi import body, problems
from service.plans import score
from service.readers import Submission, read_evaluation, read_files, read_request
from service.routes.jobs import job_reply
from service.schemas.replies import Job, Scores
from service.schemas.requests import EvaluateRequest, SolveRequest
from service.schemas.upload import UploadForm
from worker.record import Record
from worker.store import NewJob, QueueFullError

log = logging.getLogger(__name__)

router = APIRouter(tags=["solve"], responses=problems(401, 403, 413, 415, 422))

_SUBMITTED: dict[int | str, dict[str, Any]] = {
    200: {"model": Job, "description": "The job, which ended within `wait`."},
    202: {"model": Job, "description": "The job is accepted. `Location` has its address."},
    **problems(404, 429, 503),
}

# Gives the submission, and the pieces that tell one request from another.
Reader = Callable[[bytearray], tuple[Submission, Iterable[bytes | bytearray]]]


@dataclass
class Intake:
    """One submission, from its bytes to its reply."""

    request: Request
    parts: Server
    owner: Owner
    wait: Wait = 0
    idempotency_key: Annotated[
        str | None,
        Header(
            alias="Idempotency-Key",
            max_length=255,
            description="Sending the same request again with this key gives the first job.",
        ),
    ] = None

    async def submit(self, read: Reader) -> Response:
        parts = self.parts
        if await parts.watcher.queued() >= parts.config.max_queued and not self.idempotency_key:
            raise QueueFullError
        async with receive(self.request, parts) as content:
            record = await run_in_threadpool(self._store, read, content)
        log.info("job accepted", extra={"job": record.id})

        # The job is safe from here on, so the caller gets its id whatever befalls Redis.
        reply = None
        with suppress(RedisError):
            latest = await parts.watcher.wait(record.id, self.wait) if self.wait else record
            reply = await job_reply(parts, latest, 200 if self.wait and latest.ended else 202)
        reply = reply or json_reply(job_document(record), 202)
        reply.headers["Location"] = f"{self.request.scope.get('root_path', '')}/jobs/{record.id}"
        return reply

    def _store(self, read: Reader, content: bytearray) -> Record:
        key, config = self.idempotency_key or None, self.parts.config
        given, pieces = read(content)
        digests = b"".join(hashlib.sha256(piece).digest() for piece in pieces) if key else b""
        fingerprint = hashlib.sha256(digests).hexdigest()
        del pieces
        content.clear()
        job = NewJob(
            self.owner, given.name, given.instance, given.settings, given.columns, key, fingerprint
        )
        return self.parts.store.submit(job, config.max_queued, config.retention_seconds)


@router.post("/solve", status_code=202, responses=_SUBMITTED, openapi_extra=body(SolveRequest))
async def solve(intake: Annotated[Intake, Depends()]) -> Response:
    """Queue a job. The body is JSON, which may be gzipped."""
    return await intake.submit(lambda sent: (read_request(sent, intake.parts.config), [sent]))


@router.post(
    "/solve/upload",
    status_code=202,
    responses=_SUBMITTED,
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


@router.post("/evaluate", openapi_extra=body(EvaluateRequest))
async def evaluate(request: Request, parts: Server, _: Owner) -> Scores:
    """Score your own plans and list the rules that they break. With no plans it only validates."""
    limits = parts.config
    async with receive(request, parts) as sent:
        return await run_in_threadpool(lambda: score(read_evaluation(sent, limits), limits))
