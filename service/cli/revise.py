"""`biopm revise`: turn the flags into a patch on a server's job, and show the new front."""

import re
from argparse import Namespace
from collections.abc import Mapping
from typing import Any

import msgspec

from service.cli.arguments import JOB, QUESTION, SETTINGS, flag
from service.cli.inputs import given
from service.cli.output import check_targets, show
from service.cli.remote import Server
from service.cli.terminal import Terminal
from service.errors import UserError
from service.pairs import values_by_id
from service.readers.instance.form import stays_text
from solver.constraints import DECLARATIONS
from solver.settings import Settings

# An id alone, a job's address, or that of the page which shows it.
_JOB = re.compile(r"(?:(?P<server>.+?)(?:/jobs/|/?[?#].*job=))?(?P<id>[0-9a-f]{32})(?:[/&#?].*)?")

# Where each flag's value stands in a request.
PATHS: dict[str, tuple[str, ...]] = {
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
    server, patch = Server(arguments.server or job["server"], arguments.api_key), _patch(arguments)
    with Terminal() as terminal:
        outcome = server.revise(job["id"], patch, terminal)
    show(outcome, arguments)


def _patch(arguments: Namespace) -> dict[str, Any]:
    texts = given(arguments, *QUESTION, *SETTINGS, *JOB)
    values = {name: patch_value(name, text) for name, text in texts.items()}
    for name in (text.lstrip("-").replace("-", "_") for text in arguments.unset):
        if name not in PATHS:
            raise UserError(f"--unset takes one of {', '.join(PATHS)}; not {name!r}.")
        if name in values and values[name] is not None:
            raise UserError(f"{flag(name)} is both given and unset.")
        values[name] = None
    return patch_of(values)


def patch_of(values: Mapping[str, Any]) -> dict[str, Any]:
    """The merge patch that gives these values, named as in `PATHS`. None removes one."""
    patch: dict[str, Any] = {}
    for name in filter(values.__contains__, PATHS):  # a whole comes before its parts
        *parents, last = PATHS[name]
        target = patch
        for parent in parents:
            if (target := target.setdefault(parent, {})) is None:
                raise UserError(f"{flag(name)} is given, but all of {parent} is unset.")
        target[last] = values[name]
    return patch


def patch_value(name: str, text: str) -> Any:
    if name in ("constraints", "settings"):
        try:
            return msgspec.json.decode(text, type=dict[str, Any])
        except msgspec.DecodeError as error:
            raise UserError(f"{flag(name)} takes a JSON object: {error}.") from None
    if name in DECLARATIONS and DECLARATIONS[name].kind == "ids":
        return [part.strip() for part in text.split(",") if part.strip()]
    if name in DECLARATIONS and DECLARATIONS[name].kind == "capacities":
        try:
            return values_by_id(text)
        except ValueError as error:
            raise UserError(f"{flag(name)}: {error}") from None
    for kind in () if name in JOB or stays_text(name, text) else (int, float):
        if re.fullmatch(r"[-+]?[0-9.]+([eE][-+]?[0-9]{1,2})?", text):
            try:
                return kind(text)
            except ValueError:
                continue
    return text
