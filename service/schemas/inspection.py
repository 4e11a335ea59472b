"""How files were read: the reply of `POST /inspect`."""

from typing import Literal

from pydantic import BaseModel, Field

from service.schemas.plans import PlaceList
from service.schemas.replies import Location, Warnings
from solver.land import Survey


class Obstacle(BaseModel):
    """Something for which `POST /solve/upload` would refuse the form."""

    loc: Location
    msg: str = Field(description="The cause, and what to do about it.")


class Role(BaseModel):
    """The column that plays a role."""

    field: str = Field(description="The form field that settles it. `-` there means no column.")
    column: str | None = Field(default=None, description="The column that was taken, if any.")
    rivals: list[str] = Field(default=[], description="Other columns that could have the role.")
    in_doubt: bool = Field(default=False, description="It has rivals, or rests on a weak name.")


class RasterClass(BaseModel):
    """One value of a raster."""

    value: float = Field(description="The value, as `FILE_values` takes it.")
    cells: int = Field(description="The cells that hold it, among those read.")
    name: str | None = Field(default=None, description="Its name, in CORINE Land Cover.")


class ValueCount(BaseModel):
    """One value of a column or a tag."""

    value: str = Field(description="The value, as `FILE_where` takes it.")
    count: int = Field(description="The rows or features that have it.")
    name: str | None = Field(description="Its name, if it is a class of CORINE Land Cover.")


class ColumnValues(BaseModel):
    """A column, or a tag of an OpenStreetMap extract, before any filter."""

    name: str = Field(description="Its name, as `FILE_where` takes it.")
    count: int = Field(description="The rows or features that have a value in it.")
    distinct: int = Field(description="How many values it has; of a tag, 2,000 are counted.")
    low: float | None = Field(description="The least value, if all are numbers.")
    high: float | None = Field(description="The greatest value, likewise.")
    values: list[ValueCount] = Field(description="Up to 50 values, from the commonest.")


class UsualLayer(BaseModel):
    """A layer that studies often take from an OpenStreetMap extract."""

    field: str = Field(description="`area`, or an exclusion's field, to send with `FILE_from`.")
    title: str = Field(description="What to call it.")
    where: str = Field(description="Its `FILE_where`.")
    buffer: str | None = Field(description="An illustration. The law that applies sets the length.")
    count: int = Field(description="Its features in the extract.")


class FileReading(BaseModel):
    """What a file holds, as far as it could be read."""

    filename: str = Field(default="", description="The name that it was sent with.")
    format: str | None = Field(default=None, description="Such as `CSV` or `GeoPackage`.")
    holds: Literal["table", "shapes", "raster", "matrix", "pairs", "instance"] | None = Field(
        default=None, description="The kind of content."
    )
    layers: list[str] = Field(default=[], description="Its layers, sheets, bands or zipped files.")
    layer: str | None = Field(default=None, description="The one of those that was read.")
    crs: str | None = Field(default=None, description="Its coordinate system, where it is known.")
    columns: list[str] = Field(default=[], description="Every column; `column 1` if unnamed.")
    roles: dict[str, Role] = Field(default={}, description="Each role that its columns can play.")
    rows: list[list[str]] = Field(default=[], description="The first rows, as text.")
    count: int | None = Field(default=None, description="Its places, shapes, cells or distances.")
    total_weight: float | None = Field(default=None, description="For clients, their weight.")
    within: float | None = Field(
        default=None, description="For a raster of clients, how far round the area it was read."
    )
    middles_within: float | None = Field(
        default=None, description="The same for the cells' middles, which a rule may need farther."
    )
    classes: list[RasterClass] | None = Field(
        default=None, description="For a raster of land, its values, if there are at most 256."
    )
    value_range: list[float] | None = Field(
        default=None, description="For a raster of land, its least and its greatest value."
    )
    values: list[ColumnValues] = Field(default=[], description="Its columns or tags, with values.")
    usual_layers: list[UsualLayer] = Field(
        default=[], description="For an extract: its borders, from the largest, and exclusions."
    )
    errors: list[Obstacle] = Field(default=[], description="This file's share of the errors.")


class MapPlaces(BaseModel):
    """The places for a map: an even sample of a list of more than 200,000."""

    geographic: bool = Field(description="Whether coordinates are longitude and latitude.")
    clients: PlaceList | None = Field(description="The clients, if they could be read.")
    facilities: PlaceList | None = Field(description="The candidates, listed and made.")


class Inspection(BaseModel):
    """How an upload would be read."""

    ready: bool = Field(description="Whether `POST /solve/upload` would accept the form.")
    errors: list[Obstacle] = Field(description="What is wrong or still missing.")
    warnings: Warnings
    files: dict[str, FileReading] = Field(description="Each file, by its form field.")
    places: MapPlaces = Field(description="The places as read.")
    land: Survey | None = Field(description="The area, and what each criterion removes.")
