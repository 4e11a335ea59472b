"""A finished search, the same to the command and the library wherever it ran."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from service.cli.terminal import Terminal
from service.measures import measures
from service.schemas.plans import Measure, PlanDetail
from solver.errors import Notice
from solver.figures import FIGURES
from solver.instance import Id
from solver.result import Front


@dataclass(eq=False)
class Outcome(ABC):
    result: Any  # the `result` object of the API
    warnings: Sequence[Notice]
    columns: Mapping[str, Mapping[str, str]]  # for each file, the column that had each role
    address: str | None = None  # of the job, on a server

    @abstractmethod
    def detail(self, index: int) -> PlanDetail: ...

    @abstractmethod
    def assignment(self, index: int) -> list[dict[str, Any]]:
        """The `rows` of the API."""

    @abstractmethod
    def report(self, index: int) -> bytes: ...

    @abstractmethod
    def geopackage(self, index: int) -> bytes: ...

    @abstractmethod
    def revise(self, patch: Mapping[str, Any], terminal: Terminal) -> "Outcome":
        """Solve again under a JSON merge patch, from this front."""

    @cached_property
    def recommended(self) -> PlanDetail:
        return self.detail(self.result["recommended"])

    @cached_property
    def measures(self) -> dict[str, Measure]:
        """For the figures that the front has."""
        every = measures(self.recommended, len(self.recommended.sites))
        return {name: every[name] for name in every if name in self.front.columns}

    @cached_property
    def ids(self) -> list[Id]:
        """The facilities that `front` numbers."""
        return [entry["facility"] for entry in self.result["frequency"]]

    @cached_property
    def front(self) -> Front:
        plans, numbers = self.result["front"], {name: k for k, name in enumerate(self.ids)}
        columns: dict[str, Any] = {
            name: None if plans[0][name] is None else np.array([plan[name] for plan in plans])
            for name in FIGURES
        }
        opened = np.array([[numbers[name] for name in plan["facilities"]] for plan in plans])
        return Front(facilities=opened, objective=self.result["objective"], **columns)
