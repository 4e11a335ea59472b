"""Where on the front a turn of the search pushes, and how hard."""

from dataclasses import dataclass

import numpy as np

from solver.algorithms.tabu.parameters import Parameters, Range
from solver.arrays import Ints
from solver.kernels.archive import step_along
from solver.kernels.sweep import Aim
from solver.model.archive import Archive

# The regions of a front: the ends with the best first and the best second value, then stretches.
_ENDS, _STRETCHES = 2, 6
REGIONS = _ENDS + _STRETCHES


@dataclass(frozen=True)
class Goal:
    """An aim, the archive's step and plan that it is seen from, and a walk's patience with it."""

    aim: Aim
    step: int
    plan: Ints
    patience: int
    at_end: bool


def region_priors(end: int | None, share: float) -> list[float]:
    if end is not None:
        return [float(region == end) for region in range(REGIONS)]
    return [share] * _ENDS + [(1 - _ENDS * share) / _STRETCHES] * _STRETCHES


def draw_goal(
    archive: Archive, region: int, parameters: Parameters, rng: np.random.Generator
) -> Goal:
    """A random place in a region of the front, pushed straight outward."""
    first, second = archive.first, archive.second
    across = first[0] - first[-1] or first[0] or 1.0
    up = second[-1] - second[0] or second[0] or 1.0
    at_end = region < _ENDS or len(archive) == 1
    if at_end:
        slight = 10 ** -rng.uniform(0.8, 3)
        weight = (1 - slight, slight)[region] if region < _ENDS else rng.random()
        step = int(np.argmax(weight / across * first + (1 - weight) / up * second))
    else:
        share = (region - _ENDS + rng.random()) / _STRETCHES
        step, reach = step_along(archive.arrays, share), log_uniform(rng, parameters.slope_reach)
        low = min(step_along(archive.arrays, share - reach), max(step - 1, 0))
        high = max(step_along(archive.arrays, share + reach), min(step + 1, len(archive) - 1))
        rise, fall = (second[high] - second[low]) / up, (first[low] - first[high]) / across
        weight = rise / (rise + fall)
    aim = Aim(*map(float, (first[step], second[step], weight / across, (1 - weight) / up)))
    return Goal(aim, step, archive.plan(step), whole_log_uniform(rng, parameters.patience), at_end)


def log_uniform(rng: np.random.Generator, bounds: Range) -> float:
    low, high = bounds
    return float(low * (high / low) ** rng.random())


def whole_log_uniform(rng: np.random.Generator, bounds: Range) -> int:
    return int(log_uniform(rng, (bounds[0], bounds[1] + 1)))
