"""Errors in the words that a person reads."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from solver.errors import Fault


class UserError(Exception):
    """Something that the user of the command line can put right. The message says how."""


class ServerError(UserError):
    """A server cannot be reached, or could not do as asked."""


def explain(faults: Sequence["Fault"]) -> str:
    """The first fault with its place, and how many follow."""
    place = ".".join(map(str, faults[0].loc))
    more = f" (The first of {len(faults)} faults.)" if faults[1:] else ""
    return f"{place}: {faults[0].msg}{more}" if place else faults[0].msg + more
