"""How to search, and for how long."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, StrictFloat, StrictInt, StrictStr

from solver.objectives import Objective

Algorithm = Literal["pbm", "pbm-tabu", "exact"]

# The largest whole number that every JSON reader holds exactly.
MAX_JSON_INTEGER = 2**53 - 1
MAX_WORKERS = 64


class Settings(BaseModel):
    """How to search. Every field is optional."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    algorithm: Literal["auto", Algorithm] = Field(
        default="auto",
        description="`pbm-tabu` is the fast search. `auto` also tries for a proof with the time "
        "that the search can spare, and `exact` with most of the time. `pbm` is the method of "
        "Aïder, Azzi and Hifi as published.",
    )
    objective: Objective = Field(
        default="both",
        description="`both` weighs `distance` against `dispersion`, as the paper does, and "
        "`distance-haul` weighs it against `haul`. `distance`, `dispersion` or `haul` alone "
        "returns one plan. Only `both` and `dispersion` need facility distances.",
    )
    time_limit: StrictFloat = Field(
        default=10.0,
        gt=0,
        description="Seconds from the job's start, building matrices included.",
    )
    max_iterations: StrictInt | None = Field(
        default=None,
        ge=1,
        le=MAX_JSON_INTEGER,
        description="Stop after so many rounds of the search. With the same `seed` and "
        "`threads`, a run that ends on it gives the same front every time.",
    )
    stall_time: StrictFloat | None = Field(
        default=None, gt=0, description="Stop after so many seconds without a better front."
    )
    seed: StrictInt | None = Field(
        default=None,
        ge=0,
        le=MAX_JSON_INTEGER,
        description="Seeds the random choices. By default a fresh seed, which the result reports.",
    )
    threads: StrictInt | None = Field(
        default=None,
        ge=1,
        description="Threads to search with. By default the cores that the worker was given.",
    )
    workers: StrictInt = Field(
        default=1,
        ge=1,
        le=MAX_WORKERS,
        description="The most workers of a server that search this job together. The others "
        "join while they are free, and give way to waiting jobs.",
    )
    alpha: StrictFloat = Field(
        default=0.01,
        ge=0.0001,
        le=1,
        description="The step between the weights that build the starting archive of `pbm`.",
    )
    beta: StrictFloat | None = Field(
        default=None,
        ge=0,
        le=1,
        description="The share of a plan that drop and rebuild drops; 0 turns it off. By default "
        "`pbm` drops a fixed share and `pbm-tabu` draws a new one each round.",
    )
    initial_plans: list[list[StrictStr | StrictInt]] = Field(
        default=[],
        description="Lists of facility ids to start from. The front is never worse than these. "
        "One that breaks a rule is repaired or dropped, with a warning.",
    )
