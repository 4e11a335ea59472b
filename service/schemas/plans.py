"""The shapes of a plan in detail, and of a job's places."""

from typing import Annotated

from pydantic import BaseModel, Field

from service.schemas.replies import Figures, HaulWay, Opened
from service.schemas.requests import SitingRules
from solver.instance import Id, Metric
from solver.settings import Settings

Label = Annotated[
    str | None,
    Field(
        exclude_if=lambda label: label is None,
        description="Such as `near Triesen`. It is left out where there is none.",
    ),
]


class Neighbour(BaseModel):
    """The nearest place of some kind."""

    id: Id = Field(description="Its id.")
    distance: float = Field(description="How far it is.")
    label: Label = None


class WorstClient(Neighbour):
    """The client that has a facility nearest to it, whatever its weight."""

    facility: Id = Field(description="That facility.")


class ClosestPair(BaseModel):
    """The two open facilities that are nearest each other."""

    facilities: list[Id] = Field(description="Their ids.")
    distance: float = Field(description="How far apart they are.")


class Site(BaseModel):
    """An open facility."""

    id: Id = Field(description="Its id.")
    label: str | None = Field(default=None, description="Such as `near Triesen`, from `names`.")
    group: str | None = Field(description="Its group.")
    coordinates: list[float] | None = Field(
        description="Longitude and latitude where the plan is `geographic`, else x and y."
    )
    nearest_client: Neighbour = Field(description="The client nearest to it.")
    nearest_facility: Neighbour | None = Field(description="The open facility nearest to it.")
    clients: int = Field(description="How many clients have it as their nearest facility.")
    weight: float = Field(description="The weight of those clients.")
    existing: bool = Field(description="Whether it is open already, and so not the plan's choice.")
    cost: float | None = Field(description="What opening it costs. Null for an existing one.")
    exposed_weight: float | None = Field(description="That part of `weight` within the radius.")
    demand: float = Field(description="What is hauled to it: its load.")
    capacity: float | None = Field(description="The most demand that it takes. Null for no limit.")
    full: bool = Field(description="Whether its load is its capacity.")
    turned_away: float = Field(description="The demand that has it nearest, and goes farther.")
    road_distance: float | None = Field(
        description="Its distance from the road that it joins, in `haul_unit`. Null without roads."
    )
    far_from_road: bool = Field(
        description="Whether it is new, and over 500 m from a road without a `max_road_distance`."
    )


class Diversion(BaseModel):
    """Demand that is sent past its nearest site."""

    client: Id = Field(description="Whose demand it is.")
    label: Label = None
    nearest: Id = Field(description="The open facility that is nearest by haul distance.")
    facility: Id = Field(description="The facility that takes it.")
    demand: float = Field(description="How much it is. The client may have more.")
    extra_distance: float = Field(description="How much farther it goes, in `haul_unit`.")


class Diverted(BaseModel):
    """All that is sent past its nearest site, because sites are full."""

    clients: int = Field(description="How many clients that befalls, wholly or in part.")
    demand: float = Field(description="How much demand it is.")
    extra_haul: float = Field(description="The part of `haul` that the capacities add.")
    largest: list[Diversion] = Field(description="Up to 50 that add the most haul, greatest first.")


class Scale(BaseModel):
    """What puts a job's figures into a planner's units."""

    unit: str | None = Field(description="Of distances to clients, such as `km`. Null if unknown.")
    facility_unit: str | None = Field(description="Likewise, of distances between facilities.")
    haul_unit: str | None = Field(description="Likewise, of haul distances.")
    geographic: bool = Field(description="Whether coordinates are longitude and latitude.")
    crs: str | None = Field(
        default=None,
        description="The coordinate system of the planner's files, as a code or WKT, which a "
        "GeoPackage is written in. Coordinates here are in it unless they are `geographic`.",
    )
    impact_radius: float | None = Field(description="Where harm ends, in `unit`.")
    total_weight: float = Field(description="The weight of all clients.")
    total_demand: float = Field(description="Their demand. `haul` divided by it is the mean haul.")
    weighted: bool = Field(description="Whether some client's weight is not 1.")
    haul_by: HaulWay


class Measure(BaseModel):
    """A plan's figure in a planner's terms: `offset` plus `factor` times the figure."""

    figure: str = Field(description="The field of a plan that it is made from.")
    label: str = Field(description="What to call it.")
    unit: str | None = Field(default=None, description="For a length, its unit if that is known.")
    offset: float = Field(default=0, description="What is added.")
    factor: float = Field(description="What the figure is multiplied by.")
    counts_people: bool = Field(description="Whether it is a part of `total_weight`.")
    more_is_better: bool = Field(default=False, description="Whether a planner wants it high.")


class PlanDetail(Figures, Scale):
    """One plan in detail."""

    index: int = Field(description="Its place on the front.")
    facilities: Opened
    mean_distance: float | None = Field(
        description="The weighted mean of the clients' distances to their nearest facility, "
        "whatever the radius."
    )
    mean_haul: float | None = Field(description="`haul` divided by the total demand.")
    worst_client: WorstClient = Field(description="The worst-placed client.")
    closest_pair: ClosestPair | None = Field(
        description="Null for a single facility, or without facility distances."
    )
    sites: list[Site] = Field(
        description="Those of `facilities`, in order, then the existing ones."
    )
    diverted: Diverted | None = Field(description="Null for a job without capacities.")


class PlaceList(BaseModel):
    """Clients or facilities, as lists that run in step."""

    ids: list[Id] = Field(description="Their ids.")
    coordinates: list[list[float]] | None = Field(description="A pair for each, if they have any.")
    weights: list[float] | None = Field(description="For clients, their weights.")
    demands: list[float] | None = Field(description="For clients, their demands, if any are given.")
    costs: list[float | None] | None = Field(description="For facilities, their costs, if any.")
    capacities: list[float | None] | None = Field(
        default=None, description="For facilities, the capacities of their own, if any."
    )
    labels: list[str | None] | None = Field(
        default=None, description="With `names`, a label for each place that has only a code."
    )


class Places(Scale):
    """A job's clients and facilities as they were read, and what was asked about them."""

    p: int = Field(description="The number of facilities in a plan.")
    metric: Metric | None = Field(description="Null where client distances are from a matrix.")
    has_land: bool = Field(description="Whether the job has land, at `/jobs/{id}/land`.")
    credit: str | None = Field(description="What a map of the job must credit, if that is known.")
    constraints: SitingRules = Field(description="The rules, with lengths as numbers.")
    settings: Settings = Field(description="The settings, with their defaults.")
    measures: list[Measure] = Field(description="How to show each figure of the job's plans.")
    clients: PlaceList = Field(description="The places to protect.")
    facilities: PlaceList = Field(description="The candidate sites.")
