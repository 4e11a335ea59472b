"""Plans to start from."""

from collections.abc import Generator

import numpy as np

from solver.arrays import Floats, Ints
from solver.model.feasibility import Repairer
from solver.model.matrices import Model, far
from solver.running.run import Run

_REPAIR_STEPS = 50
_ANCHORS = 5
_SPACINGS = 9
_STARTING_WORK = 100_000_000  # swaps that the packed plans have in all; with a large p, fewer plans
_FROM_CLIENT = {True: 0.5, False: 0.9}  # the share of the starts, by whether dispersion counts
_SAMPLE = 256  # clients whose distances tell the anchors apart


class Merit:
    """The paper's F: what each facility is worth on its own, for a weight ω on distance.

    F_j = ω · Σ_i w_i dc[i, j] + (1 − ω) · (Σ_i w_i) · min over k ≠ j of df[j, k]
    """

    def __init__(self, run: Run, model: Model) -> None:
        m = len(model.names)
        self.remoteness = model.clients.totals[:m] / model.clients.factor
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
    """Evenly packed plans that gather round remote anchors.

    On a map the most distant plans huddle in one corner, and no chain of improving swaps carries
    a huddle to a better corner, nor evens out one that has jammed. So each corner gets starts of
    its own: take facilities outward from the anchor, passing over any that is nearer than some
    spacing to those taken. The spacing says where on the front the plan falls. Other starts take
    the facilities farthest from a random client, and some send a few to the far corners.
    """

    def __init__(self, model: Model, outposts: float) -> None:
        self.outposts = outposts  # the share of the starts that have some
        self.model, rows = model, model.clients.cells[:, : len(model.names)]
        remoteness = model.clients.totals[: len(model.names)].astype(np.float64)
        lead, sample = remoteness - remoteness.min(), rows[:: 1 + len(rows) // _SAMPLE]
        unlike = np.full(len(lead), np.inf)
        self.orders = [np.argsort(-lead, kind="stable")]
        for k in range(_ANCHORS):
            anchor = sample[:, [np.argmax(lead * unlike if k else lead)]]
            apart = np.abs(sample - anchor).sum(axis=0)
            harmless = np.minimum(sample, anchor).sum(axis=0)
            unlike = np.minimum(unlike, apart)
            self.orders += [np.argsort(key, kind="stable") for key in (apart, -harmless)]

    def draw(self, repairer: Repairer, rng: np.random.Generator, spacing: float) -> Ints | None:
        model, m = self.model, len(self.model.names)
        if len(model.hauls.cells):
            return repairer.repair(rng.permutation(m), _REPAIR_STEPS)
        order = self.orders[int(len(self.orders) * rng.random() ** 2)]
        if len(model.clients.cells) and rng.random() < _FROM_CLIENT[model.disperse]:
            order = np.argsort(-rng.choice(model.clients.cells)[:m], kind="stable")
        first = order[rng.integers(min(len(order), 8), size=1)]
        plan = repairer.spaced(np.concatenate([first, order]), spacing)
        if plan is None or not model.disperse or rng.random() > self.outposts:
            return plan
        outposts, gaps = [], model.between[plan, :m].min(axis=0)
        gaps[plan] = 0
        for _ in range(rng.integers(1, 4)):
            outposts.append(int(gaps.argmax()))
            gaps = np.minimum(gaps, model.between[outposts[-1], :m])
            gaps[outposts[-1]] = 0
        return repairer.repair(np.concatenate([outposts, plan]), _REPAIR_STEPS)


def packed_plans(run: Run, model: Model, basins: Basins) -> Generator[None, None, list[Ints]]:
    """For each basin, plans from the tightest huddle to the widest spacing that fits."""
    repairer, plans = Repairer(model.p, model.between, model.rules, run.rng), []
    widest = _widest_spacing(model, repairer, basins.orders[0]) if model.disperse else 0.0
    spacings = [0.0, *widest * (np.arange(_SPACINGS if widest else 0) + 1) / _SPACINGS]
    starts = [(order, spacing) for order in basins.orders for spacing in spacings]
    for order, spacing in starts[
        : max(3 * len(spacings), _STARTING_WORK // (model.p * len(model.names)))
    ]:
        spacing = max(spacing - run.rng.random() * widest / _SPACINGS, 0.0)
        if (plan := repairer.spaced(order, spacing)) is not None:
            plans.append(plan)
        yield
    return plans


def _widest_spacing(model: Model, repairer: Repairer, order: Ints) -> float:
    low, high = 0.0, float(far(model.between.dtype))
    while high - low > max(1, low / 20):
        middle = (low + high) / 2 if low else high / 4
        whole = len(repairer.fit(order, middle)) == model.p
        low, high = (middle, high) if whole else (low, middle)
    return low
