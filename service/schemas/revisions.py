"""The shape of a revision: a JSON merge patch, in which null restores a field's default."""

from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, create_model

from service.schemas.requests import (
    Capacity,
    Count,
    InstanceRequest,
    Plans,
    SitingRules,
    SolveRequest,
    whole,
)
from solver.settings import Settings


def _patch_of(model: type[BaseModel], name: str, doc: str, *names: str, **types: Any) -> Any:
    """A model of these fields (by default all), each optional and some of another type."""
    fields: dict[str, Any] = {}
    for field in names or model.model_fields:
        info = model.model_fields[field]
        kind: Any = types.get(field, info.rebuild_annotation())
        optional = Annotated[kind | None, BeforeValidator(whole)]
        fields[field] = (optional, Field(default=None, description=info.description))
    config = ConfigDict(extra="forbid", allow_inf_nan=False)
    return create_model(name, __config__=config, __doc__=doc, **fields)


_InstancePatch = _patch_of(
    InstanceRequest,
    "InstancePatch",
    "What can change in an instance. Other places, distances or land need a new job.",
    "p",
    "impact_radius",
    "constraints",
    constraints=_patch_of(
        SitingRules,
        "SitingRulesPatch",
        "Rules to change. A list replaces the parent's; null removes a rule, a group's limit or a "
        "capacity by id.",
        group_limits=dict[str, Count | None],
        capacities=dict[str, Capacity | None],
    ),
)

RevisionRequest: type[BaseModel] = _patch_of(
    SolveRequest,
    "RevisionRequest",
    "A JSON merge patch (RFC 7396) on the parent's request. What it leaves out stays as it was, "
    "except `webhook_url`.",
    instance=_InstancePatch,
    settings=_patch_of(Settings, "SettingsPatch", "Settings to change.", initial_plans=Plans),
)
RevisionRequest.model_config["json_schema_extra"] = {
    "examples": [{"instance": {"p": 1, "constraints": {"min_separation": None}}}]
}
