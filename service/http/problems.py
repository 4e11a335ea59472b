"""Every error as an RFC 9457 problem document."""

from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

import msgspec
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from redis import RedisError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.routing import compile_path

from service.admission import BusyError
from service.errors import explain
from service.exports import NotGeographicError
from service.limits import TooLargeError
from service.stack.room import DiskFullError
from solver.errors import Fault, InputError
from worker.outages import cause
from worker.record import NewerFormatError
from worker.room import JobTooLargeError, StoreFullError
from worker.store import KeyReusedError, QueueFullError, UnknownJobError

MEDIA_TYPE = "application/problem+json"

_RETRY_SECONDS = {429: 5, 503: 2}
_FIXED: dict[type[Exception], tuple[int, str]] = {
    UnknownJobError: (404, "There is no such job. It may have been deleted, or have expired."),
    NewerFormatError: (409, "A later release of biopm stored this job. Upgrade this server."),
    KeyReusedError: (
        422,
        "This Idempotency-Key was used for a different request. Send a new key with a new request.",
    ),
    QueueFullError: (
        429,
        "The queue is full, and the job was not accepted. Try again later, add workers, or raise "
        "BIOPM_MAX_QUEUED.",
    ),
    StoreFullError: (
        503,
        "Redis is full, or will be with the open jobs' results, and accepts no new job. Try "
        "again later, delete old jobs, or raise its `maxmemory`.",
    ),
    BusyError: (503, "Too many large requests are waiting for their turn. Try again shortly."),
    MemoryError: (413, "The server has too little memory for this request. Send a smaller one."),
    ClientDisconnect: (400, "The connection closed before the whole request had arrived."),
}


def problem(
    status: int, detail: str, faults: Sequence[Fault] = (), headers: Mapping[str, str] | None = None
) -> Response:
    title = HTTPStatus(status).phrase
    body: dict[str, Any] = {
        "type": "about:blank",
        "title": title,
        "status": status,
        "detail": detail,
    }
    if faults:
        body["errors"] = faults
    retry = {"Retry-After": str(_RETRY_SECONDS[status])} if status in _RETRY_SECONDS else {}
    return Response(msgspec.json.encode(body), status, {**retry, **(headers or {})}, MEDIA_TYPE)


def _allowed(request: Request) -> str:
    """Every method of the path. The router names only those of the first route that matches."""
    path = request.scope["path"].removeprefix(request.scope["root_path"])
    for template, operations in request.app.openapi()["paths"].items():
        if compile_path(template)[0].match(path):
            return ", ".join(operations).upper().replace("GET", "GET, HEAD")
    return "GET, HEAD"


async def _answer(request: Request, error: Exception) -> Response:
    match error:
        case InputError(faults=faults):
            return problem(
                413 if isinstance(error, TooLargeError) else 422, explain(faults), faults
            )
        case RequestValidationError():
            found = [Fault(tuple(item["loc"]), item["msg"]) for item in error.errors()]
            return problem(422, explain(found), found)
        case HTTPException(status_code=405):
            allowed = _allowed(request)
            return problem(405, f"This address takes only {allowed}.", headers={"Allow": allowed})
        case HTTPException():
            return problem(error.status_code, error.detail, headers=error.headers)
        case NotGeographicError():
            return problem(409, str(error))
        case JobTooLargeError():
            return problem(413, str(error))
        case DiskFullError():
            return problem(503, str(error))
        case RedisError() if full := request.app.state.parts.room.outage():
            return problem(503, str(full))
        case RedisError():
            return problem(503, cause(error))
    return problem(*next(reply for kind, reply in _FIXED.items() if isinstance(error, kind)))


def answer_with_problems(app: FastAPI) -> None:
    told = (InputError, RequestValidationError, HTTPException, NotGeographicError, DiskFullError)
    for kind in (*told, JobTooLargeError, RedisError, *_FIXED):
        app.add_exception_handler(kind, _answer)
