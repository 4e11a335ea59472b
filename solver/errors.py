"""What the solver says when it refuses an input, doubts one, or finds no plan."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

Location = tuple[str | int, ...]
Level = Literal["doubt", "note"]

# These warnings are always notes. Their code decides, since older jobs store no level.
_NOTES = frozenset(
    {
        "asymmetric_distances",
        "centroids_used",
        "column_unused",
        "crs_converted",
        "crs_planar",
        "degrees_combined",
        "encoding_guessed",
        "facilities_rejected",
        "initial_plan_dropped",
        "initial_plan_repaired",
        "matched_by_column",
        "matched_by_location",
        "missing_costs",
        "names_incomplete",
        "one_way_pairs",
        "repeated_ids",
        "repeated_names",
        "resumed",
        "rows_skipped",
        "self_pairs_zero",
        "shapes_mended",
        "triangular_matrix",
        "unreachable_pairs",
        "unused_labels",
        "weights_beside_distances",
    }
)


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input. `loc` is a path such as `("instance", "clients", 3, "x")`."""

    loc: Location
    msg: str


@dataclass(frozen=True)
class Notice:
    """A warning about the input at `loc`, which was accepted.

    Its level is `doubt` where the result may be wrong, and `note` where it only says what was done.
    """

    code: str
    message: str
    loc: Location = ()
    level: Level = "doubt"

    def __post_init__(self) -> None:
        if self.code in _NOTES:
            object.__setattr__(self, "level", "note")


def doubts_first(notices: Iterable[Notice]) -> list[Notice]:
    """The doubts and then the notes, each in the order given."""
    return sorted(notices, key=lambda notice: notice.level == "note")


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
