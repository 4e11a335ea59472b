"""A plan's report: one HTML page that needs nothing else, and prints well."""

from collections.abc import Mapping
from typing import Any

from service.report.case import Case
from service.report.page import render
from solver import Instance, Result, Settings
from solver.errors import doubts_first
from worker.record import Summary

__all__ = ["Case", "render", "render_report"]


def render_report(
    instance: Instance,
    result: Result,
    *,
    plan: int | None = None,
    settings: Settings | None = None,
    name: str | None = None,
    columns: Mapping[str, Mapping[str, str]] | None = None,
    readings: Mapping[str, Any] | None = None,
) -> str:
    """The report on the front's plan at the index `plan`, by default the recommended one.

    `columns` and `readings` say how files were read, where there were any.
    """
    case = Case(
        instance=instance,
        front=result.front,
        settings=settings or Settings(objective=result.front.objective),
        summary=Summary.of(result),
        elapsed=result.elapsed,
        warnings=doubts_first([*instance.warnings, *result.warnings]),
        name=name,
        columns=columns or {},
        readings=readings or {},
    )
    return render(case, plan)
