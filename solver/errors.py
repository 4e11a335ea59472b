"""What the solver says when it refuses an input, doubts one, or finds no plan."""

from dataclasses import dataclass
from typing import Literal

Location = tuple[str | int, ...]


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input. `loc` is a path such as `("instance", "clients", 3, "x")`."""

    loc: Location
    msg: str


@dataclass(frozen=True)
class Notice:
    """A warning: the input was accepted, but its owner should look at `loc`."""

    code: str
    message: str
    loc: Location = ()


class InputError(ValueError):
    """The input cannot be solved as it stands."""

    def __init__(self, *faults: Fault) -> None:
        super().__init__("; ".join(f"{'.'.join(map(str, f.loc))}: {f.msg}" for f in faults))
        self.faults = faults


class NoPlanError(Exception):
    """No plan keeps the rules: proven (`infeasible`), or none found in time."""

    def __init__(self, code: Literal["infeasible", "no_feasible_plan"], message: str) -> None:
        super().__init__(message)
        self.code = code
        self.message = message
