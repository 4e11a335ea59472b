"""Working on a server, through its public API."""

import os
import time
from collections.abc import Mapping
from typing import Any

import httpx
import msgspec

from service.cli.outcome import Outcome
from service.cli.terminal import COMPILING, Terminal
from service.errors import ServerError
from service.exports import GEOPACKAGE
from service.readers import Upload
from service.schemas.plans import PlanDetail
from solver.errors import Fault, InputError, NoPlanError, Notice

_POLL_SECONDS = 0.3
_OUTAGE_SECONDS = 60  # an accepted job outlives a restart, so the caller waits that out
_JSON = "application/json"


class _OutageError(ServerError):
    """No answer, or one of 500 and above."""


class Server:
    """Refusals are raised as they would be in this process, and other failures as ServerError.

    No connection stays open between requests, so there is nothing to close.
    """

    def __init__(self, address: str, key: str | None = None) -> None:
        key = key or os.environ.get("BIOPM_API_KEY")
        try:
            self._http = httpx.Client(
                base_url=address if "://" in address else f"http://{address}",
                headers={b"Authorization": f"Bearer {key.strip()}".encode()} if key else {},
                timeout=httpx.Timeout(300, connect=5),
                limits=httpx.Limits(max_keepalive_connections=0),
            )
        except httpx.InvalidURL as error:
            raise ServerError(f"Cannot reach {address}: {error}.") from None

    def address(self, path: str = "") -> str:
        """Without a password that the server's URL may hold."""
        return str(self._http.base_url.join(path).copy_with(userinfo=b""))

    def ask(self, method: str, path: str, media_type: str = _JSON, **request: Any) -> Any:
        """The reply's JSON, or else its bytes."""
        try:
            reply = self._http.request(method, path, **request)
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            cause = str(error) or type(error).__name__
            raise _OutageError(f"Cannot reach {self.address()}: {cause}.") from None
        kind = reply.headers.get("content-type", "").partition(";")[0]
        failure = _OutageError if reply.is_server_error else ServerError
        if kind == "application/problem+json":
            if faults := reply.json().get("errors"):
                raise InputError(*msgspec.convert(faults, list[Fault]))
            raise failure(reply.json()["detail"])
        if not reply.is_success or kind != media_type:
            where = self.address(path)
            raise failure(f"{where} answered {reply.status_code}, and not as biopm does.")
        return reply.json() if kind == _JSON else reply.content

    def post_form(self, path: str, files: Mapping[str, Upload], fields: Mapping[str, str]) -> Any:
        parts = {name: (file.filename, file.content) for name, file in files.items()}
        return self.ask("POST", path, files=parts, data=fields)

    def solve(
        self, files: Mapping[str, Upload], fields: Mapping[str, str], terminal: Terminal
    ) -> Outcome:
        terminal.say("Sending")
        return self._follow(self.post_form("solve/upload", files, fields), terminal)

    def revise(self, job_id: str, patch: Mapping[str, Any], terminal: Terminal) -> Outcome:
        terminal.say("Sending")
        return self._follow(self.ask("POST", f"jobs/{job_id}/revise", json=patch), terminal)

    def _follow(self, job: Any, terminal: Terminal) -> Outcome:
        terminal.stop_on_interrupt()
        job = self._ended(job, terminal)
        if error := job["error"]:
            if error["code"] in ("infeasible", "no_feasible_plan"):
                raise NoPlanError(error["code"], error["message"])
            plans, front = job["progress"]["plans"], self.address(f"jobs/{job['id']}/front")
            saved = f" The {plans:,} plans that it had saved are at {front}." if plans else ""
            raise ServerError(f"{error['code']}: {error['message']}{saved}")
        if job["result"] is None:
            raise ServerError("The job was cancelled before it had a plan.")
        return RemoteOutcome(self, job)

    def _ended(self, job: Any, terminal: Terminal) -> Any:
        path, heard = f"jobs/{job['id']}", time.monotonic()
        while True:
            terminal.warn(job["columns"], _notices(job))
            if job["finished_at"]:
                return job
            _show_state(job, terminal)
            try:
                if terminal.stop_requested:
                    job = self.ask("POST", f"{path}/stop")
                else:
                    job = self.ask("GET", path, params={"wait": _POLL_SECONDS})
                heard = time.monotonic()
            except _OutageError:
                if time.monotonic() > heard + _OUTAGE_SECONDS:
                    raise ServerError(
                        f"The server stopped answering. The job is kept at {self.address(path)}."
                    ) from None
                time.sleep(_POLL_SECONDS)


class RemoteOutcome(Outcome):
    def __init__(self, server: Server, job: Any) -> None:
        self._server, self._id, self._path = server, job["id"], f"jobs/{job['id']}"
        super().__init__(job["result"], _notices(job), job["columns"], server.address(self._path))

    def detail(self, index: int) -> PlanDetail:
        return PlanDetail.model_validate(self._get(f"plans/{index}"))

    def assignment(self, index: int) -> list[dict[str, Any]]:
        return list(self._get(f"plans/{index}/assignment")["rows"])

    def report(self, index: int) -> bytes:
        return bytes(self._get("report", "text/html", plan=index))

    def geopackage(self, index: int) -> bytes:
        return bytes(self._get(f"plans/{index}", GEOPACKAGE, format="gpkg"))

    def revise(self, patch: Mapping[str, Any], terminal: Terminal) -> Outcome:
        return self._server.revise(self._id, patch, terminal)

    def _get(self, part: str, media_type: str = _JSON, **query: Any) -> Any:
        return self._server.ask("GET", f"{self._path}/{part}", media_type, params=query)


def _notices(job: Any) -> list[Notice]:
    return msgspec.convert(job["warnings"], list[Notice])


def _show_state(job: Any, terminal: Terminal) -> None:
    if job["waiting_for"] == "kernels":
        terminal.announce(COMPILING)
    elif job["waiting_for"] == "worker":
        terminal.say("No worker is running; the job is kept")
    elif job["status"] == "queued":
        terminal.say(f"Number {job['queue_position'] or 1:,} in the queue")
    else:
        progress = job["progress"]
        terminal.advance(progress["fraction"], progress["plans"], progress.get("routed"))
