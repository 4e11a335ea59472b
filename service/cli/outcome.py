"""A finished search, the same to the command wherever it ran."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from service.measures import measures
from service.schemas.plans import Measure, PlanDetail
from solver.figures import FIGURES
from solver.instance import Id
from solver.result import Front


@dataclass(frozen=True)
class Outcome:
    result: Any  # the `result` object of the API
    detail: Callable[[int], PlanDetail]  # of the plan with this index
    report: Callable[[int], bytes]  # likewise
    address: str | None = None  # of the job, on a server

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
