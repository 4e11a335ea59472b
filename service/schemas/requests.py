"""The shapes of requests. They validate what arrives, and describe it in OpenAPI."""

from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StrictBool,
    StrictFloat,
    StrictInt,
    StrictStr,
    TypeAdapter,
    WrapValidator,
    create_model,
    field_validator,
    model_validator,
)

from solver.constraints import DECLARATIONS, Kind
from solver.instance import Metric
from solver.settings import MAX_JSON_INTEGER, Settings


def whole(value: Any) -> Any:
    """JSON does not tell 2.0 from 2, and many programs write the first."""
    is_whole = isinstance(value, float) and value.is_integer() and abs(value) <= MAX_JSON_INTEGER
    return int(value) if is_whole else value


def _text_or_distance(value: Any, _: Any) -> Any:
    """Check a length as what it is, so that a bad one is one fault and not one for each type."""
    return value if isinstance(value, str) else _DISTANCE.validate_python(value)


Id = Annotated[StrictStr | StrictInt, BeforeValidator(whole)]
Ids = Annotated[list[Id], Field(fail_fast=True)]
Plans = Annotated[list[Ids], Field(fail_fast=True)]
Distance = Annotated[StrictFloat, Field(ge=0)]
_DISTANCE = TypeAdapter(Distance, config=ConfigDict(allow_inf_nan=False))
Length = Annotated[Distance | StrictStr, WrapValidator(_text_or_distance)]
Capacity = Length  # a number, or text that the solver reads
Count = Annotated[StrictInt, Field(ge=0), BeforeValidator(whole)]
Pair = Annotated[list[StrictFloat], Field(min_length=2, max_length=2)]
Rows = list[list[StrictFloat | None]]

_INSTANCE_EXAMPLE: dict[str, Any] = {
    "p": 2,
    "clients": [{"id": "Alder", "x": 0, "y": 0, "weight": 1200}, {"id": "Birch", "x": 9, "y": 1}],
    "facilities": [
        {"id": "quarry", "x": 4, "y": 7},
        {"id": "moor", "x": 12, "y": 8},
        {"id": "pit", "x": 1, "y": 9},
    ],
}
_MATRIX_EXAMPLE: dict[str, Any] = {
    "p": 2,
    "client_distances": [[4, 9, 7], [6, 3, 8]],
    "facility_distances": [[0, 5, 2], [5, 0, 6], [2, 6, 0]],
}


