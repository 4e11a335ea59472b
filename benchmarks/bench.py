"""What every section is given, and how it measures and reports."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import moocore
import numpy as np

from solver import Front, Instance, Result, Settings, solve
from solver.arrays import Floats
from solver.plans.dominance import ranking

Report = Iterator[str]


@dataclass(frozen=True)
class Bench:
    data: Path | None
    out: Path
    seeds: int
    time_scale: float
    baseline: Path | None = None

    def solve(self, instance: Instance, seconds: float, threads: int = 1, **more: Any) -> Result:
        settings = {"time_limit": seconds * self.time_scale, "threads": threads, "seed": 0} | more
        return solve(instance, Settings(**settings))


def points(front: Front) -> Floats:
    """A row for each plan, with both values signed so that more is better."""
    return np.column_stack(ranking(front, front.objective))


def merged(fronts: Iterable[Floats]) -> Floats:
    best: Floats = moocore.filter_dominated(np.vstack(list(fronts)), maximise=True)
    return best


def hypervolume(front: Floats, reference: Floats) -> float:
    """Seen from the reference front's lowest values, less a tenth of its ranges."""
    span = np.ptp(reference, axis=0)
    corner = reference.min(axis=0) - 0.1 * np.where(span > 0, span, np.maximum(reference[0], 1))
    return float(moocore.hypervolume(front, ref=corner, maximise=True))


def quality(front: Floats, reference: Floats) -> float:
    return hypervolume(front, reference) / hypervolume(reference, reference)


def table(header: Iterable[str], rows: Iterable[Iterable[Any]]) -> str:
    """Markdown. Floats are qualities or shares, and get five decimals."""
    names = list(header)
    cells = [[f"{v:.5f}" if isinstance(v, float) else str(v) for v in row] for row in rows]
    return "\n".join(f"| {' | '.join(row)} |" for row in (names, ["---"] * len(names), *cells))
