"""Validation by the request schemas, with pydantic's errors put into this service's words."""

import math
from collections.abc import Iterator
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from service.schemas.requests import InstanceRequest, SitingRules, SolveRequest
from solver.errors import Fault, InputError, Location
from solver.settings import Settings
from solver.wording import MAX_FAULTS, nearest, printable, quote

Model = TypeVar("Model", bound=BaseModel)

_HOMES: dict[type[BaseModel], str] = {
    SolveRequest: "at the top level of a solve request",
    InstanceRequest: "in instance",
    SitingRules: "in instance.constraints",
    Settings: "in settings",
}
_EXPECTED = {
    "model_type": "Must be an object",
    "dict_type": "Must be an object",
    "list_type": "Must be a list",
    "float_type": "Must be a number",
    "finite_number": "Must be a finite number",
    "int_type": "Must be a whole number",
    "string_type": "Must be a string",
    "string_unicode": "Must be valid Unicode text",
}


def validated(model: type[Model], data: Any, loc: Location = ()) -> Model:
    """`data` as a `model`, or an `InputError` with its first few faults under `loc`."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        faults: dict[Location, Fault] = {}
        for details in error.errors(include_url=False)[: 2 * MAX_FAULTS]:
            fault = _fault(model, details, loc)
            faults.setdefault(fault.loc, fault)
        raise InputError(*list(faults.values())[:MAX_FAULTS]) from None


def describe(value: Any) -> str:
    """A JSON value in a few words, however large it is."""
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    if isinstance(value, float) and not math.isfinite(value):
        return "NaN" if math.isnan(value) else "infinity"
    if isinstance(value, str | int | float):
        return quote(value)
    return "an object" if isinstance(value, dict) else "a list"


def _fault(model: type[BaseModel], details: ErrorDetails, prefix: Location) -> Fault:
    kind, path = details["type"], details["loc"]
    if kind == "extra_forbidden":
        message = _unknown_field(str(path[-1]), _model_at(model, path[:-1]))
    elif kind == "missing":
        about = _model_at(model, path[:-1]).model_fields[str(path[-1])].description
        message = f"{path[-1]} is required. {about}"
    elif kind == "value_error":
        message = f"{details['ctx']['error']}."
    elif path and path[-1] in ("str", "int"):  # pydantic names the members of a union
        expected = "valid Unicode text" if kind == "string_unicode" else "a string or an integer"
        path, message = path[:-1], f"Must be {expected}, not {describe(details['input'])}."
    else:
        expected = _EXPECTED.get(kind, details["msg"].replace("Input should", "Must"))
        message = f"{expected}, not {describe(details['input'])}."
    return Fault((*prefix, *(printable(p) if isinstance(p, str) else p for p in path)), message)


def _unknown_field(name: str, model: type[BaseModel]) -> str:
    for other, home in _HOMES.items():
        if model in _HOMES and name in other.model_fields:
            return f"Unknown field {quote(name)} here. It belongs {home}."
    known = nearest(name, model.model_fields, cutoff=0)
    return f"Unknown field {quote(name)}. The nearest known field is {quote(known)}."


def _model_at(model: type[BaseModel], path: Location) -> type[BaseModel]:
    for part in path:
        if info := model.model_fields.get(str(part)):
            model = next(_models_in(info.annotation), model)
    return model


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)
