"""What one request may ask for. Each limit is also a `BIOPM_*` environment variable."""

from collections.abc import Iterator
from contextlib import contextmanager

from pydantic import BaseModel, Field

from service.admission import reserve_places
from solver.errors import Fault, InputError, Location
from solver.instance import Instance
from solver.land import LandLimitError, LandLimits
from solver.machine.memory import table_bytes
from solver.objectives import needs_facility_distances
from solver.roads import Roads
from solver.settings import Settings


class TooLargeError(InputError):
    """The input is past a limit on size."""


class Limits(BaseModel):
    """Guards, set above real use."""

    max_body_bytes: int = Field(
        default=256 * 2**20,
        ge=1,
        description="Bytes in a request, also once gzip files and workbooks are unpacked.",
    )
    max_upload_seconds: float = Field(
        default=3600.0, gt=0, description="How long a request's body may take to arrive."
    )
    max_cells: int = Field(
        default=400_000_000,
        ge=1,
        description="Cells in the clients' matrices; facilities squared where dispersion counts.",
    )
    max_pairs: int = Field(
        default=10_000_000_000, ge=1, description="Clients times facilities, from coordinates."
    )
    max_places: int = Field(
        default=1_000_000, ge=1, description="Clients, or facilities, in one instance."
    )
    max_grid_points: int = Field(
        default=LandLimits.max_grid_points, ge=1, description="Points of the grid in an area."
    )
    max_vertices: int = Field(
        default=LandLimits.max_vertices, ge=1, description="Vertices of an area and its exclusions."
    )
    max_road_vertices: int = Field(
        default=Roads.max_vertices, ge=1, description="Vertices of the roads."
    )
    max_table_bytes: int = Field(
        default=8 * 2**30, ge=1, description="Memory for the solver's tables in one job."
    )
    max_json_values: int = Field(
        default=10_000_000, ge=1, description="Values in a JSON document outside its matrices."
    )
    max_nesting: int = Field(
        default=32, ge=1, le=500, description="Levels of arrays and objects in a JSON document."
    )
    max_time_limit: float = Field(
        default=86_400.0, gt=0, description="The longest `time_limit` of a job, in seconds."
    )
    max_threads: int = Field(default=64, ge=1, description="The most `threads` of a job.")
    max_workers: int = Field(default=64, ge=1, description="The most `workers` of a job.")
    max_queued: int = Field(default=10_000, ge=1, description="Jobs that may wait in the queue.")


def past_limit(limits: Limits, name: str, loc: Location, cause: str) -> Fault:
    """A fault that gives the cause, the limit and the variable that sets it."""
    return Fault(
        loc,
        f"{cause}; the limit is {getattr(limits, name):,.15g}. Ask for less, or raise "
        f"BIOPM_{name.upper()}.",
    )


def check_cells(limits: Limits, rows: int, columns: int, loc: Location) -> None:
    """Refuse a matrix of this shape before it is allocated."""
    if rows * columns > limits.max_cells:
        cause = f"{rows:,} by {columns:,} distances are {rows * columns:,} cells"
        raise TooLargeError(past_limit(limits, "max_cells", loc, cause))
    check_count(limits, max(rows, columns), loc)


def check_count(limits: Limits, places: int, loc: Location) -> None:
    """Refuse so many places, or wait until the API has room for them."""
    if places > limits.max_places:
        cause = f"There are at least {places:,} places"
        raise TooLargeError(past_limit(limits, "max_places", loc, cause))
    reserve_places(places)


def land_limits(limits: Limits) -> LandLimits:
    return LandLimits(limits.max_grid_points, limits.max_vertices)


@contextmanager
def naming_land_limits() -> Iterator[None]:
    """Refuse land that is past a limit as any other input is, with the limit's variable."""
    try:
        yield
    except LandLimitError as error:
        (fault,) = error.faults
        message = f"{fault.msg} Or raise BIOPM_{error.limit.upper()}."
        raise TooLargeError(Fault(fault.loc, message)) from None


def check_instance(limits: Limits, instance: Instance) -> None:
    """Refuse too many distances to clients. Those from coordinates are never all held at once."""
    clients, facilities = len(instance.client_ids), len(instance.facility_ids)
    check_count(limits, clients, ("instance", "clients"))
    check_count(limits, facilities, ("instance", "facilities"))
    pairs, shape = clients * facilities, f"{clients:,} by {facilities:,} distances"
    if instance.roads is not None and pairs > limits.max_cells:
        cause = f"By road, {shape} are all kept, as {pairs:,} cells"
        raise TooLargeError(past_limit(limits, "max_cells", ("instance", "roads"), cause))
    matrices = sum(m is not None for m in (instance.client_distances, instance.haul_distances))
    if matrices > 1 and 2 * pairs > limits.max_cells:
        cause = f"{shape} in two matrices are {2 * pairs:,} cells"
        raise TooLargeError(past_limit(limits, "max_cells", ("instance", "haul_distances"), cause))
    # An operator who sets only max_cells means it for every instance.
    if matrices or limits.model_fields_set & {"max_cells", "max_pairs"} == {"max_cells"}:
        check_cells(limits, clients, facilities, ("instance", "clients"))
    elif pairs > limits.max_pairs:
        cause = f"{shape} are {pairs:,} pairs"
        raise TooLargeError(past_limit(limits, "max_pairs", ("instance", "clients"), cause))


def check_job(limits: Limits, instance: Instance, settings: Settings) -> None:
    """Refuse a job that would take more time, threads, workers or memory than allowed."""
    for field in ("time_limit", "threads", "workers"):
        asked = getattr(settings, field)
        if asked is not None and asked > getattr(limits, f"max_{field}"):
            cause = f"{field} is too high"
            raise InputError(past_limit(limits, f"max_{field}", ("settings", field), cause))
    check_instance(limits, instance)
    if needs_facility_distances(settings.objective) or instance.constraints.min_separation > 0:
        facilities = len(instance.facility_ids)
        check_cells(limits, facilities, facilities, ("instance", "facilities"))
    if (needed := table_bytes(instance, settings)) > limits.max_table_bytes:
        cause = f"The solver's tables would take {needed:,} bytes"
        raise TooLargeError(past_limit(limits, "max_table_bytes", ("instance",), cause))
