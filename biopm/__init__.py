"""Siting facilities that nobody wants nearby, from files or data frames.

    result = biopm.solve(clients="towns.gpkg", facilities=sites, p=3)
    result.plan().sites

Each name is imported when it is first asked for.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from biopm.isolation import own_packages

if TYPE_CHECKING:
    from biopm.plan import Plan
    from biopm.progress import InputWarning
    from biopm.result import Result
    from biopm.solving import solve
    from service.errors import ServerError
    from solver.errors import InputError, NoPlanError

__all__ = ["InputError", "InputWarning", "NoPlanError", "Plan", "Result", "ServerError", "solve"]

_HOMES = {
    "InputError": "solver.errors",
    "InputWarning": "biopm.progress",
    "NoPlanError": "solver.errors",
    "Plan": "biopm.plan",
    "Result": "biopm.result",
    "ServerError": "service.errors",
    "solve": "biopm.solving",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("biopm")
    if name not in _HOMES:
        raise AttributeError(f"module 'biopm' has no attribute {name!r}")
    with own_packages():
        return globals().setdefault(name, getattr(import_module(_HOMES[name]), name))


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
