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
    "facilities": (*_PLACE_ROLES, "group", "cost", "capacity"),
    "client_distances": (*_PAIR_ROLES, "weight"),
    "facility_distances": _PAIR_ROLES,
    "haul_distances": _PAIR_ROLES,
    "area": (*LAND_ROLES, "group"),
    "roads": ("geometry",),
    "names": (*LAND_ROLES, "name"),
}
COLUMN_ROLES["existing_sites"] = COLUMN_ROLES["facilities"]
# The roles whose columns can have a decimal mark of their own.
_NUMBER_ROLES = ("x", "y", "weight", "demand", "cost", "capacity")
FILE_FIELDS = (*COLUMN_ROLES, "instance")

TOP_FIELDS = ("name", "webhook_url")
INSTANCE_FIELDS = (
    "p",
    "metric",
    "unreachable_distance",
    "impact_radius",
    "cell_size",
    "spread",
    "demand_per_weight",
)
RULE_FIELDS = tuple(name for name, rule in DECLARATIONS.items() if rule.kind != "group_counts")
LAND_FIELDS = ("spacing", "site_radius", "min_site_area")
SETTING_FIELDS = tuple(name for name in Settings.model_fields if name != "initial_plans")

EXCLUSION, NEAR = "exclusion_", "near_"
_READING = ("layer", "sheet", "crs", "decimal", "values", *(f"{r}_column" for r in LAND_ROLES))
# A file whose name ends in one of these is an exclusion of that name, as in earlier releases.
_ALSO_NAMES = ("where", "from", "max_slope", "skip_incomplete")
_OPTIONS = {
    EXCLUSION: ("buffer", *_READING, *_ALSO_NAMES),
    NEAR: ("within", *_READING, "where", "from", "skip_incomplete"),
}
_LAYER_FIELDS = [
    re.compile(rf"({kind}[\w -]{{1,60}}?)(?:_(?:{'|'.join(options)}))?")
    for kind, options in _OPTIONS.items()
]
_EITHER = re.compile(rf"{EXCLUSION}(?=[\w -]{{1,60}}$).+_(?:{'|'.join(_ALSO_NAMES)})")
_ONE_LINE = re.compile(rb"\s*+(?![\[{<])[^\0-\x1f]*+\s*+")


def layer_of(name: str) -> str | None:
    """The file `exclusion_NAME` or `near_NAME` that a field is, or is about."""
    return next((match[1] for rule in _LAYER_FIELDS if (match := rule.fullmatch(name))), None)


def roles_of(file: str) -> tuple[str, ...]:
    return LAND_ROLES if layer_of(file) else COLUMN_ROLES.get(file, ())


def is_file_field(name: str, content: bytes | None = None) -> bool:
    """Where a name such as `exclusion_x_from` may be either, a line of text is no file."""
    if content is not None and _EITHER.fullmatch(name):
        return not _ONE_LINE.fullmatch(content)
    return name in FILE_FIELDS or layer_of(name) == name


_BINARY = {"type": "string", "format": "binary", "contentMediaType": "application/octet-stream"}
File = Annotated[bytes | None, WithJsonSchema(_BINARY)]


class _UploadBase(BaseModel):
    model_config = ConfigDict(
        extra="forbid",
        allow_inf_nan=False,
        json_schema_extra={"patternProperties": {f"^({EXCLUSION}|{NEAR})": {"type": "string"}}},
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
    roads: File = Field(
        default=None, description="An OpenStreetMap extract or a layer of lines, for the haul."
    )
    existing_sites: File = Field(default=None, description="Places that are all `existing`.")
    names: File = Field(
        default=None,
        description="Named points or an OpenStreetMap extract, from which cells and made sites "
        "get a `label`. By default an extract that is given as `roads`.",
    )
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
    min_site_area: str | None = Field(
        default=None,
        description="A site must lie in a connected piece of eligible land of this size: `20 ha`, "
        "`50 acres`, `0.2 km2`.",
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
        if rule.kind == "capacities":
            fields[name] = _optional(str, f"{rule.description} As `a=20%,b=500`, or a JSON object.")
    return fields


def _fields_about(file: str) -> dict[str, Any]:
    roles = COLUMN_ROLES[file]
    fields = {f"{r}_column": _optional(str, f"The column of `{file}` for `{r}`.") for r in roles}
    fields["layer"] = _optional(str, f"The layer, sheet, band or zipped file of `{file}` to read.")
    fields["sheet"] = _optional(str, f"The same as `{file}_layer`.")
    fields["crs"] = _optional(str, f"The coordinate system of `{file}`, such as `EPSG:25832`.")
    text = f"Keeps what matches in `{file}`, such as `status=open and area_ha>5` or `building=*`."
    fields["where"] = _optional(str, text)
    fields["from"] = _optional(str, f"In place of `{file}`: another field, whose file is used.")
    if "geometry" in roles:
        text = f"Leave out the rows of `{file}` that have no coordinates, with a warning."
        fields["skip_incomplete"] = _optional(bool, text)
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
    "(a raster's classes or ranges, as `1,2` or `>400`), `_max_slope` (for heights, as `10 deg` or "
    "`15 %`), `_where`, `_from`, `_layer` and `_crs`. A site must lie within `near_NAME_within` "
    "of each file `near_NAME`, which takes the same fields but for `_buffer` and `_max_slope`.",
    **_borrowed_fields(),
    instance_layer=_optional(str, "The file to read, where `instance` is a zip of several."),
    **{k: v for file in COLUMN_ROLES for k, v in _fields_about(file).items()},
)
