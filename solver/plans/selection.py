"""Choosing among the plans of a front.

A front of exposure against haul needs care. Its tail is long, as the last few residents cost many
kilometres, so the range of the haul is no yardstick. And its `distance` hardly notices a city just
inside the radius, which a planner who counts people does. Such a front is judged by its people,
and by its nearest client.
"""

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.objectives import CRITERIA, DISTANCE, HAUL
from solver.result import Front

# Sparing 1% of the people that the front exposes at most is worth 2% of its least haul.
_HAUL_PER_EXPOSURE = 2.0
# Keeping the nearest client as far away as any plan does is worth 20% of the least haul.
_HAUL_PER_CLEARANCE = 0.2
# Where the people exposed differ by less than this share, as under a vast radius, they tell little.
_TELLING = 0.1


def knee(front: Front) -> int:
    """The plan to recommend.

    It is the one nearest the ideal, with both objectives scaled to 0..1. Between people exposed
    and haul, it is the one past which more haul spares too few, unless a little more takes a site
    away from somebody's door.
    """
    if (pair := _people_and_haul(front)) is None:
        return int(np.argmin(np.square(1 - _scaled(front)).sum(axis=1)))
    people, haul = pair
    burden = haul / haul.min() + _HAUL_PER_EXPOSURE * people / people.max()
    if (clearance := front.nearest_client_distance) is not None and clearance.any():
        burden -= _HAUL_PER_CLEARANCE * clearance / clearance.max()
    return int(np.argmin(burden))


def spread(front: Front, count: int) -> Ints:
    """Rising indices of `count` well-spread plans: the knee, the ends, then farthest first."""
    if count >= len(front):
        return np.arange(len(front))
    bonus: Floats
    if (pair := _people_and_haul(front)) is None:
        points = _scaled(front)
        along, bonus = points[:, 1] - points[:, 0], np.zeros(len(front))
    else:
        # Roots draw the picks toward the bend. Those that are beaten in people and haul come last.
        along = np.sqrt(_unit(pair[0])) - np.sqrt(_unit(pair[1]))
        bonus = np.where(_unbeaten(pair[0]), 10.0, 0.0)
    chosen = [0, len(front) - 1] if count == 2 else [knee(front), 0, len(front) - 1][:count]
    chosen = list(dict.fromkeys(chosen))
    gaps = np.abs(along[:, None] - along[chosen]).min(axis=1) + bonus
    gaps[chosen] = -1
    while len(chosen) < count:
        index = int(np.argmax(gaps))
        chosen.append(index)
        np.minimum(gaps, np.abs(along - along[index]) + bonus, out=gaps)
        gaps[index] = -1
    return np.sort(chosen)


def frequency(front: Front, facility_count: int) -> Ints:
    """For each facility, the number of the front's plans that open it."""
    return np.bincount(front.facilities.ravel(), minlength=facility_count)


def _people_and_haul(front: Front) -> tuple[Floats, Floats] | None:
    people, haul = front.exposed_weight, front.haul
    if CRITERIA[front.objective] != (DISTANCE, HAUL) or people is None or haul is None:
        return None
    return (people, haul) if np.ptp(people) > _TELLING * people.max() and haul.min() > 0 else None


def _unbeaten(people: Floats) -> Flags:
    """The plans that expose fewer people than every later one, which hauls less."""
    later = np.minimum.accumulate(np.append(people, np.inf)[::-1])[::-1]
    flags: Flags = people < later[1:]
    return flags


def _scaled(front: Front) -> Floats:
    """Two columns from 0, the worst on the front, to 1. One that is missing is all 0."""
    points = np.zeros((len(front), 2))
    for axis, criterion in enumerate(CRITERIA[front.objective]):
        if (values := front.columns.get(criterion.name)) is not None:
            points[:, axis] = _unit(values if criterion.maximised else -values)
    return points


def _unit(values: Floats) -> Floats:
    scaled: Floats = (values - values.min()) / (np.ptp(values) or 1)
    return scaled
