"""The shapes of a plan in detail, and of a job's places."""

from pydantic import BaseModel, Field

from service.schemas.replies import Dispersion, Distance, Opened
from solver.instance import Id


class Neighbour(BaseModel):
    """The nearest place of some kind."""

    id: Id = Field(description="Its id.")
    distance: float = Field(description="How far it is.")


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
    group: str | None = Field(description="Its group.")
    coordinates: list[float] | None = Field(
        description="Longitude and latitude where the plan is `geographic`, else x and y."
    )
    nearest_client: Neighbour = Field(description="The client nearest to it.")
    nearest_facility: Neighbour | None = Field(description="The open facility nearest to it.")
    clients: int = Field(description="How many clients have it as their nearest facility.")
    weight: float = Field(description="The weight of those clients.")


class PlanDetail(BaseModel):
    """One plan in detail."""

    index: int = Field(description="Its place on the front.")
    distance: Distance
    dispersion: Dispersion
    facilities: Opened
    mean_distance: float | None = Field(
        description="The weighted mean of the clients' distances to their nearest facility."
    )
    worst_client: WorstClient = Field(description="The worst-placed client.")
    closest_pair: ClosestPair | None = Field(
        description="Null for a single facility, or without facility distances."
    )
    sites: list[Site] = Field(description="Each open facility, in the order of `facilities`.")
    unit: str | None = Field(description="Of distances to clients: `km`, or null when unknown.")
    facility_unit: str | None = Field(description="Likewise, of distances between facilities.")
    geographic: bool = Field(description="Whether coordinates are longitude and latitude.")


class PlaceList(BaseModel):
    """Clients or facilities, as lists that run in step."""

    ids: list[Id] = Field(description="Their ids.")
    coordinates: list[list[float]] | None = Field(description="A pair for each, if they have any.")
    weights: list[float] | None = Field(description="For clients, their weights.")


class Places(BaseModel):
    """A job's clients and facilities as they were read: enough to draw a map."""

    p: int = Field(description="The number of facilities in a plan.")
    geographic: bool = Field(description="Whether coordinates are longitude and latitude.")
    clients: PlaceList = Field(description="The places to protect.")
    facilities: PlaceList = Field(description="The candidate sites.")
