"""What is stored about a job, apart from its arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from datetime import UTC, datetime
from typing import Any, Literal, cast

import msgspec

from solver.distances import HaulBy
from solver.errors import Notice, doubts_first
from solver.result import Result, StopReason
from solver.settings import Algorithm

# Raise this only together with code that still reads every earlier format.
FORMAT = 3

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
WaitingFor = Literal["turn", "kernels", "worker"]


class NewerFormatError(Exception):
    """A later release stored this job."""


@dataclass(frozen=True)
class Failure:
    code: str
    message: str


@dataclass(frozen=True)
class Summary:
    """A result without its front."""

    recommended: int
    proven_optimal: bool
    stopped_by: StopReason
    algorithm: Algorithm
    seed: int
    threads: int
    iterations: int
    swaps: int
    late_growth: float | None = None
    workers: int = 1
    gap: float | None = None  # formats 1 and 2 lack it, even for a proven front
    haul_by: HaulBy | None = None

    @classmethod
    def of(cls, result: Result, workers: int = 1) -> "Summary":
        values: dict[str, Any] = vars(result) | {"workers": workers}
        return cls(**{field.name: values[field.name] for field in fields(cls)})


@dataclass(frozen=True)
class Record:
    id: str
    owner: str
    name: str | None
    status: Status
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    expires_at: datetime | None
    fraction: float
    elapsed: float  # seconds of the time limit that are used, over all attempts
    plans: int
    attempts: int
    warnings: list[Notice]
    columns: dict[str, dict[str, str]]
    error: Failure | None
    summary: Summary | None
    fingerprint: str  # of the request, when it came with an idempotency key
    parent: str | None  # the job that it revises
    queue_position: int | None  # from 1
    waiting_for: WaitingFor | None
    routed: float | None = None  # with roads, the share of the routing that is done

    @property
    def ended(self) -> bool:
        return self.finished_at is not None


def read_record(job_id: str, fields_and_values: Sequence[Any]) -> Record | None:
    """The record in a job's hash as lua/read.lua gives it, or None where there is no such hash."""
    stored = dict(zip(fields_and_values[::2], fields_and_values[1::2], strict=True))
    if not stored:
        return None
    if int(stored[b"format"]) > FORMAT:
        raise NewerFormatError(job_id)

    def moment(field: bytes) -> datetime | None:
        return datetime.fromtimestamp(float(stored[field]), UTC) if field in stored else None

    def parsed(field: bytes, kind: Any, absent: bytes = b"null") -> Any:
        return msgspec.json.decode(stored.get(field, absent), type=kind)

    return Record(
        id=job_id,
        owner=stored[b"owner"].decode(),
        name=parsed(b"name", Any),
        status=stored[b"status"].decode(),
        created_at=cast(datetime, moment(b"created_at")),
        started_at=moment(b"started_at"),
        finished_at=moment(b"finished_at"),
        expires_at=moment(b"expires_at"),
        fraction=float(stored.get(b"fraction", 0)),
        elapsed=float(stored.get(b"elapsed", 0)),
        plans=int(stored.get(b"plans", 0)),
        attempts=int(stored.get(b"attempts", 0)),
        warnings=doubts_first(
            parsed(b"warnings", list[Notice]) + parsed(b"run_warnings", list[Notice], b"[]")
        ),
        columns=parsed(b"columns", Any),
        error=parsed(b"error", Failure) if b"error" in stored else None,
        summary=parsed(b"summary", Summary) if b"summary" in stored else None,
        fingerprint=stored[b"fingerprint"].decode(),
        parent=stored.get(b"parent", b"").decode() or None,
        queue_position=stored.get(b"queue_position"),
        waiting_for=stored.get(b"waiting_for", b"").decode() or None,
        routed=float(stored[b"routed"]) if b"routed" in stored else None,
    )
