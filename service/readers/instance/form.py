"""The plain fields of an upload, laid over the request that an instance file may hold."""

import re
from collections.abc import Collection, Mapping
from typing import Any

from service.limits import Limits
from service.pairs import values_by_id
from service.readers.formats.json_text import parse_json
from service.readers.schema_faults import validated
from service.readers.source import Source, Upload
from service.schemas.upload import (
    EXCLUSION,
    FILE_FIELDS,
    INSTANCE_FIELDS,
    LAND_FIELDS,
    NEAR,
    RULE_FIELDS,
    SETTING_FIELDS,
    TOP_FIELDS,
    UploadForm,
    is_file_field,
    layer_of,
)
from solver.checks.lengths import reads_two_ways
from solver.checks.values import checked_text
from solver.constraints import DECLARATIONS
from solver.errors import Fault
from solver.wording import printable, quote, quote_all, refusal, refuse_any

_NUMERIC = {*INSTANCE_FIELDS, *SETTING_FIELDS, *RULE_FIELDS} - {"metric", "algorithm", "objective"}
_ID_LISTS = {name for name, rule in DECLARATIONS.items() if rule.kind == "ids"}
_NUMERIC -= {*_ID_LISTS, "capacities"}
_MEASURES = {
    "capacity",
    "impact_radius",
    "cell_size",
    *(k for k, rule in DECLARATIONS.items() if "length" in rule.kind),
}
_INTEGER = re.compile(r"[+-]?[0-9]{1,30}(?=(\.0*)?$)")
_DECIMAL = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")


def read_form(fields: Mapping[str, str], files: Collection[str]) -> dict[str, Any]:
    """The fields that are filled in, checked and with numbers as numbers."""
    given = {name: text.strip() for name, text in fields.items() if text.strip()}
    for name, text in given.items():
        checked_text(text, (printable(name),))
    values = {name: _typed(name, text) for name, text in given.items()}
    refuse_any(
        Fault((name,), "Must be sent as a file, not as text. With curl, put @ before the path.")
        for name in filter(is_file_field, given)
    )
    refuse_any(
        Fault((name,), "Must be sent as text, not as a file. With curl, put < before the path.")
        for name in files
        if (name in UploadForm.model_fields or layer_of(name)) and not can_be_file(name)
    )
    refuse_any(
        Fault((printable(name),), "A layer's name has 1 to 60 letters, digits, _, - or spaces.")
        for name in (*given, *files)
        if name.startswith((EXCLUSION, NEAR)) and not layer_of(name)
    )
    parts = values | dict.fromkeys(files)
    validated(UploadForm, {name: v for name, v in parts.items() if not layer_of(name)})
    return values


def can_be_file(name: str) -> bool:
    return is_file_field(name, b"\0")


def with_borrowed(files: Mapping[str, Upload], form: Mapping[str, Any]) -> dict[str, Upload]:
    """The files, and each under the name of any field that uses it by `FILE_from`."""
    found = dict(files)
    for name, lender in form.items():
        if name == (file := name.removesuffix("_from")) or not is_file_field(file):
            continue
        if file in files:
            raise refusal((name,), f"The file {file} was sent too. Give one or the other.")
        for _ in form:  # the lender may have borrowed it
            if lender in files or f"{lender}_from" not in form:
                break
            lender = form[f"{lender}_from"]
        if lender not in files:
            sent = f"These were: {quote_all(files)}." if files else "Send one."
            raise refusal((name,), f"No file was sent as {quote(lender)}. {sent}")
        found[file] = files[lender]
    return found


def stays_text(name: str, text: str) -> bool:
    """A length or a capacity such as `1.000` does, as its point may group thousands."""
    return name in _MEASURES and reads_two_ways(text)


def _typed(name: str, text: str) -> int | float | str:
    if name == "spread":
        return {"true": True, "false": False}.get(text.lower(), text)
    if name not in _NUMERIC or stays_text(name, text):
        return text
    if match := _INTEGER.match(text):
        return int(match[0])
    return float(text) if _DECIMAL.fullmatch(text) else text


def check_files(files: Collection[str], form: Mapping[str, Any]) -> None:
    """Refuse files that do not go together, and fields about files that are not there."""
    if not files:
        message = "No file was sent. Send clients and facilities, their distances, or an instance."
        raise refusal(("clients",), message)
    if "instance" in files and len(files) > 1:
        raise refusal(("instance",), "An instance file holds all the data. Send no other file.")
    refuse_any(
        Fault((name,), f"This field is about the file {file}, which was not sent.")
        for name in form
        for file in filter(None, (*FILE_FIELDS, layer_of(name)))
        if name.startswith(f"{file}_") and file not in files
    )
    about_land = [name for name in (*files, *form) if layer_of(name) or name in LAND_FIELDS]
    if about_land and not {"area", "instance"} & set(files):
        message = f"{about_land[0]} needs an area. Send the polygons in which sites must lie."
        raise refusal(("area",), message)


def lay_over(
    document: dict[str, Any], form: Mapping[str, Any], limits: Limits, with_land: bool
) -> None:
    """Write the form into a request. Rules and settings override their namesakes one by one."""
    instance = document["instance"]

    def plain(names: Collection[str]) -> dict[str, Any]:
        found = {name: form[name] for name in names if name in form}
        if "capacities" in found:
            found["capacities"] = _by_id(form, "capacities", limits)
        return found | {name: _ids(name, found[name], limits) for name in _ID_LISTS & set(found)}

    document |= plain(TOP_FIELDS)
    instance |= plain(INSTANCE_FIELDS)
    layers = [(instance, "constraints", RULE_FIELDS), (document, "settings", SETTING_FIELDS)]
    if with_land and plain(LAND_FIELDS):
        layers.append((instance, "land", LAND_FIELDS))
    for owner, name, names in layers:
        given = _json_object(form, name, limits) | plain(names)
        if isinstance(earlier := owner.get(name), dict | None):
            owner[name] = (earlier or {}) | given


def _ids(name: str, text: str, limits: Limits) -> Any:
    """Ids between commas, or a JSON list for those that hold one."""
    if text.startswith("["):
        return parse_json(text.encode(), Source((name,), limits))
    return [word.strip() for word in text.split(",") if word.strip()]


def _by_id(form: Mapping[str, Any], name: str, limits: Limits) -> dict[str, Any]:
    """Pairs between commas, or a JSON object for ids that hold one."""
    if form[name].startswith("{"):
        return _json_object(form, name, limits)
    try:
        return values_by_id(form[name])
    except ValueError as error:
        raise refusal((name,), str(error)) from None


def _json_object(form: Mapping[str, Any], name: str, limits: Limits) -> dict[str, Any]:
    source = Source((name,), limits)
    value = parse_json(form[name].encode(), source) if name in form else None
    if not isinstance(value, dict | None):
        raise source.refusal("Must be a JSON object, in braces.")
    return value or {}
