"""Working on a server, through its public API."""

import os
import time
from argparse import Namespace
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import httpx

from service.cli.outcome import Outcome
from service.cli.terminal import COMPILING, Terminal
from service.errors import UserError
from service.readers import Upload
from service.schemas.plans import PlanDetail

_POLL_SECONDS = 0.3
_OUTAGE_SECONDS = 60  # an accepted job outlives a restart, so the command waits that out


@contextmanager
def connect(arguments: Namespace) -> Iterator[httpx.Client]:
    """A client for `--server`, whose failures become the command's errors."""
    server, key = arguments.server, arguments.api_key or os.environ.get("BIOPM_API_KEY")
    url = server if "://" in server else f"http://{server}"
    headers = {b"Authorization": f"Bearer {key.strip()}".encode()} if key else {}
    try:
        with httpx.Client(
            base_url=url, headers=headers, timeout=httpx.Timeout(300, connect=5)
        ) as http:
            yield http
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        raise UserError(f"Cannot reach {server}: {error or type(error).__name__}.") from None


def post_form(
    http: httpx.Client, path: str, files: Mapping[str, Upload], fields: Mapping[str, str]
) -> Any:
    parts = {name: (file.filename, file.content) for name, file in files.items()}
    return body_of(http.post(path, files=parts, data=fields))


def body_of(reply: httpx.Response) -> Any:
    return _checked(reply, "application/json").json()


def follow(http: httpx.Client, job: Any, terminal: Terminal) -> Outcome:
    """Wait for a job's result."""
    path = f"jobs/{job['id']}"
    address = str(http.base_url.join(path).copy_with(userinfo=b""))
    terminal.stop_on_interrupt()
    job = _ended(http, job, terminal)
    if error := job["error"]:
        plans = job["progress"]["plans"]
        saved = f" The {plans:,} plans that it had saved are at {address}/front." if plans else ""
        raise UserError(f"{error['code']}: {error['message']}{saved}")
    if job["result"] is None:
        raise UserError("The job was cancelled before it had a plan.")

    def detail(index: int) -> PlanDetail:
        return PlanDetail.model_validate(body_of(http.get(f"{path}/plans/{index}")))

    def report(index: int) -> bytes:
        return _checked(http.get(f"{path}/report", params={"plan": index}), "text/html").content

    return Outcome(job["result"], detail, report, address)


def _ended(http: httpx.Client, job: Any, terminal: Terminal) -> Any:
    address, heard = f"jobs/{job['id']}", time.monotonic()
    while True:
        terminal.warn(job["columns"], [notice["message"] for notice in job["warnings"]])
        if job["finished_at"]:
            return job
        _show_state(job, terminal)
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
            job, heard = body_of(reply), time.monotonic()


def _show_state(job: Any, terminal: Terminal) -> None:
    if job["waiting_for"] == "kernels":
        terminal.announce(COMPILING)
    elif job["waiting_for"] == "worker":
        terminal.say("No worker is running; the job is kept")
    elif job["status"] == "queued":
        terminal.say(f"Number {job['queue_position'] or 1:,} in the queue")
    else:
        terminal.advance(job["progress"]["fraction"], job["progress"]["plans"])


def _checked(reply: httpx.Response, media_type: str) -> httpx.Response:
    kind = reply.headers.get("content-type", "").partition(";")[0]
    if kind == "application/problem+json":
        raise UserError(reply.json()["detail"])
    if not reply.is_success or kind != media_type:
        raise UserError(f"{reply.url} answered {reply.status_code}, and not as biopm does.")
    return reply
