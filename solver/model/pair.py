"""The two objectives that a search maximises for each value of `Settings.objective`."""

from typing import NamedTuple

from solver.instance import Instance
from solver.objectives import CRITERIA, DISPERSION, DISTANCE, HAUL, Objective
from solver.sums import ClientSum


class Pair(NamedTuple):
    """The first objective is distance, and the second dispersion or the haul saved.

    One that takes no part is 0 for every plan. When one objective is asked for and the other only
    breaks its ties, `end` says which end of the front is wanted.
    """

    harm: ClientSum | None
    haul: ClientSum | None
    disperse: bool
    end: int | None

    @property
    def sums(self) -> list[ClientSum]:
        """The objectives that sum over clients."""
        return [summed for summed in (self.harm, self.haul) if summed is not None]


def pair_for(instance: Instance, objective: Objective) -> Pair:
    wanted = set(CRITERIA[objective])
    if instance.p + len(instance.existing_positions) == 1:
        wanted.discard(DISPERSION)
    searched = wanted
    if instance.impact_radius is not None and wanted in ({DISTANCE}, {HAUL}):
        searched = {DISTANCE, HAUL}
    return Pair(
        harm=instance.harm if DISTANCE in searched else None,
        haul=instance.hauling if HAUL in searched else None,
        disperse=DISPERSION in searched,
        end=None if len(wanted) == 2 else int(DISTANCE not in wanted),
    )
