"""One thread's rounds: take a plan from the archive, shake it, and anneal it toward an aim."""

from collections.abc import Iterator

import numpy as np

from solver.arrays import Ints
from solver.kernels.capacitated import STEP, SWAPS, Aim, Ground, State, improve
from solver.kernels.compiler import random_state
from solver.kernels.pricing import new_pricing
from solver.kernels.transport import new_network
from solver.model.archive import Archive
from solver.model.feasibility import Repairer
from solver.model.problem import Problem

_ONLY_SCORE = Aim(0.0, 0.0, 0.0, -np.inf, -np.inf, 0.0, 1.0, -1)
_CALL_WORK = 200_000  # what Python takes for a round

_EXPLORING = 0.5  # the share of the rounds that descend from a plan whose neighbours are unknown
_AT_AN_END = 0.08  # the share that aim at each end of a front
_KINK = 4.0  # by how much the merit's two slopes may differ from the front's own
_HEAT = (0.01, 0.1)  # the first temperature, as a share of one site's part of the merit
_COOLING = 0.1
_SWEEPS_FOR_A_FRONT, _SWEEPS_FOR_A_PLAN = (0.5, 6.0), (2.0, 20.0)
_SHAKEN = 0.5  # the chance that one more site is replaced at random before a round


class Searcher:
    """Has an archive of its own, whose values are the ground's."""

    def __init__(self, problem: Problem, ground: Ground, rng: np.random.Generator) -> None:
        self.problem, self.ground, self.rng = problem, ground, rng
        p, (m, n) = problem.p, ground.hauls.cells.shape
        self.archive, self.rounds = Archive(p), 0
        self.repairer = Repairer(p, ground.between, ground.rules, rng)
        self.site_harm = float(ground.harms.sum(axis=1).std()) or 1.0
        self.state = State(
            plan=np.zeros(p, np.int32),
            prices=np.zeros(p),
            value=np.zeros(2),
            counts=np.zeros(4, np.int64),
            random=random_state(rng),
            net=new_network(p, n),
            as_now=new_pricing(p, n),
            if_closed=new_pricing(p, n),
            harms=np.zeros_like(ground.harms[0]),
            group_sizes=np.zeros_like(ground.rules.limits),
            legal=np.zeros(m, np.bool_),
            firsts=np.zeros(m),
            seconds=np.zeros(m),
            luck=np.zeros(m),
        )

    @property
    def work(self) -> int:
        return int(self.state.net.work[0]) + _CALL_WORK * self.rounds

    @property
    def swaps(self) -> int:
        return int(self.state.counts[SWAPS])

    def offer(self, plan: Ints) -> None:
        """Score a plan that keeps the rules. A round that is under way is not disturbed."""
        state = self.state
        other = state._replace(
            plan=np.array(plan, np.int32),
            prices=state.prices.copy(),
            value=state.value.copy(),
            counts=np.zeros_like(state.counts),
        )
        improve(self.ground, other, self.archive.arrays, _ONLY_SCORE)
        self.archive.tidy()

    def search(self) -> Iterator[None]:
        """For ever, with a pause after each kernel call."""
        state, required = self.state, self.ground.rules.required
        while True:
            plan, aim = self._next_round()
            plan = self.rng.permutation(plan)
            state.plan[:], state.counts[STEP] = plan[np.argsort(~required[plan], kind="stable")], 0
            done = False
            while not done:
                done = improve(self.ground, state, self.archive.arrays, aim)
                self.archive.tidy()
                self.rounds += done
                yield

    def _next_round(self) -> tuple[Ints, Aim]:
        archive, rng, end = self.archive, self.rng, self.problem.pair.end
        rows = archive.arrays.rows[: len(archive)]
        unvisited = np.flatnonzero(~archive.arrays.visited[rows])
        if end is None and len(unvisited) and rng.random() < _EXPLORING:
            step = int(rng.choice(unvisited))
            archive.arrays.visited[rows[step]] = True
            return archive.plan(step), self._aim(step, None)._replace(steps=0)
        if end is not None and not self.rounds:
            step = end * (len(archive) - 1)
            return archive.plan(step), self._aim(step, end)._replace(steps=0)
        if end is None and rng.random() < 2 * _AT_AN_END:
            end = int(rng.integers(2))
        step = int(rng.integers(len(archive))) if end is None else end * (len(archive) - 1)
        return self._shaken(archive.plan(step)), self._aim(step, end)

    def _aim(self, step: int, end: int | None) -> Aim:
        """At an end of the front, or between this step and the one before it."""
        first, second, problem = self.archive.first, self.archive.second, self.problem
        site_part = abs(second[step]) / problem.p or 1.0
        reach = int(self._between(1, len(first) + 1))
        left, right = max(step - reach, 0), min(step + reach, len(first) - 1)
        slope = site_part / self.site_harm
        if left < right:
            slope = (second[right] - second[left]) / (first[left] - first[right])
        kink = self._between(1, _KINK)
        steep, gentle = slope * kink, slope / kink
        if end is not None:
            push = 0.0 if end else self._between(1, 100)
            steep = gentle = slope * push
            site_part *= self._between(1, push or 1)
        alone = problem.pair.end
        sweeps = self._between(*_SWEEPS_FOR_A_FRONT if alone is None else _SWEEPS_FOR_A_PLAN)
        return Aim(
            target=float(self.rng.uniform(first[step], first[max(step - 1, 0)])),
            steep=float(steep),
            gentle=float(gentle),
            least_first=float(first[0]) if alone == 0 else -np.inf,
            least_second=float(second[-1] - 1e-12 * abs(second[-1])) if alone == 1 else -np.inf,
            heat=float(site_part * self._between(*_HEAT)),
            cooling=_COOLING,
            steps=round(sweeps * (problem.p - problem.required_count)),
        )

    def _shaken(self, plan: Ints) -> Ints:
        """Some sites replaced by any that keep the rules, which also leaves what no swap can."""
        rng, count = self.rng, self.rng.geometric(1 - _SHAKEN) - 1
        if not count:
            return plan
        kept = rng.permutation(plan[~self.ground.rules.required[plan]])[count:]
        others = rng.permutation(len(self.state.legal))
        wanted = [kept, others] if rng.random() < 0.5 else [others[:count], kept, others]
        shaken = self.repairer.repair(np.concatenate(wanted), 20)
        return shaken if shaken is not None and self.problem.has_room(shaken[None])[0] else plan

    def _between(self, low: float, high: float) -> float:
        """Drawn evenly on a scale of logarithms."""
        return float(low * (high / low) ** self.rng.random())
