"""What stands around every request: the cross-site check, the log line, and the last resort."""

import logging
import time
from collections.abc import Sequence
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from service.http.problems import problem
from worker.store import is_job_id

log = logging.getLogger(__name__)

_READING = ("GET", "HEAD", "OPTIONS")
_CROSS_SITE = "A page on another site may not change jobs here. List it in BIOPM_CORS_ORIGINS."
_BROKEN = "The server failed unexpectedly. Its log has the place."


class Guard:
    def __init__(self, app: ASGIApp, origins: Sequence[str]) -> None:
        self.app, self.origins = app, origins

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return
        began, status = time.monotonic(), 0

        async def sending(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [*message["headers"], (b"x-content-type-options", b"nosniff")]
            await send(message)

        changes = scope["method"] not in _READING
        refused = changes and self._is_cross_site(Headers(scope=scope))
        try:
            await (problem(403, _CROSS_SITE) if refused else self.app)(scope, receive, sending)
        except Exception:
            log.exception("request broke", extra=_subject(scope))
            if not status:
                await problem(500, _BROKEN)(scope, receive, sending)
        if changes or (status >= 400 and scope["path"] != "/ready"):
            took = round(1000 * (time.monotonic() - began))
            log.info("request", extra=_subject(scope) | {"status": status, "ms": took})

    def _is_cross_site(self, headers: Headers) -> bool:
        """Browsers say where a request comes from. Other programs say nothing, and are let in."""
        origin, site = headers.get("origin"), headers.get("sec-fetch-site")
        if origin in self.origins or "*" in self.origins:
            return False
        if site is not None:
            return site not in ("same-origin", "none")
        try:
            return origin is not None and urlsplit(origin).netloc != headers.get("host")
        except ValueError:
            return True


def _subject(scope: Scope) -> dict[str, str | None]:
    """The route's pattern and the job, but none of the caller's own text."""
    job = scope.get("path_params", {}).get("id", "")
    return {
        "method": scope["method"],
        "route": getattr(scope.get("route"), "path", None),
        "job": job if is_job_id(job) else None,
    }
