"""Solving on a server, through its public API."""

import time
from collections.abc import Mapping
from typing import Any

import httpx

from service.cli.terminal import Terminal
from service.errors import UserError
from service.readers import Upload

_POLL_SECONDS = 0.3
_OUTAGE_SECONDS = 60  # an accepted job outlives a restart, so the command waits that out


def solve_there(
    server: str,
    key: str | None,
    files: Mapping[str, Upload],
    fields: Mapping[str, str],
    terminal: Terminal,
) -> Any:
    """The job's `result` object."""
    url = server if "://" in server else f"http://{server}"
    headers = {b"Authorization": f"Bearer {key.strip()}".encode()} if key else {}
    parts = {name: (file.filename, file.content) for name, file in files.items()}
    try:
        with httpx.Client(
            base_url=url, headers=headers, timeout=httpx.Timeout(300, connect=5)
        ) as http:
            terminal.say("Sending")
            job = _body(http.post("solve/upload", files=parts, data=fields))
            terminal.stop_on_interrupt()
            job = _follow(http, job, terminal)
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        raise UserError(f"Cannot reach {server}: {error or type(error).__name__}.") from None
    if job["error"]:
        raise UserError(f"{job['error']['code']}: {job['error']['message']}")
    if job["result"] is None:
        raise UserError("The job was cancelled before it had a plan.")
    return job["result"]


def _follow(http: httpx.Client, job: Any, terminal: Terminal) -> Any:
    address, heard = f"jobs/{job['id']}", time.monotonic()
    while True:
        terminal.warn(job["columns"], [notice["message"] for notice in job["warnings"]])
        if job["finished_at"]:
            return job
        if job["status"] == "queued":
            terminal.say("Waiting for a worker")
        else:
            terminal.advance(job["progress"]["fraction"], job["progress"]["plans"])
        try:
            if terminal.stop_requested:
                reply = http.post(f"{address}/stop")
            else:
                reply = http.get(address, params={"wait": _POLL_SECONDS})
            if reply.is_server_error:
                reply.raise_for_status()
        except httpx.HTTPError:
            if time.monotonic() > heard + _OUTAGE_SECONDS:
                where = http.base_url.join(address)
                raise UserError(
                    f"The server stopped answering. The job is kept at {where}."
                ) from None
            time.sleep(_POLL_SECONDS)
        else:
            job, heard = _body(reply), time.monotonic()


def _body(reply: httpx.Response) -> Any:
    kind = reply.headers.get("content-type")
    if kind == "application/problem+json":
        raise UserError(reply.json()["detail"])
    if not reply.is_success or kind != "application/json":
        raise UserError(f"{reply.url} answered {reply.status_code}, and not as biopm does.")
    return reply.json()
