"""Siting facilities that nobody wants nearby: `solve(make_instance(...), Settings(...))`.

Each name is imported when it is first asked for. So the API never loads numba, and the command
reads the declarations of rules and objectives without numpy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from solver.constraints import Constraints
    from solver.errors import InputError, NoPlanError, Notice
    from solver.instance import Instance
    from solver.labels import with_labels
    from solver.land import Exclusion, Land, Near, Raster, Shapes
    from solver.result import Front, Progress, Result
    from solver.roads import Roads
    from solver.settings import Settings
    from solver.solving import solve
    from solver.validation import Places, make_instance, revise_instance

__all__ = [
    "Constraints",
    "Exclusion",
    "Front",
    "InputError",
    "Instance",
    "Land",
    "Near",
    "NoPlanError",
    "Notice",
    "Places",
    "Progress",
    "Raster",
    "Result",
    "Roads",
    "Settings",
    "Shapes",
    "make_instance",
    "revise_instance",
    "solve",
    "with_labels",
]

_HOMES = (
    "errors",
    "instance",
    "land",
    "roads",
    "labels",
    "settings",
    "result",
    "validation",
    "solving",
)


def __getattr__(name: str) -> Any:
    for home in _HOMES if name in __all__ else ():
        if hasattr(module := import_module(f"solver.{home}"), name):
            return getattr(module, name)
    raise AttributeError(f"module 'solver' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
