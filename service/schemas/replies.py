"""The shapes of replies."""

from datetime import datetime
from typing import TYPE_CHECKING, Annotated

from pydantic import BaseModel, Field, create_model

from solver.distances import HaulBy
from solver.errors import Level
from solver.figures import FIGURES
from solver.instance import Id
from solver.objectives import Objective
from solver.result import StopReason
from solver.settings import Algorithm
from worker.record import Status, WaitingFor

Opened = Annotated[
    list[Id],
    Field(description="The ids of the chosen facilities, in input order, without existing ones."),
]
Location = Annotated[
    list[str | int], Field(description="The path to the field, or the name of the file's field.")
]


class Notice(BaseModel):
    """Something that was accepted but deserves a look."""

    code: str = Field(description="A stable name for the kind of warning.")
    message: str = Field(description="What was noticed, and what was done about it.")
    loc: Location
    level: Level = Field(
        description="`doubt` where the result may be wrong; `note` where this only says what was "
        "done."
    )


_HAUL_BY = (
    "How hauls are measured: by road, by a given matrix, in a straight line, or along the two axes."
)
HaulWay = Annotated[HaulBy, Field(description=_HAUL_BY)]
Warnings = Annotated[list[Notice], Field(description="What deserves a look, the doubts first.")]


if TYPE_CHECKING:

    class Figures(BaseModel): ...

else:
    # The numbers of a plan. On a front that release 0.1 stored, only the first two are known.
    Figures = create_model(
        "Figures",
        **{
            name: (float if name == "distance" else float | None, Field(description=it.meaning))
            for name, it in FIGURES.items()
        },
    )


class Plan(Figures):
    """A plan on the front."""

    facilities: Opened
    index: int | None = Field(
        default=None, description="Its place in the whole front. Given only with `max_plans`."
    )


class Frequency(BaseModel):
    """How often a facility appears on the whole front."""

    facility: Id = Field(description="The facility's id.")
    plans: int = Field(description="The number of plans that open it.")
    share: float = Field(description="The same as a share of all plans, 0 to 1.")


Frequencies = Annotated[
    list[Frequency], Field(description="The facilities that appear on the front, commonest first.")
]


class Front(BaseModel):
    """A job's front, or the best so far."""

    front: list[Plan] = Field(description="By falling distance. Empty until there is a plan.")
    size: int = Field(description="The number of plans on the whole front.")
    recommended: int | None = Field(description="The index of the knee on the whole front.")
    final: bool = Field(description="Whether the job has ended, so that indices stay as they are.")
    frequency: Frequencies


class Result(BaseModel):
    """What a job found."""

    front: list[Plan] = Field(
        description="Mutually non-dominated plans by falling distance, one for each point."
    )
    objective: Objective = Field(description="What the plans were chosen for.")
    recommended: int = Field(description="The index of the plan that gives up least of both.")
    proven_optimal: bool = Field(description="Whether this is proven to be the whole front.")
    stopped_by: StopReason = Field(description="What ended the search.")
    algorithm: Algorithm = Field(description="The algorithm that ran.")
    seed: int = Field(description="The seed that was used.")
    threads: int = Field(description="The threads that were used.")
    workers: int = Field(default=1, description="The most workers that searched at one time.")
    iterations: int = Field(description="Rounds done, as `max_iterations` counts them.")
    swaps: int = Field(description="The number of swaps that were scored.")
    late_growth: float | None = Field(
        description="The share of the front's hypervolume, or of the one objective, that was "
        "gained in the second half of the run. Near 0, more time is unlikely to help. Null when "
        "the front is proven, or this is not known."
    )
    gap: float | None = Field(
        default=None,
        description="A proven bound for `haul` and `distance-haul`: for every plan that keeps the "
        "rules, the front has one with at most 1 + `gap` times its haul, and for `distance-haul` "
        "at least its distance. 0 for a proven front. Null for other objectives, or where nothing "
        "is known.",
    )
    haul_by: HaulBy | None = Field(
        default=None, description=f"{_HAUL_BY} Null if release 0.2 or earlier solved the job."
    )
    frequency: Frequencies


