"""One thread of the fast search: where each round starts, and what it aims at."""

import math
from collections.abc import Generator, Iterator

import numpy as np

from solver.arrays import Ints
from solver.kernels.archive import step_along
from solver.kernels.sweep import Aim
from solver.search.archive import Archive
from solver.search.focus import narrow
from solver.search.model import Model
from solver.search.starts import Basins
from solver.search.walker import Effort, Walker

T = dict(
    patience=20,
    tenure=8,
    visits=150,
    focus=256,
    kicks=2,
    basin=0.2,
    sharp=0.5,
    linear=0.3,
    local=0.5,
    maxdrop=0.6,
    window=0.03,
    ends=0.1,
    near=0.3,
    rand=0.1,
    early=30,
    carry=0.2,
    fvisits=20,
    choices=0.3,
    reach=300,
    again=0.0,
    full=0,
)


class Searcher:
    """Rounds of drop, rebuild, tabu walk and Pareto local search on an archive of its own."""

    def __init__(
        self, model: Model, basins: Basins, beta: float | None, rng: np.random.Generator
    ) -> None:
        self.model, self.basins, self.beta, self.rng = model, basins, beta, rng
        self.archive = Archive(model.p)
        self.whole = Walker(model, len(model.names), self.archive, rng)
        self.rounds = 0
        self.trips = 0

    def efforts(self) -> Iterator[Effort]:
        """Search for ever, pausing after each kernel call."""
        width = self.model.p + max(T["focus"], self.model.p)
        while True:
            step, aim = self._choose_aim()
            plan, fresh = self._choose_start(step)
            self.trips += 1
            if len(self.model.names) > 2 * width:
                yield from self._trip(plan, fresh, aim, step, width)
            else:
                yield from self._round(self.whole, plan, aim, not fresh)
                yield from self.whole.explore(T["visits"], len(self.archive))

    def _choose_aim(self) -> tuple[int, Aim]:
        archive, rng = self.archive, self.rng
        distance, dispersion = archive.distance, archive.dispersion
        across = distance[0] - distance[-1] or distance[0] or 1.0
        up = dispersion[-1] - dispersion[0] or dispersion[0] or 1.0
        draw, sharpness = rng.random(), 0.0
        if draw < T["ends"]:
            weight = 10 ** -rng.uniform(1, 4)
            weight = weight if rng.random() < 0.5 else 1 - weight
            step = int(np.argmax(weight / across * distance + (1 - weight) / up * dispersion))
        else:
            share = rng.random()
            step = step_along(archive.stairs, share)
            reach = T["window"] * 3 ** rng.uniform(-1, 1)
            low = min(step_along(archive.stairs, share - reach), max(step - 1, 0))
            high = max(step_along(archive.stairs, share + reach), min(step + 1, len(archive) - 1))
            rise = (dispersion[high] - dispersion[low]) / up
            fall = (distance[low] - distance[high]) / across
            weight = rise / (rise + fall) if high > low else rng.random()
            if rng.random() > T["linear"] and high > low:
                sharpness = T["sharp"] * rng.random()
        return step, Aim(
            distance[step], dispersion[step], weight / across, (1 - weight) / up, sharpness
        )

    def _choose_start(self, step: int) -> tuple[Ints, bool]:
        rng, archive = self.rng, self.archive
        draw = rng.random()
        if draw < T["basin"] or (self.trips < T["early"] and draw < 0.7):
            share = archive.dispersion[step] / (archive.dispersion[-1] or 1.0)
            p, m = self.model.p, len(self.model.names)
            best = math.log(max(share**2 * m / p, 1.0)) / math.log(max(m / p, 2))
            width = min(max(best + 0.15 * rng.normal(), 0.0), 1.0)
            plan = self.whole.repairer.repair(self.basins.draw(rng, width), 60)
            if plan is not None:
                return plan, True
        if draw > 1 - T["carry"]:
            share = (step + 0.5) / len(archive) + 0.15 * rng.normal()
            return archive.plan(min(max(int(share * len(archive)), 0), len(archive) - 1)), True
        return archive.plan(step), False

    def _trip(self, plan, fresh, aim, step, width) -> Iterator[Effort]:
        best = -np.inf if fresh else 0.0
        for _ in range(30):
            ratings = yield from self.whole.rate(plan, aim)
            walker = Walker(
                narrow(self.model, self._shortlist(plan, ratings, step, width)),
                len(self.model.names),
                self.archive,
                self.rng,
            )
            yield (len(self.model.to_clients) + 2 * width) * width + 200_000, 0
            before = best
            for kick in range(1 if fresh else T["kicks"]):
                score, found = yield from self._round(walker, plan, aim, not fresh and kick > 0)
                if score > best:
                    best, plan = score, found
                if not fresh:
                    yield from walker.explore(T["fvisits"], T["reach"])
            if not fresh:
                if T["full"]:
                    yield from self.whole.explore(T["full"], T["reach"])
                break
            if best > 0:
                fresh = False
            elif best - before < -0.25 * best:
                break

    def _shortlist(self, plan, ratings, step, width) -> Ints:
        rng, archive = self.rng, self.archive
        spare = width - self.model.p
        steps = np.clip(step + rng.integers(-40, 41, 12), 0, len(archive) - 1)
        near = rng.permutation(np.setdiff1d(archive.plans(steps), plan))
        ratings[rng.integers(0, len(ratings), int(T["rand"] * spare))] = 1e30
        ratings[near[: int(T["near"] * spare)]] = 1e30
        ratings[plan] = np.inf
        return np.argpartition(-ratings, width - 1)[:width]

    def _round(self, walker, plan, aim, kick) -> Generator[Effort, None, tuple[float, Ints]]:
        dropped = self._choose_dropped(plan) if kick else np.zeros(0, np.intp)
        choices = 0 if self.rng.random() > T["choices"] else int(2 ** self.rng.uniform(0, 5))
        whole = yield from walker.rebuild(np.delete(plan, dropped), plan[dropped], aim, choices)
        outcome = (-np.inf, plan)
        if whole:
            outcome = yield from walker.walk(aim, T["patience"], T["tenure"])
        self.rounds += 1
        return outcome

    def _choose_dropped(self, plan: Ints) -> Ints:
        model, rng = self.model, self.rng
        slots = rng.permutation(np.flatnonzero(~model.rules.required[plan]))
        room = min(len(slots), len(model.names) - model.p)
        if self.beta is not None:
            count = min(max(1, round(self.beta * model.p)), room) if self.beta > 0 else 0
        elif rng.random() < 0.02:
            count = room
        else:
            count = min(room, int(max(3.0, T["maxdrop"] * room + 1) ** rng.random()))
        if count and len(model.between) and rng.random() < T["local"]:
            gaps = model.between[plan[slots[0]], plan[slots]]
            gaps[0] = 0
            slots = slots[np.argsort(gaps, kind="stable")]
        return slots[:count]
