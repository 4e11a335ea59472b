"""The plain fields of an upload, laid over the request that an instance file may hold."""

import re
from collections.abc import Collection, Mapping
from typing import Any

from service.limits import Limits
from service.readers.formats.json_text import parse_json
from service.readers.schema_faults import validated
from service.readers.source import Source
from service.schemas.upload import FILE_FIELDS, INSTANCE_FIELDS, SETTING_FIELDS, UploadForm
from solver.errors import Fault
from solver.validation.values import checked_text
from solver.validation.wording import printable, refusal, refuse_any

_NUMERIC = {*INSTANCE_FIELDS, *SETTING_FIELDS} - {"metric", "algorithm", "objective"}
_INTEGER = re.compile(r"[+-]?[0-9]{1,30}(?=(\.0*)?$)")
_DECIMAL = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")


def read_form(fields: Mapping[str, str], files: Collection[str]) -> dict[str, Any]:
    """The fields that are filled in, checked and with numbers as numbers."""
    given = {name: text.strip() for name, text in fields.items() if text.strip()}
    for name, text in given.items():
        checked_text(text, (printable(name),))
    values = {name: _number(text) if name in _NUMERIC else text for name, text in given.items()}
    refuse_any(
        Fault((name,), "Must be sent as a file, not as text. With curl, put @ before the path.")
        for name in FILE_FIELDS
        if name in given
    )
    refuse_any(
        Fault((name,), "Must be sent as text, not as a file. With curl, put < before the path.")
        for name in files
        if name in UploadForm.model_fields and name not in FILE_FIELDS
    )
    validated(UploadForm, values | dict.fromkeys(files))
    _check_files(files, given)
    return values


def _number(text: str) -> int | float | str:
    if match := _INTEGER.match(text):
        return int(match[0])
    return float(text) if _DECIMAL.fullmatch(text) else text


def _check_files(files: Collection[str], given: Mapping[str, str]) -> None:
    if not files:
        message = "No file was sent. Send clients and facilities, their distances, or an instance."
        raise refusal(("clients",), message)
    if "instance" in files and len(files) > 1:
        raise refusal(("instance",), "An instance file holds all the data. Send no other file.")
    refuse_any(
        Fault((name,), f"This field is about the file {file}, which was not sent.")
        for name in given
        for file in FILE_FIELDS
        if name.startswith(f"{file}_") and file not in files
    )


def lay_over(document: dict[str, Any], form: Mapping[str, Any], limits: Limits) -> None:
    """Write the form into a request. Rules and settings override their namesakes one by one."""
    instance = document["instance"]
    if "name" in form:
        document["name"] = form["name"]
    instance |= {name: form[name] for name in INSTANCE_FIELDS if name in form}
    plain = {name: form[name] for name in SETTING_FIELDS if name in form}
    for owner, name, more in ((instance, "constraints", {}), (document, "settings", plain)):
        given = _json_object(form, name, limits) | more
        if isinstance(earlier := owner.get(name), dict | None):
            owner[name] = (earlier or {}) | given


def _json_object(form: Mapping[str, Any], name: str, limits: Limits) -> dict[str, Any]:
    source = Source((name,), limits)
    value = parse_json(form[name].encode(), source) if name in form else None
    if not isinstance(value, dict | None):
        raise source.refusal("Must be a JSON object, in braces.")
    return value or {}
