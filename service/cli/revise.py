"""`biopm revise`: turn the flags into a patch on a server's job, and show the new front."""

import re
from argparse import Namespace
from typing import Any

import msgspec

from service.cli.arguments import JOB, QUESTION, SETTINGS, flag
from service.cli.inputs import given
from service.cli.output import check_targets, show
from service.cli.remote import body_of, connect, follow
from service.cli.terminal import Terminal
from service.errors import UserError
from solver.constraints import DECLARATIONS
from solver.settings import Settings

# An id alone, a job's address, or that of the page which shows it.
_JOB = re.compile(r"(?:(?P<server>.+?)(?:/jobs/|/?[?#].*job=))?(?P<id>[0-9a-f]{32})(?:[/&#?].*)?")

# Where each flag's value stands in a request.
_PATHS: dict[str, tuple[str, ...]] = {
    **{name: ("instance", name) for name in ("constraints", "p", "impact_radius")},
    **{name: ("instance", "constraints", name) for name in DECLARATIONS},
    "settings": ("settings",),
    **{name: ("settings", name) for name in Settings.model_fields},
    **{name: (name,) for name in JOB},
}


def revise(arguments: Namespace) -> None:
    check_targets(arguments)
    job = _JOB.fullmatch(arguments.job.strip())
    if job is None or not (arguments.server or job["server"]):
        raise UserError(
            "Give the address of a job, as `biopm solve --server` prints it, or its id beside "
            "--server URL. Without a server no job is kept: run `biopm solve` again."
        )
    arguments.server, patch = arguments.server or job["server"], _patch(arguments)
    with connect(arguments) as http:
        with Terminal() as terminal:
            terminal.say("Sending")
            accepted = body_of(http.post(f"jobs/{job['id']}/revise", json=patch))
            outcome = follow(http, accepted, terminal)
        show(outcome, arguments)


def _patch(arguments: Namespace) -> dict[str, Any]:
    texts = given(arguments, *QUESTION, *SETTINGS, *JOB)
    values = {name: _value(name, text) for name, text in texts.items()}
    for name in (text.lstrip("-").replace("-", "_") for text in arguments.unset):
        if name not in _PATHS:
            raise UserError(f"--unset takes one of {', '.join(_PATHS)}; not {name!r}.")
        if name in values and values[name] is not None:
            raise UserError(f"{flag(name)} is both given and unset.")
        values[name] = None
    patch: dict[str, Any] = {}
    for name in filter(values.__contains__, _PATHS):  # a whole comes before its parts
        *parents, last = _PATHS[name]
        target = patch
        for parent in parents:
            if (target := target.setdefault(parent, {})) is None:
                raise UserError(f"{flag(name)} is given, but all of {parent} is unset.")
        target[last] = values[name]
    return patch


def _value(name: str, text: str) -> Any:
    if name in ("constraints", "settings"):
        try:
            return msgspec.json.decode(text, type=dict[str, Any])
        except msgspec.DecodeError as error:
            raise UserError(f"{flag(name)} takes a JSON object: {error}.") from None
    if name in DECLARATIONS and DECLARATIONS[name].kind == "ids":
        return [part.strip() for part in text.split(",") if part.strip()]
    for kind in () if name in JOB else (int, float):
        if re.fullmatch(r"[-+]?[0-9.]+([eE][-+]?[0-9]{1,2})?", text):
            try:
                return kind(text)
            except ValueError:
                continue
    return text
