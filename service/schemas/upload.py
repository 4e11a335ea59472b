"""The form of an upload: its files, the fields about each, and plain values."""

import re
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, WithJsonSchema, create_model

from service.schemas.requests import InstanceRequest, SitingRules, SolveRequest
from solver.constraints import DECLARATIONS
from solver.settings import Settings

Mark = Literal["point", "comma"]

LISTS = ("clients", "facilities")
MATRICES = ("facility_distances", "client_distances", "haul_distances")
LAND_ROLES = ("lon", "lat", "x", "y", "geometry")
_PLACE_ROLES = ("id", *LAND_ROLES)
_PAIR_ROLES = ("origin", "destination", "distance")
# The roles that a column can play in each uploaded file.
COLUMN_ROLES = {
    "clients": (*_PLACE_ROLES, "weight", "demand"),
    "facilities": (*_PLACE_ROLES, "group", "cost"),
    "client_distances": (*_PAIR_ROLES, "weight"),
    "facility_distances": _PAIR_ROLES,
    "haul_distances": _PAIR_ROLES,
    "area": LAND_ROLES,
}
# The roles whose columns can have a decimal mark of their own.
_NUMBER_ROLES = ("x", "y", "weight", "demand", "cost")
FILE_FIELDS = (*COLUMN_ROLES, "instance")

TOP_FIELDS = ("name", "webhook_url")
INSTANCE_FIELDS = ("p", "metric", "unreachable_distance", "impact_radius")
RULE_FIELDS = tuple(name for name, rule in DECLARATIONS.items() if rule.kind != "group_counts")
LAND_FIELDS = ("spacing", "site_radius")
SETTING_FIELDS = tuple(name for name in Settings.model_fields if name != "initial_plans")

EXCLUSION = "exclusion_"
_OPTION = f"buffer|values|layer|sheet|crs|decimal|(?:{'|'.join(LAND_ROLES)})_column"
_EXCLUSION_FIELD = re.compile(rf"({EXCLUSION}[\w -]{{1,60}}?)(?:_({_OPTION}))?")


def exclusion_of(name: str) -> str | None:
    """The file `exclusion_NAME` that a field is, or is about."""
    match = _EXCLUSION_FIELD.fullmatch(name)
    return match[1] if match else None


def roles_of(file: str) -> tuple[str, ...]:
    return LAND_ROLES if exclusion_of(file) else COLUMN_ROLES.get(file, ())


def is_file_field(name: str) -> bool:
    return name in FILE_FIELDS or exclusion_of(name) == name


_BINARY = {"type": "string", "format": "binary", "contentMediaType": "application/octet-stream"}
File = Annotated[bytes | None, WithJsonSchema(_BINARY)]


class _UploadBase(BaseModel):
    model_config = ConfigDict(
        extra="forbid",
        allow_inf_nan=False,
        json_schema_extra={"patternProperties": {f"^{EXCLUSION}": {"type": "string"}}},
    )

    clients: File = Field(
        default=None, description="The clients: a table, a GIS layer or a population grid."
    )
    facilities: File = Field(default=None, description="Candidate sites: a table or a GIS layer.")
    client_distances: File = Field(
        default=None,
        description="Distances from clients to facilities: a matrix, labelled or bare, a table "
        "of origin, destination and distance, or a routing engine's reply.",
    )
    facility_distances: File = Field(
        default=None, description="Distances between facilities, likewise."
    )
    haul_distances: File = Field(
        default=None, description="Distances for the haul from clients to facilities, likewise."
    )
    area: File = Field(default=None, description="The polygons in which sites must lie.")
    instance: File = Field(
        default=None,
        description="In place of the other files: an OpM_LIB table, a JSON instance or a whole "
        "JSON request. Form fields override what it says.",
    )
    spacing: str | None = Field(
        default=None, description="Make candidates on a grid of this spacing, such as `500 m`."
    )
    site_radius: str | None = Field(
        default=None, description="How much eligible land a site needs on every side."
    )
    constraints: str | None = Field(
        default=None, description='Siting rules as JSON text, such as `{"required": ["moor"]}`.'
    )
    settings: str | None = Field(
        default=None, description="Settings as JSON text. A form field overrides its namesake."
    )
    encoding: str | None = Field(
        default=None, description="The code page of files that are not Unicode, such as `cp1250`."
    )


def _optional(annotation: Any, description: str | None) -> tuple[Any, Any]:
    return annotation | None, Field(default=None, description=description)


def _borrowed_fields() -> dict[str, Any]:
    """The JSON request's plain values, all optional."""
    borrowed: dict[type[BaseModel], tuple[str, ...]] = {
        SolveRequest: TOP_FIELDS,
        InstanceRequest: INSTANCE_FIELDS,
        SitingRules: RULE_FIELDS,
        Settings: SETTING_FIELDS,
    }
    infos = {name: model.model_fields[name] for model, names in borrowed.items() for name in names}
    fields = {
        k: _optional(info.rebuild_annotation(), info.description) for k, info in infos.items()
    }
    for name, rule in DECLARATIONS.items():
        if rule.kind == "ids":
            fields[name] = _optional(str, f"{rule.description} Between commas, or as a JSON list.")
    return fields


def _fields_about(file: str) -> dict[str, Any]:
    roles = COLUMN_ROLES[file]
    fields = {f"{r}_column": _optional(str, f"The column of `{file}` for `{r}`.") for r in roles}
    fields["layer"] = _optional(str, f"The layer, sheet, band or zipped file of `{file}` to read.")
    fields["sheet"] = _optional(str, f"The same as `{file}_layer`.")
    fields["crs"] = _optional(str, f"The coordinate system of `{file}`, such as `EPSG:25832`.")
    if file == "area":
        fields["values"] = _optional(str, "The classes of a raster that make the area, as `1,2`.")
    if file == "clients":
        text = "Whether a raster's cells hold people, or people per square kilometre."
        fields["unit"] = _optional(Literal["count", "per_km2"], text)
    text = f"The decimal mark of `{file}`, where a number such as `1,234` leaves it in doubt."
    fields["decimal"] = _optional(Mark, text)
    for role in filter(roles.__contains__, _NUMBER_ROLES):
        fields[f"{role}_decimal"] = _optional(Mark, f"The same, for the `{role}` alone.")
    return {f"{file}_{suffix}": field for suffix, field in fields.items()}


UploadForm: type[BaseModel] = create_model(
    "UploadForm",
    __base__=_UploadBase,
    __doc__="Files, any of them gzipped or zipped, and plain values. An empty field counts as "
    "absent. A field that names a column takes `-` for none. Any number of files "
    "`exclusion_NAME` rule out land; each takes the fields `exclusion_NAME_buffer`, `_values` "
    "(a raster's classes, as `1,2`), `_layer` and `_crs`.",
    **_borrowed_fields(),
    instance_layer=_optional(str, "The file to read, where `instance` is a zip of several."),
    **{k: v for file in COLUMN_ROLES for k, v in _fields_about(file).items()},
)
