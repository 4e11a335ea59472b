"""Where on the front a turn of the search pushes, and how hard."""

from dataclasses import dataclass

import numpy as np

from solver.arrays import Ints
from solver.kernels.archive import step_along
from solver.kernels.sweep import Aim
from solver.model.archive import Archive

# The regions of a front: the ends with the best first and the best second value, then stretches.
ENDS, STRETCHES = 2, 6

# What kind of place in a stretch is sought.
PEAK, ANYWHERE, DENT = -1, 0, 1

_PATIENCE = (35, 100)  # tabu steps without a gain
_REACH = 0.03  # the share of the front, to either side, that gives an aim its slope
_DENT_REACH, _DRAWS = 0.04, 3  # the same for telling dents from peaks, and the places compared
_MAX_SHARPNESS = 0.5  # half of the aims are sharpened, to reach into the front's dents


@dataclass(frozen=True)
class Goal:
    """An aim, the archive's step and plan that it is seen from, and a walk's patience with it."""

    aim: Aim
    step: int
    plan: Ints
    patience: int
    at_end: bool


def draw_goal(archive: Archive, rng: np.random.Generator, region: int, seek: int) -> Goal:
    """A random place in a region of the front, pushed straight outward."""
    first, second = archive.first, archive.second
    across = first[0] - first[-1] or first[0] or 1.0
    up = second[-1] - second[0] or second[0] or 1.0
    sharpness, at_end = 0.0, region < ENDS or len(archive) == 1
    if at_end:
        slight = 10 ** -rng.uniform(0.8, 3)
        weight = (1 - slight, slight)[region] if region < ENDS else rng.random()
        step = int(np.argmax(weight / across * first + (1 - weight) / up * second))
    else:
        shares = (region - ENDS + rng.random(_DRAWS if seek else 1)) / STRETCHES
        share = max(shares, key=lambda share: seek and seek * _depth(archive, share, across, up))
        step, reach = step_along(archive.stairs, share), _REACH * 3 ** rng.uniform(-1, 1)
        low = min(step_along(archive.stairs, share - reach), max(step - 1, 0))
        high = max(step_along(archive.stairs, share + reach), min(step + 1, len(archive) - 1))
        rise, fall = (second[high] - second[low]) / up, (first[low] - first[high]) / across
        weight = rise / (rise + fall)
        sharpness = _MAX_SHARPNESS * rng.random() if rng.random() > 0.5 else 0.0
    aim = Aim(
        *map(float, (first[step], second[step], weight / across, (1 - weight) / up, sharpness))
    )
    return Goal(aim, step, archive.plan(step), log_uniform(rng, *_PATIENCE), at_end)


def _depth(archive: Archive, share: float, across: float, up: float) -> float:
    """How far the front lies below the line between its points to either side."""
    steps = [step_along(archive.stairs, share + side * _DENT_REACH) for side in (-1, 0, 1)]
    x0, x1, x2 = (archive.first[steps] / across).tolist()
    y0, y1, y2 = (archive.second[steps] / up).tolist()
    return float(((x0 - x1) * (y2 - y1) - (x2 - x1) * (y0 - y1)) / (x0 - x2 + y2 - y0 or 1))


def log_uniform(rng: np.random.Generator, low: float, high: float) -> int:
    """A whole number from `low` to `high`, with small ones the likelier."""
    return int(low * ((high + 1) / low) ** rng.random())
