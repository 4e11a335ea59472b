"""The parts of the OpenAPI schema that FastAPI cannot derive, as routes read their own bodies."""

from typing import Any

from fastapi import FastAPI
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from service.http.problems import MEDIA_TYPE
from service.schemas.replies import Problem

_REFERENCE = "#/components/schemas/{model}"
_MEANINGS = {
    401: "The server has API keys, and none of them was sent.",
    403: "A browser sent the request from a page on another site, or under a foreign host name.",
    404: "There is no such job or plan.",
    408: "The request's body did not arrive in time.",
    409: "The job cannot give what was asked for.",
    413: "The request is past a limit on size.",
    415: "The body's type or encoding is not one that the route reads.",
    422: "The input is wrong. `errors` names each place and cause.",
    429: "The queue is full. Try again after `Retry-After` seconds.",
    503: "The service is down, full or busy. Try again after `Retry-After` seconds.",
}
_models: dict[type[BaseModel], None] = {Problem: None}  # and each that `body` is given


def problems(*statuses: int) -> dict[int | str, dict[str, Any]]:
    content = {MEDIA_TYPE: {"schema": {"$ref": _REFERENCE.format(model="Problem")}}}
    return {status: {"description": _MEANINGS[status], "content": content} for status in statuses}


def body(model: type[BaseModel], media_type: str = "application/json") -> dict[str, Any]:
    _models[model] = None
    media: dict[str, Any] = {"schema": {"$ref": _REFERENCE.format(model=model.__name__)}}
    if examples := model.model_json_schema().get("examples"):
        media["examples"] = {f"example {k + 1}": {"value": v} for k, v in enumerate(examples)}
    return {
        "requestBody": {"required": True, "content": {media_type: media}},
        "responses": {str(status): reply for status, reply in problems(408, 503).items()},
    }


def complete_schema(app: FastAPI, needs_key: bool) -> None:
    """Have the app's schema hold the request models, and the API key where one is needed."""
    derive = app.openapi

    def openapi() -> dict[str, Any]:
        if app.openapi_schema is not None:
            return app.openapi_schema
        schema = derive()
        _, ours = models_json_schema([(m, "validation") for m in _models], ref_template=_REFERENCE)
        schema["components"]["schemas"] |= ours["$defs"]
        if needs_key:
            schema["components"]["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer"}}
            for operations in schema["paths"].values():
                for operation in operations.values():
                    if "401" in operation["responses"]:
                        operation["security"] = [{"key": []}]
        return schema

    app.openapi = openapi  # type: ignore[method-assign]
