"""What stands around every request: who may ask, its memory, the log line, the last resort."""

import logging
import time

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from service.admission import Budget
from service.config import Config
from service.http.browsers import refusal
from service.http.problems import problem
from worker.store import is_job_id

log = logging.getLogger(__name__)

_READING = ("GET", "HEAD", "OPTIONS")
_BROKEN = "The server failed unexpectedly. Its log has the place."


class Guard:
    def __init__(self, app: ASGIApp, config: Config) -> None:
        self.app, self.config = app, config
        self.budget = Budget(config.max_body_bytes)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return
        if scope["method"] == "HEAD":  # the server, which keeps its own scope, drops the body
            scope = {**scope, "method": "GET"}
        began, status = time.monotonic(), 0

        async def sending(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                claim.release()  # so that a caller who reads slowly holds up nobody
                status = message["status"]
                MutableHeaders(scope=message)["x-content-type-options"] = "nosniff"
            await send(message)

        changes = scope["method"] not in _READING
        refused = refusal(Headers(scope=scope), changes, self.config)
        with self.budget.claim() as claim:
            try:
                await (problem(403, refused) if refused else self.app)(scope, receive, sending)
            except Exception:
                log.exception("request broke", extra=_subject(scope))
                if not status:
                    await problem(500, _BROKEN)(scope, receive, sending)
        if changes or (status >= 400 and scope["path"] != f"{scope['root_path']}/ready"):
            took = round(1000 * (time.monotonic() - began))
            log.info("request", extra=_subject(scope) | {"status": status, "ms": took})


def _subject(scope: Scope) -> dict[str, str | None]:
    """The route's pattern and the job, but none of the caller's own text."""
    job = scope.get("path_params", {}).get("id", "")
    return {
        "method": scope["method"],
        "route": getattr(scope.get("route"), "path", None),
        "job": job if is_job_id(job) else None,
    }
