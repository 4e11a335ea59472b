"""How far this process has read the files of a request that is still waiting for its reply."""

from collections.abc import AsyncIterator
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Path, Query
from pydantic import BaseModel, Field

from service.http.context import Owner
from service.http.openapi import problems
from service.readers.progress import listening

router = APIRouter(tags=["solve"], responses=problems(401, 404, 422))

_TOKEN = r"^[A-Za-z0-9_-]{1,64}$"


class Reading(BaseModel):
    """The progress of an upload that has not been answered yet."""

    file: str | None = Field(description="The large file that is being read, or was read last.")
    fraction: float = Field(description="The share of it that is done.")


_readings: dict[tuple[str, str], Reading] = {}


async def _followed(
    owner: Owner,
    reading: Annotated[
        str | None,
        Query(pattern=_TOKEN, description="A token of your own, for `GET /readings/{token}`."),
    ] = None,
) -> AsyncIterator[None]:
    state, key = Reading(file=None, fraction=0), (owner, reading or "")

    def hear(file: str, fraction: float) -> None:
        state.file, state.fraction = file, fraction

    _readings[key] = state
    try:
        with listening(hear):
            yield
    finally:
        _readings.pop(key, None)


FOLLOWED = [Depends(_followed)]


@router.get("/readings/{token}")
async def get_reading(
    owner: Owner, token: Annotated[str, Path(description="As it was sent in `reading`.")]
) -> Reading:
    """How far an extract or a large raster has been read. Only the API that reads it knows."""
    if (state := _readings.get((owner, token))) is None:
        raise HTTPException(404, "No upload with this token is being read here.")
    return state
