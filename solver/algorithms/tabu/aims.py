"""Where on the front a round pushes, and how hard."""

from dataclasses import dataclass

import numpy as np

from solver.arrays import Ints
from solver.kernels.archive import step_along
from solver.kernels.sweep import Aim
from solver.model.archive import Archive

_FAR_END, _WIDE_END = 0.12, 0.06  # shares of the rounds that aim at the best first, second value
_END_PATIENCE, _PATIENCE = (30, 200), (8, 30)  # tabu steps without a gain
_REACH = 0.03  # the share of the front, to either side, that gives an aim its slope
_MAX_SHARPNESS = 0.5  # half of the aims are sharpened, to reach into the front's dents


@dataclass(frozen=True)
class Goal:
    """An aim, the archive's step and plan that it is seen from, and a walk's patience with it."""

    aim: Aim
    step: int
    plan: Ints
    patience: int
    at_end: bool


def draw_goal(archive: Archive, rng: np.random.Generator, end: int | None) -> Goal:
    """A random place on the front, pushed straight outward. The ends get extra, longer walks.

    With an `end`, only that one is wanted.
    """
    first, second = archive.first, archive.second
    across = first[0] - first[-1] or first[0] or 1.0
    up = second[-1] - second[0] or second[0] or 1.0
    draw, sharpness = rng.random(), 0.0
    if end is not None:
        draw = end * _FAR_END
    if at_end := draw < _FAR_END + _WIDE_END or len(archive) == 1:
        weight = 10 ** -rng.uniform(0.8, 3)
        weight = (
            1 - weight if draw < _FAR_END else weight if len(archive) > 1 or end else rng.random()
        )
        step = int(np.argmax(weight / across * first + (1 - weight) / up * second))
        patience = log_uniform(rng, *_END_PATIENCE)
    else:
        share, reach = rng.random(), _REACH * 3 ** rng.uniform(-1, 1)
        step = step_along(archive.stairs, share)
        low = min(step_along(archive.stairs, share - reach), max(step - 1, 0))
        high = max(step_along(archive.stairs, share + reach), min(step + 1, len(archive) - 1))
        rise = (second[high] - second[low]) / up
        fall = (first[low] - first[high]) / across
        weight = rise / (rise + fall)
        sharpness = _MAX_SHARPNESS * rng.random() if rng.random() > 0.5 else 0.0
        patience = log_uniform(rng, *_PATIENCE)
    aim = Aim(first[step], second[step], weight / across, (1 - weight) / up, np.float64(sharpness))
    return Goal(aim, step, archive.plan(step), patience, at_end)


def log_uniform(rng: np.random.Generator, low: float, high: float) -> int:
    """A whole number from `low` to `high`, with small ones the likelier."""
    return int(low * ((high + 1) / low) ** rng.random())
