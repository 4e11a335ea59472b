"""Plans to start from."""

from collections.abc import Generator

import numpy as np

from solver.arrays import Floats, Ints
from solver.search.feasibility import Repairer
from solver.search.model import Model
from solver.search.run import Run

_REPAIR_STEPS = 50


class Merit:
    """The paper's F: what each facility is worth on its own, for a weight ω on distance.

    F_j = ω · Σ_i w_i dc[i, j] + (1 − ω) · (Σ_i w_i) · min over k ≠ j of df[j, k]
    """

    def __init__(self, run: Run, model: Model) -> None:
        m = len(model.names)
        self.remoteness = model.to_clients[:, :m].sum(axis=0) / run.scale.distance
        self.total_weight = float(run.problem.instance.weights.sum()) or 1.0
        self.unit = run.scale.dispersion
        self.isolation = model.between[:, :m].min(axis=1) if model.disperse else np.zeros(m)

    def at(self, omega: float, isolation: Ints | None = None) -> Floats:
        spacing = (self.isolation if isolation is None else isolation) / self.unit
        merit: Floats = omega * self.remoteness + (1 - omega) * self.total_weight * spacing
        return merit


def scalarised_plans(run: Run, model: Model, merit: Merit) -> Generator[None, None, Ints]:
    """Algorithm 1: for ω = 0, α, … 1, the p facilities of greatest F that keep the rules."""
    repairer = Repairer(model.p, model.between, model.rules, run.rng)
    plans = {}
    for omega in np.append(np.arange(0, 1 - 1e-9, run.settings.alpha), 1.0):
        plan = repairer.repair(np.argsort(-merit.at(omega), kind="stable"), _REPAIR_STEPS)
        if plan is not None:
            plans[np.sort(plan).tobytes()] = plan
        yield
    return np.array([*run.seeds, *plans.values()])


class Basins:
    """Plans that gather round a remote anchor.

    On a map the most distant plans huddle in one corner, and no chain of improving swaps carries
    a huddle to a better corner. So each corner needs starts of its own.
    """

    def __init__(self, model: Model, count: int) -> None:
        self.model = model
        rows = model.to_clients[:, : len(model.names)]
        remoteness = rows.sum(axis=0).astype(np.float64)
        lead = remoteness - remoteness.min()
        unlike = np.full(len(remoteness), np.inf)
        sample = rows[:: 1 + len(rows) // 256]
        self.orders: list[Ints] = []
        for _ in range(count):
            anchor = int(np.argmax(lead * unlike if self.orders else lead))
            together = np.minimum(sample, sample[:, [anchor]]).sum(axis=0)
            apart = np.abs(sample - sample[:, [anchor]]).sum(axis=0)
            unlike = np.minimum(unlike, apart)
            self.orders += [np.argsort(apart, kind="stable"), np.argsort(-together, kind="stable")]

    def draw(self, rng: np.random.Generator, width: float) -> Ints:
        """Farthest-first picks from a circle round an anchor; `width` runs from 0 to 1."""
        p, m = self.model.p, len(self.model.names)
        order = self.orders[int(len(self.orders) * rng.random() ** 2)]
        circle = order[: round(p * (m / p) ** width)]
        if not self.model.disperse or len(circle) <= p:
            return order
        picks, gaps = [0], np.full(len(circle), np.inf)
        while len(picks) < p:
            np.minimum(gaps, self.model.between[circle[picks[-1]]][circle], out=gaps)
            gaps[picks[-1]] = -1
            picks.append(int(gaps.argmax()))
        return circle[picks]
