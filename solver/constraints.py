"""The one declaration of the siting rules' values.

The request's schema, the command's flags, the reading of a value and its storage all follow from
the fields of `Constraints`. What a rule means is in `solver/rules/`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Literal

Id = str | int
Capacity = float | str  # an amount of demand, or a share of all of it such as "40%"

# A length is in the unit of the distances to clients, of those between facilities, or of hauls.
Kind = Literal[
    "ids",
    "client_length",
    "facility_length",
    "road_length",
    "amount",
    "group_counts",
    "capacity",
    "capacities",
]


@dataclass(frozen=True)
class Declaration:
    kind: Kind
    description: str


def _declare(kind: Kind, description: str, **default: Any) -> Any:
    return field(metadata={"declaration": Declaration(kind, description)}, **default)


@dataclass(frozen=True)
class Constraints:
    """Siting rules. A distance equal to a minimum is allowed.

    `make_instance` also takes a length as text, such as "500 m", where the unit is known.
    """

    required: Sequence[Id] = _declare(
        "ids", "Ids of facilities that every plan opens. They count toward `p`.", default=()
    )
    excluded: Sequence[Id] = _declare("ids", "Ids of facilities that stay closed.", default=())
    min_client_distance: float = _declare(
        "client_length", "The least distance from an open facility to any client.", default=0.0
    )
    min_separation: float = _declare(
        "facility_length", "The least distance between two open facilities.", default=0.0
    )
    group_limits: Mapping[str, int] = _declare(
        "group_counts", "The most facilities to open in each named group.", default_factory=dict
    )
    budget: float | None = _declare(
        "amount", "The most that the `p` chosen facilities may cost together.", default=None
    )
    existing: Sequence[Id] = _declare(
        "ids",
        "Ids of facilities that are open already. They count in every objective and group limit, "
        "but not toward `p` or the budget.",
        default=(),
    )
    capacity: float | str | None = _declare(
        "capacity",
        "The most demand that a facility takes if it has no capacity of its own: a number, or a "
        "share of all demand such as `40%`.",
        default=None,
    )
    capacities: Mapping[str, Capacity] = _declare(
        "capacities",
        "Capacities by facility id, above `capacity` and the facilities' own. With 0 a site takes "
        "nothing.",
        default_factory=dict,
    )
    max_road_distance: float | None = _declare(
        "road_length",
        "With `roads`, how far a new facility may be from a road that it can join.",
        default=None,
    )


DECLARATIONS: dict[str, Declaration] = {
    rule.name: rule.metadata["declaration"] for rule in fields(Constraints)
}
