"""The bi-objective obnoxious p-median problem: `solve(make_instance(...), Settings(...))`."""

from typing import TYPE_CHECKING, Any

from solver.errors import InputError, NoPlanError, Notice
from solver.instance import Constraints, Instance
from solver.land import Exclusion, Land, Raster, Shapes
from solver.result import Front, Progress, Result
from solver.settings import Settings
from solver.validation import Places, make_instance, revise_instance

if TYPE_CHECKING:
    from solver.solving import solve

__all__ = [
    "Constraints",
    "Exclusion",
    "Front",
    "InputError",
    "Instance",
    "Land",
    "NoPlanError",
    "Notice",
    "Places",
    "Progress",
    "Raster",
    "Result",
    "Settings",
    "Shapes",
    "make_instance",
    "revise_instance",
    "solve",
]


def __getattr__(name: str) -> Any:
    """Import `solve`, and numba with it, only when it is asked for. The API never does."""
    if name == "solve":
        from solver.solving import solve

        return solve
    raise AttributeError(f"module 'solver' has no attribute {name!r}")
