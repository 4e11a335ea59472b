"""The figures of a plan: what each means, and how it is put to a planner.

Replies, exports, the command, the report and the page all read this table. A figure has a row
here and a field of `Front`, and `plans.evaluation` and `model.scoring` compute it.
"""

from dataclasses import dataclass
from typing import Literal

Unit = Literal["unit", "haul_unit", "facility_unit"]
Divisor = Literal["total_weight", "total_demand", "open_sites"]


@dataclass(frozen=True)
class Figure:
    """`meaning` describes the field in a reply. The rest says how the figure is shown."""

    name: str
    meaning: str
    label: str  # may hold {people}, {radius}, and the {way} that hauls go
    unit: Unit | None = None  # for a length, which of the job's units it has
    per: Divisor | None = None  # a sum is shown as its mean over this
    counts_people: bool = False
    more_is_better: bool = False


_TABLE = (
    Figure(
        "distance",
        "Each client's weight times its distance to the nearest open facility, which counts up "
        "to `impact_radius`, summed.",
        "Mean distance to a site",
        unit="unit",
        per="total_weight",
        more_is_better=True,
    ),
    Figure(
        "dispersion",
        "Each open facility's distance to its nearest open neighbour, summed. Null without "
        "facility distances.",
        "Mean spacing of sites",
        unit="facility_unit",
        per="open_sites",
        more_is_better=True,
    ),
    Figure(
        "haul",
        "Each client's demand times its haul distance to the nearest facility, summed. With "
        "capacities, the least such sum that delivers all demand within them; null for a plan "
        "that lacks the room.",
        "Mean haul {way}",
        unit="haul_unit",
        per="total_demand",
    ),
    Figure(
        "exposed_weight",
        "The weight of the clients nearer than `impact_radius` to an open facility. Null without "
        "a radius.",
        "{people} within {radius}",
        counts_people=True,
    ),
    Figure(
        "nearest_client_distance",
        "The least distance from any client, whatever its weight, to an open facility.",
        "Nearest place",
        unit="unit",
        more_is_better=True,
    ),
    Figure(
        "farthest_client_distance",
        "The greatest distance from any client to its nearest open facility.",
        "Farthest place",
        unit="unit",
    ),
    Figure(
        "cost",
        "What the `p` chosen facilities cost together. Null without costs.",
        "Cost of the new sites",
    ),
    Figure(
        "longest_haul",
        "The greatest haul distance of a client that has demand.",
        "Longest haul {way}",
        unit="haul_unit",
    ),
)

# By name, in the order of replies and exports. New figures go last.
FIGURES = {figure.name: figure for figure in _TABLE}

# These are shown first, and then the rest in their order.
LEADING = ("exposed_weight", "distance", "haul", "longest_haul")
