"""What every route that queues a job shares: limits, idempotency, waiting and the reply."""

import hashlib
import logging
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Header, Request, Response
from fastapi.concurrency import run_in_threadpool
from redis import RedisError

from service.documents import job_document
from service.http.bodies import receive
from service.http.context import Owner, Server, Wait, json_reply
from service.http.openapi import problems
from service.readers import Submission
from service.revisions import inherited_plans
from service.routes.jobs import job_reply
from service.schemas.replies import Job
from service.webhooks.addresses import check_address
from worker.record import Record
from worker.store import NewJob, QueueFullError

log = logging.getLogger(__name__)

SUBMITTED: dict[int | str, dict[str, Any]] = {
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

    async def submit(self, read: Reader, parent: Record | None = None) -> Response:
        parts = self.parts
        if await parts.watcher.queued() >= parts.config.max_queued and not self.idempotency_key:
            raise QueueFullError
        async with receive(self.request, parts) as content:
            record = await run_in_threadpool(self._store, read, content, parent)
        log.info("job accepted", extra={"job": record.id})

        # The job is safe from here on, so the caller gets its id whatever befalls Redis.
        reply = None
        with suppress(RedisError):
            latest = await parts.watcher.wait(record.id, self.wait) if self.wait else record
            reply = await job_reply(parts, latest, 200 if self.wait and latest.ended else 202)
        reply = reply or json_reply(job_document(record), 202)
        reply.headers["Location"] = f"{self.request.scope.get('root_path', '')}/jobs/{record.id}"
        return reply

    def _store(self, read: Reader, content: bytearray, parent: Record | None) -> Record:
        key, config, store = self.idempotency_key or None, self.parts.config, self.parts.store
        given, pieces = read(content)
        digests = b"".join(hashlib.sha256(piece).digest() for piece in pieces) if key else b""
        fingerprint = hashlib.sha256(digests).hexdigest()
        del pieces
        content.clear()
        check_address(given.webhook_url, config.webhook_hosts)
        job = NewJob(
            self.owner,
            given.name,
            given.instance,
            given.settings,
            given.columns,
            key,
            fingerprint,
            parent=parent.id if parent else None,
            inherited_front=inherited_plans(parent, store) if parent else None,
            readings=given.inputs,
            webhook_url=given.webhook_url,
        )
        return store.submit(job, config.max_queued, config.retention_seconds)