class _Request(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class _Place(_Request):
    id: Id | None = Field(
        default=None,
        description="Comes back exactly as sent. By default the 0-based position in the list.",
    )
    x: StrictFloat | None = Field(default=None, description="Planar coordinate, with `y`.")
    y: StrictFloat | None = Field(default=None, description="Planar coordinate, with `x`.")
    lon: StrictFloat | None = Field(default=None, description="Longitude, -180 to 180 degrees.")
    lat: StrictFloat | None = Field(default=None, description="Latitude, -90 to 90 degrees.")

    @model_validator(mode="after")
    def _whole_point(self) -> "_Place":
        given = [axis for axis in ("x", "y", "lon", "lat") if getattr(self, axis) is not None]
        if given not in ([], ["x", "y"], ["lon", "lat"]):
            raise ValueError(f"Give x and y, or lon and lat. This place has {', '.join(given)}")
        return self


class ClientPlace(_Place):
    """A place to protect, such as a town. Beside matrices its coordinates may be left out."""

    weight: StrictFloat | None = Field(
        default=None,
        ge=0,
        description="How much the client counts, such as its population. By default 1.",
    )
    demand: StrictFloat | None = Field(
        default=None, ge=0, description="What is hauled from it. By default it follows its weight."
    )


class FacilityPlace(_Place):
    """A candidate site. Beside matrices its coordinates may be left out."""

    group: Id | None = Field(default=None, description="The group that `group_limits` names.")
    cost: StrictFloat | None = Field(default=None, ge=0, description="What opening it costs.")
    capacity: StrictFloat | None = Field(
        default=None, ge=0, description="The most demand that it takes."
    )


class FeatureCollection(BaseModel):
    """GeoJSON. Points count as they are, without heights; polygons by their centroid, and under
    a radius by their whole area."""

    model_config = ConfigDict(extra="allow")

    type: Literal["FeatureCollection"] = Field(description="Always `FeatureCollection`.")
    features: list[dict[str, Any]] = Field(
        fail_fast=True,
        description="A feature for each place. Ids, weights and groups come from properties with "
        "the usual names, such as `id`, `name`, `weight`, `population` and `group`.",
    )
    crs: dict[str, Any] | None = Field(
        default=None, description="A legacy `crs` member that names an EPSG code."
    )


_RULE_TYPES: dict[Kind, Any] = {
    "ids": Ids,
    "client_length": Length,
    "facility_length": Length,
    "road_length": Length,
    "amount": Distance,
    "group_counts": dict[str, Count],
    "capacity": Capacity,
    "capacities": dict[str, Capacity],
}
_RULE_FIELDS: dict[str, Any] = {
    name: (_RULE_TYPES[rule.kind] | None, Field(default=None, description=rule.description))
    for name, rule in DECLARATIONS.items()
}

if TYPE_CHECKING:
    SitingRules = BaseModel
else:
    SitingRules = create_model(
        "SitingRules",
        __base__=_Request,
        __doc__="Rules that every plan keeps. A distance equal to a minimum is allowed. A "
        "length is a number, or text such as `500 m` where the unit is known.",
        **_RULE_FIELDS,
    )


class ExclusionRequest(_Request):
    """Land that is ruled out."""

    name: StrictStr = Field(description="What messages and the report call it.")
    shapes: dict[str, Any] = Field(description="GeoJSON points, lines or polygons.")
    buffer: Length | None = Field(
        default=None, description="How far sites keep away from the shapes, such as `300 m`."
    )


class NearRequest(_Request):
    """A layer that sites must lie near."""

    name: StrictStr = Field(description="What messages and the report call it.")
    shapes: dict[str, Any] = Field(description="GeoJSON points, lines or polygons.")
    within: Length | None = Field(
        default=None, description="How far a site may be from the shapes, such as `400 m`."
    )


class LandRequest(_Request):
    """Where a site may lie. It screens the listed facilities, and may make more."""

    area: dict[str, Any] = Field(description="GeoJSON polygons, in which every new site lies.")
    spacing: Length | None = Field(
        default=None,
        description="Make candidates on a square grid of this spacing on the ground. With neither "
        "this nor `facilities`, it is chosen to give about 2,000.",
    )
    site_radius: Length | None = Field(
        default=None, description="How much eligible land a site needs on every side."
    )
    exclusions: list[ExclusionRequest] | None = Field(
        default=None, fail_fast=True, description="The layers that rule out land."
    )
    near: list[NearRequest] | None = Field(
        default=None, fail_fast=True, description="The layers that a site must lie near, each."
    )
    min_site_area: Length | None = Field(
        default=None,
        description="A site must lie in a connected piece of eligible land of this size: `20 ha`, "
        "`50 acres`, `0.2 km2`. A plain number is in the square of the instance's unit.",
    )
    area_group_column: StrictStr | None = Field(
        default=None, description="The property of the area's features that is a made site's group."
    )


class InstanceRequest(_Request):
    """The problem: clients and facilities by coordinates, by matrices, or both."""

    p: Annotated[StrictInt, Field(ge=1), BeforeValidator(whole)] = Field(
        description="Facilities to open, beside any existing ones. A single one has dispersion 0."
    )
    clients: list[ClientPlace | Pair] | FeatureCollection | None = Field(
        default=None,
        description="The places to protect: objects, planar `[x, y]` pairs, or GeoJSON. May be "
        "left out beside `client_distances`.",
    )
    facilities: list[FacilityPlace | Pair] | FeatureCollection | None = Field(
        default=None,
        description="The candidate sites: objects, planar `[x, y]` pairs, or GeoJSON. May be "
        "left out beside the matrices.",
    )
    metric: Metric | None = Field(
        default=None,
        description="By default `euclidean` for `x`, `y`, and `haversine` (kilometres) for "
        "`lon`, `lat`.",
    )
    client_distances: Rows | None = Field(
        default=None,
        description="A row for each client, a column for each facility. Takes the place of the "
        "metric for these pairs. Null, or 2147483647 and above, means no route.",
    )
    facility_distances: Rows | None = Field(
        default=None,
        description="Facilities by facilities, likewise. The diagonal is ignored. Where the two "
        "directions differ the shorter counts, with a warning.",
    )
    unreachable_distance: Distance | None = Field(
        default=None,
        description="What a pair without a route counts as. Without it such a pair is an error.",
    )
    constraints: SitingRules | None = Field(default=None, description="Siting rules.")
    impact_radius: Length | None = Field(
        default=None,
        description="Harm ends here: a client's distance counts in `distance` up to this length. "
        "A number, or text such as `2 km` where the unit is known.",
    )
    cell_size: Length | None = Field(
        default=None,
        description="Each client that is a point stands for a square of this side, as in a census "
        "grid that was saved as a table. Under a radius its people are spread over the square.",
    )
    spread: StrictBool | None = Field(
        default=None,
        description="Under a radius, the people of a cell or a polygon are spread evenly over it. "
        "`false` keeps everybody at the middle.",
    )
    haul_distances: Rows | None = Field(
        default=None,
        description="Shaped like `client_distances`, for `haul` alone. By default the client "
        "distances, without the radius.",
    )
    roads: dict[str, Any] | None = Field(
        default=None,
        description="A GeoJSON FeatureCollection of lines, over which waste is hauled. Properties "
        "may hold OpenStreetMap's tags, such as `highway` and `oneway`. It cannot be given beside "
        "`haul_distances`.",
    )
    land: LandRequest | None = Field(default=None, description="Where a site may lie.")
    names: dict[str, Any] | None = Field(
        default=None,
        description="GeoJSON points with the property `name`. Cells and made sites get a `label` "
        "from the nearest, such as `near Triesen`.",
    )
    demand_per_weight: Distance | None = Field(
        default=None,
        description="The demand of a client that has none, for each unit of its weight: tonnes a "
        "person, say. By default 1.",
    )


class SolveRequest(_Request):
    """A job to solve."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "name": "landfills, north district",
                    "instance": _INSTANCE_EXAMPLE,
                    "settings": {"time_limit": 10, "seed": 1},
                },
                {"instance": _MATRIX_EXAMPLE},
            ]
        }
    )

    name: StrictStr | None = Field(
        default=None, max_length=500, description="A label for the job, shown in lists."
    )
    instance: InstanceRequest = Field(description="The problem.")
    settings: Settings | None = Field(default=None, description="How to search.")
    webhook_url: StrictStr | None = Field(
        default=None,
        max_length=2000,
        description="Called when the job ends. The operator must allow its host.",
    )

    @field_validator("settings", mode="before")
    @classmethod
    def _null_means_default(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        known = Settings.model_fields
        return {key: whole(v) for key, v in given.items() if v is not None or key not in known}


class EvaluateRequest(_Request):
    """Plans to score on an instance."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [{"instance": _INSTANCE_EXAMPLE, "plans": [["moor", "pit"]]}]
        }
    )

    instance: InstanceRequest = Field(description="The problem.")
    plans: Plans | None = Field(
        default=None, description="Lists of facility ids. With none the instance is only validated."
    )