class Progress(BaseModel):
    """How far a job has come."""

    fraction: float = Field(description="From 0 to 1.")
    elapsed: float = Field(description="Seconds of the time limit that are used.")
    plans: int = Field(description="Plans on the front so far.")
    routed: float | None = Field(
        default=None,
        description="With `roads`, the share of the routes that are found, from 0 to 1. The search "
        "and its time limit start at 1. Null without roads.",
    )


class JobError(BaseModel):
    """Why a job failed."""

    code: str = Field(
        description="`infeasible`, `no_feasible_plan`, `worker_crashed`, `out_of_memory` or "
        "`internal_error`."
    )
    message: str = Field(description="The cause, and what to try.")


class Job(BaseModel):
    """A request to solve, and what has become of it."""

    id: str = Field(description="Unguessable, and so safe to share as a link.")
    name: str | None = Field(description="The label that it was given.")
    parent: str | None = Field(description="The job that it revises, which may be gone by now.")
    status: Status = Field(description="It ends as `succeeded`, `failed` or `cancelled`.")
    queue_position: int | None = Field(
        default=None,
        description="Its place in the queue, from 1. A job of up to 10 s may start sooner. Null "
        "unless it is queued.",
    )
    waiting_for: WaitingFor | None = Field(
        default=None,
        description="Why it is queued: for its `turn`, for a new worker to compile its `kernels`, "
        "or for any `worker` to start.",
    )
    created_at: datetime = Field(description="When it was accepted.")
    started_at: datetime | None = Field(description="When a worker first took it.")
    finished_at: datetime | None = Field(description="When it ended.")
    expires_at: datetime | None = Field(description="When it will be removed. Set once it ends.")
    attempts: int = Field(description="How many times a worker has taken it.")
    progress: Progress = Field(description="How far it has come.")
    warnings: Warnings
    columns: dict[str, dict[str, str]] = Field(
        description="For each uploaded table, the column that was used for each role."
    )
    error: JobError | None = Field(description="Set when the job has failed.")
    result: Result | None = Field(description="Null until the job has succeeded, and in lists.")


class JobList(BaseModel):
    """A page of jobs."""

    jobs: list[Job] = Field(description="Newest first, without results.")
    total: int = Field(description="The number of jobs on all pages.")
    next_cursor: int | None = Field(description="The `cursor` of the next page, if there is one.")


class Violation(BaseModel):
    """A rule that a plan breaks."""

    rule: str = Field(description="`p`, `land`, or the name of the constraint.")
    message: str = Field(description="How it is broken.")
    facilities: list[Id] = Field(description="The facilities concerned.")


class ScoredPlan(Figures):
    """A planner's own plan."""

    violations: list[Violation] = Field(description="Empty when the plan keeps every rule.")


class Scores(BaseModel):
    """The plans, scored."""

    plans: list[ScoredPlan] = Field(description="In the order they were sent.")
    warnings: Warnings
    haul_by: HaulWay


class Health(BaseModel):
    """The process lives."""

    status: str = Field(description="Always `ok`.")


class Readiness(BaseModel):
    """Redis answers and a worker is there."""

    status: str = Field(description="Always `ready`.")
    workers: int = Field(description="The workers that were heard from in the last few seconds.")


class Fault(BaseModel):
    """One thing wrong with the input."""

    loc: Location
    msg: str = Field(description="The cause and the remedy.")


class Problem(BaseModel):
    """An RFC 9457 problem document."""

    type: str = Field(description="Always `about:blank`: the status says what kind it is.")
    title: str = Field(description="The status in words.")
    status: int = Field(description="The HTTP status.")
    detail: str = Field(description="The cause, the place and the remedy.")
    errors: list[Fault] | None = Field(default=None, description="For bad input, each fault.")
