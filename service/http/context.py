"""What routes depend on: the server's parts, the caller, and the job in the path."""

import hashlib
import hmac
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Annotated, Any, TypeVar

import anyio
import msgspec
from fastapi import Depends, HTTPException, Path, Query, Request, Response

from service.admission import is_large
from service.config import Config
from service.http.spool import Spools
from service.stack.room import Room
from worker.record import Record
from worker.store import JobStore, UnknownJobError, is_job_id
from worker.watcher import JobWatcher

Outcome = TypeVar("Outcome")

_WITHOUT_KEY = "open"
_LARGE_FRONT = 300  # plans


@dataclass(frozen=True)
class Parts:
    config: Config
    quick_store: JobStore
    patient_store: JobStore
    watcher: JobWatcher
    spools: Spools
    room: Room
    # Few large replies are written at once, so that small ones keep their share of the interpreter.
    large_replies: anyio.CapacityLimiter = field(default_factory=lambda: anyio.CapacityLimiter(2))

    @property
    def store(self) -> JobStore:
        """A large request waits longer for Redis, which may take seconds to write it to disk."""
        return self.patient_store if is_large() else self.quick_store

    async def about(self, record: Record, work: Callable[[], Outcome]) -> Outcome:
        """Do work on a job's front in a thread."""
        limiter = self.large_replies if record.plans > _LARGE_FRONT else None
        return await anyio.to_thread.run_sync(work, limiter=limiter)


async def _parts(request: Request) -> Parts:
    parts: Parts = request.app.state.parts
    return parts


Server = Annotated[Parts, Depends(_parts)]


async def _owner(request: Request) -> str:
    """Who is calling: the digest of their key, which is all that is ever stored of it."""
    keys = (await _parts(request)).config.api_keys
    if not keys:
        return _WITHOUT_KEY
    scheme, _, given = request.headers.get("authorization", "").partition(" ")
    digest = hashlib.sha256(given.strip().encode("latin-1")).hexdigest()
    known = (hashlib.sha256(key.get_secret_value().encode()).hexdigest() for key in keys)
    if not sum(hmac.compare_digest(digest, other) for other in known) or scheme.lower() != "bearer":
        detail = "This server needs a valid API key, sent as `Authorization: Bearer <key>`."
        raise HTTPException(401, detail, {"WWW-Authenticate": "Bearer"})
    return digest


Owner = Annotated[str, Depends(_owner)]


async def _job(request: Request, id: Annotated[str, Path(description="The job's id.")]) -> Record:
    owner = await _owner(request)
    if not is_job_id(id):
        raise UnknownJobError
    record = await (await _parts(request)).watcher.record(id)
    if record.owner != owner:
        raise UnknownJobError
    return record


OwnJob = Annotated[Record, Depends(_job)]

Wait = Annotated[
    float, Query(ge=0, le=60, description="Hold the reply until the job ends, for so many seconds.")
]


def json_reply(document: Any, status: int = 200, media_type: str = "application/json") -> Response:
    return Response(msgspec.json.encode(document), status, media_type=media_type)
