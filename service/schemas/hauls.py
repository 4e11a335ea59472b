"""The shapes of a plan's assignment and routes, and of a job's roads."""

from typing import Annotated

from pydantic import BaseModel, Field

from service.schemas.replies import HaulWay
from solver.instance import Id

_Geographic = Annotated[bool, Field(description="Whether points are longitude and latitude.")]
_HaulUnit = Annotated[str | None, Field(description="Of haul distances. Null if unknown.")]


class Flow(BaseModel):
    """What one client sends to one facility."""

    client: Id = Field(description="The client's id.")
    facility: Id = Field(description="The facility's id.")
    demand: float = Field(description="What is hauled.")
    haul_distance: float = Field(description="How far it is hauled.")


class Assignment(BaseModel):
    """Where a plan sends each client's demand."""

    haul_by: HaulWay
    haul_unit: _HaulUnit
    rows: list[Flow] = Field(
        description="In the clients' order. One whose demand is split between sites has several."
    )


class RoadMap(BaseModel):
    """The connected roads that a lorry may use, about the job's places."""

    geographic: _Geographic
    lines: list[list[list[float]]] = Field(description="Simplified lines, as lists of points.")


class Stretch(BaseModel):
    """A stretch along all of which the same demand goes to one facility."""

    facility: Id = Field(description="That facility.")
    demand: float = Field(description="What is hauled along it.")
    length: float = Field(description="Its length before it was simplified, in `haul_unit`.")
    off_road: bool = Field(description="Whether it is the straight leg of a client or a site.")
    coordinates: list[list[float]] = Field(description="Its points, in the order of driving.")


class Routes(BaseModel):
    """A plan's routes, merged where they share a road."""

    geographic: _Geographic
    haul_unit: _HaulUnit
    routes: list[Stretch] = Field(
        description="The greatest demand first. Of very many, the lightest are left out."
    )
