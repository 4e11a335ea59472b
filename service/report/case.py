"""What a report is about: a problem, its front, and a few of its plans in detail."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

from solver import Front, Instance, Notice, Settings
from solver.plans.evaluation import Assignment, evaluate
from solver.plans.selection import knee
from worker.record import Summary


@dataclass(frozen=True, eq=False)
class Plan:
    """A plan of the front, or with no `index` the existing sites alone.

    The assignment's positions are those of `instance`, which may hold the open sites only.
    """

    index: int | None
    instance: Instance
    assignment: Assignment


@dataclass(frozen=True, eq=False)
class Case:
    """`summary` is None for a search that did not end.

    With `fetch`, the instance needs no matrices: it gives the part that has some facilities, in
    that order, and then the existing ones.
    """

    instance: Instance
    front: Front
    settings: Settings
    summary: Summary | None
    elapsed: float
    warnings: Sequence[Notice]
    name: str | None
    columns: Mapping[str, Mapping[str, str]]
    readings: Mapping[str, Any]
    job: str | None = None
    parent: str | None = None
    date: datetime = field(default_factory=lambda: datetime.now(UTC))
    fetch: Callable[[list[int]], Instance] | None = None

    @property
    def recommended(self) -> int:
        return knee(self.front) if self.summary is None else self.summary.recommended

    def plan(self, index: int | None) -> Plan:
        new = [] if index is None else self.front.facilities[index].tolist()
        if self.fetch is None:
            return Plan(index, self.instance, evaluate(self.instance, new))
        part = self.fetch(new)
        return Plan(index, part, evaluate(part, range(len(new))))
