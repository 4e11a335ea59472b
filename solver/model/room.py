"""The rule that a plan has room for all demand, in the form that the searches keep."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints
from solver.errors import NoPlanError
from solver.instance import Instance
from solver.rules.capacity import lack_of_room


class Spending(NamedTuple):
    """What each facility costs, and what the freely chosen ones may cost together."""

    costs: Floats
    budget: float

    def binds(self, free: Ints, count: int) -> bool:
        return bool(np.sort(self.costs[free])[::-1][:count].sum() > self.budget)


def room_as_budget(instance: Instance, fixed: Ints, free: Ints) -> Spending | None:
    """None if every plan has the room, and NoPlanError if none has.

    A plan has a set number of free facilities. So it has the room exactly if their shortfalls
    from the greatest capacity keep to a budget, and the searches need no other rule.
    """
    if instance.room is None or not len(free):
        return None
    if message := lack_of_room(instance, free):
        raise NoPlanError("infeasible", f"Of the facilities that the rules leave: {message}")
    room = np.minimum(instance.room, instance.total_demand)
    count = instance.p + len(instance.existing_positions) - len(fixed)
    greatest, costs = room[free].max(), np.zeros(len(room))
    costs[free] = greatest - room[free]
    spare = count * greatest + room[fixed].sum() - instance.least_room
    spending = Spending(costs, max(float(spare), 0.0))
    return spending if spending.binds(free, count) else None
