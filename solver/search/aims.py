"""Where on the front a round pushes, and how hard."""

from dataclasses import dataclass

import numpy as np

from solver.kernels.archive import step_along
from solver.kernels.sweep import Aim
from solver.search.archive import Archive

T = dict(
    far=0.12,
    wide=0.06,
    window=0.03,
    linear=0.5,
    sharp=0.5,
    p0=8,
    p1=30,
    e0=30,
    e1=200,
    t0=0.8,
    visits=100,
    focus=320,
    kicks=2,
    basin=0.04,
    carry=0.15,
    early=2.5,
    lo=0.65,
    tour=6,
    fvisits=15,
    near=0.3,
    rand=0.05,
    choices=0.6,
    local=0.4,
    maxdrop=0.6,
    again=0.25,
    tenure=32,
    ten0=6,
)


@dataclass(frozen=True)
class Goal:
    """An aim, the archive's step that it is seen from, and a walk's patience in pursuing it."""

    aim: Aim
    step: int
    patience: int


def draw_goal(archive: Archive, rng: np.random.Generator) -> Goal:
    """A random place on the front, pushed straight outward. The ends get extra, longer walks."""
    distance, dispersion = archive.distance, archive.dispersion
    across = distance[0] - distance[-1] or distance[0] or 1.0
    up = dispersion[-1] - dispersion[0] or dispersion[0] or 1.0
    draw, sharpness = rng.random(), 0.0
    if draw < T["far"] + T["wide"] or len(archive) == 1:
        weight = 10 ** -rng.uniform(T["t0"], 3)
        weight = 1 - weight if draw < T["far"] else weight if len(archive) > 1 else rng.random()
        step = int(np.argmax(weight / across * distance + (1 - weight) / up * dispersion))
        patience = log_uniform(rng, T["e0"], T["e1"])
    else:
        share, reach = rng.random(), T["window"] * 3 ** rng.uniform(-1, 1)
        step = step_along(archive.stairs, share)
        low = min(step_along(archive.stairs, share - reach), max(step - 1, 0))
        high = max(step_along(archive.stairs, share + reach), min(step + 1, len(archive) - 1))
        rise, fall = (
            (dispersion[high] - dispersion[low]) / up,
            (distance[low] - distance[high]) / across,
        )
        weight = rise / (rise + fall)
        sharpness = T["sharp"] * rng.random() if rng.random() > T["linear"] else 0.0
        patience = log_uniform(rng, T["p0"], T["p1"])
    aim = Aim(
        distance[step], dispersion[step], weight / across, (1 - weight) / up, np.float64(sharpness)
    )
    return Goal(aim, step, patience)


def log_uniform(rng: np.random.Generator, low: float, high: float) -> int:
    """A whole number from `low` to `high`, with small ones the likelier."""
    return int(low * ((high + 1) / low) ** rng.random())
