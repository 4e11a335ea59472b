"""One thread of the fast search."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from solver.algorithms.starts import Basins
from solver.algorithms.tabu.aims import ANYWHERE, DENT, PEAK, STRETCHES, Goal, draw_goal
from solver.algorithms.tabu.annealer import Annealer, Landscape
from solver.algorithms.tabu.racing import race
from solver.algorithms.tabu.rebuilder import Rebuilder, can_rebuild
from solver.algorithms.tabu.rounds import Rounds, needs_shortlists
from solver.algorithms.tabu.shares import Shares
from solver.algorithms.tabu.walker import Effort
from solver.arrays import Ints
from solver.kernels.annealing import Sites
from solver.machine.threads import ThreadPool
from solver.model.archive import Archive
from solver.model.matrices import Model
from solver.model.scoring import score_in_model

# Shares of the work for walks, races and slides, before any has proved itself.
_ON_MAPS, _ON_LARGE_MAPS, _LARGE = (0.25, 0.6, 0.15), (0.08, 0.65, 0.27), 3000  # facilities
_ON_SMALL_MATRICES = (0.975, 0.02, 0.005)
_WITH_HAUL, _FOR_ONE_END, _FOR_DISTANCE = (0.7, 0.3, 0), (0.5, 0.5, 0), (0.05, 0.95, 0)
_ENDS, _ENDS_ON_MAPS = (0.2, 0.1), (0.07, 0.07)  # the same for the two ends of a front
_SEEKS = (ANYWHERE, DENT, PEAK)

# Where walks start. Restarts in a fresh basin are frequent at first, and then ever rarer.
_CARRIED = 0.03  # the share that starts from elsewhere on the front
_FRESH_AT_FIRST, _FRESH_AT_LEAST = 0.4, 0.04
_FRESH_DRAWS = 6  # plans, of which the best for the aim is taken


class _Races(NamedTuple):
    share: float  # of all the work before it that a race gets, so races grow with the search
    shortest: float  # the share of that work down to which a race's own is drawn
    most_starts: int
    start_work: int  # the least for each start
    final: float  # see `race`
    carried: float  # the share of the starts that come from elsewhere on the front
    from_goal: float  # the share that are the goal's own plan, if there is only one start


_FOR_A_FRONT = _Races(1 / 50, 0.4, 4, 1_500_000, 0.6, 0.3, 0.5)
_FOR_ONE_PLAN = _Races(0.35, 1.0, 48, 0, 0.4, 0.0, 0.25)
_LEAST_PASSES, _PASSES_PER_START = 30, 40
_SLIDE_SHARE, _STEP_WORK = 0.035, 300_000  # for each step: of a race's passes, and at least
_POLISHING_WORK = 30  # for each swap of a plan; while races take less, winners are not polished
_WORTH_POLISHING, _WORTH_SLIDING = -0.001, 0.002  # the winner's score
_ROUND_WORK = 1_000_000  # of races and slides, which counts as a round

# Kernel calls grow longer with the stamina as a search goes on, as Python holds the GIL.
_USUAL_STAMINA, _MOST_STAMINA, _WORK_FOR_STAMINA = 3, 8, 300_000_000


@dataclass(frozen=True, eq=False)
class Stage:
    """What all threads search on, until the clusters are split."""

    model: Model
    landscape: Landscape | None  # None where the rows are too many to anneal
    basins: Basins
    end: int | None  # see `Pair`
    beta: float | None


class Experience:
    """Which operators and which regions of the front have repaid a thread's work."""

    def __init__(self, model: Model, sites: Sites, end: int | None) -> None:
        operators: tuple[float, ...] = _FOR_DISTANCE if can_rebuild(model) else _FOR_ONE_END
        regions = [float(end == 0), float(end == 1)]
        if end is None:
            on_map = sites.points.size or needs_shortlists(model)
            paper = _ON_MAPS if on_map else _ON_SMALL_MATRICES
            paper = _ON_LARGE_MAPS if len(model.names) > _LARGE else paper
            operators = paper if model.disperse else _WITH_HAUL
            ends = _ENDS_ON_MAPS if on_map else _ENDS
            regions = [*ends, *[(1 - sum(ends)) / STRETCHES] * STRETCHES]
        self.operators, self.regions, self.turns = Shares(operators), Shares(regions), 0


class Searcher:
    """Turns of tabu walks, races and slides, on an archive of the thread's own."""

    def __init__(self, stage: Stage, experience: Experience, rng: np.random.Generator) -> None:
        self.stage, self.experience, self.rng = stage, experience, rng
        self.archive = archive = Archive(stage.model.p)
        model, landscape = stage.model, stage.landscape
        self.tabu = Rounds(model, archive, stage.end, stage.beta, rng)
        self.annealer = self.rebuilder = None
        if landscape and can_rebuild(model):
            self.rebuilder = Rebuilder(model, landscape.clients, archive, rng)
        elif landscape:
            self.annealer = Annealer(model, landscape, archive, rng)
        self.races = _FOR_A_FRONT if stage.end is None else _FOR_ONE_PLAN
        self.rounds = 0

    def efforts(self) -> Iterator[Effort]:
        """Search for ever, pausing after each kernel call, which ends at most one round."""
        archive, experience, owed = self.archive, self.experience, 0
        while True:
            operator = experience.operators.next() if self.stage.landscape else 0
            region = experience.regions.next()
            goal = draw_goal(archive, self.rng, region, _SEEKS[operator])
            if self.stage.end is None:
                goal = replace(goal, patience=goal.patience * self._stamina // _USUAL_STAMINA)
            work, before, walks = 0, archive.mark(), self.tabu.count
            for effort in (self._walk, self._race, self._slide)[operator](goal):
                work, owed = work + effort[0], owed + (effort[0] if operator else 0)
                if self.tabu.count > walks or owed >= _ROUND_WORK:
                    self.rounds, walks, owed = self.rounds + 1, self.tabu.count, 0
                yield effort
            self.rounds += self.tabu.count > walks
            gain, experience.turns = archive.gain_since(before), experience.turns + 1
            experience.operators.record(operator, work, gain)
            experience.regions.record(region, work, gain)

    def _walk(self, goal: Goal) -> Iterator[Effort]:
        """Tabu rounds, from the archive's own plan for the goal or now and then from another."""
        draw, restart = self.rng.random(), None
        if draw > 1 - _CARRIED and len(self.archive) > 1:
            restart = self._carried(goal)
        elif draw < max(_FRESH_AT_FIRST / (1 + self.experience.turns) ** 0.5, _FRESH_AT_LEAST):
            restart = yield from self._fresh(goal, _FRESH_DRAWS)
        yield from self.tabu.pursue(goal, restart)

    def _race(self, goal: Goal) -> Iterator[Effort]:
        """Race some starts, then slide and polish a winner that reaches the front."""
        racer, races, model = self.rebuilder or self.annealer, self.races, self.stage.model
        assert racer is not None
        improve = yield from racer.toward(goal)
        passes = self._passes(racer.pass_work, races.shortest ** self.rng.random())
        per_start = max(_PASSES_PER_START, self._stamina * races.start_work // racer.pass_work)
        count, starts = min(max(passes // per_start, 1), races.most_starts), []
        for draw in self.rng.random(count):
            if draw < races.from_goal / count**0.5:
                starts.append(goal.plan)
            elif draw > 1 - races.carried:
                starts.append(self._carried(goal))
            else:
                starts.append((yield from self._fresh(goal, max(1, _FRESH_DRAWS // count))))
        score, plan = yield from race(starts, improve, passes, races.final)
        affordable = self._race_work >= _POLISHING_WORK * model.p * len(model.names)
        polish = self.stage.end is not None or (affordable and score > _WORTH_POLISHING)
        if model.disperse and not goal.at_end and (polish or score > _WORTH_SLIDING):
            yield from self._slide(goal, plan)
        if polish:
            yield from self.tabu.polish(goal, plan)

    def _slide(self, goal: Goal, start: Ints | None = None) -> Iterator[Effort]:
        if self.annealer is None or goal.at_end:
            return self._walk(goal)
        work = self.annealer.pass_work
        passes = max(8, int(_SLIDE_SHARE * self._passes(work)), self._stamina * _STEP_WORK // work)
        return self.annealer.slide(goal.plan if start is None else start, goal, passes)

    @property
    def _stamina(self) -> int:
        return min(1 + self.experience.operators.work // _WORK_FOR_STAMINA, _MOST_STAMINA)

    @property
    def _race_work(self) -> float:
        return self.races.share * self.experience.operators.work

    def _passes(self, pass_work: int, share: float = 1.0) -> int:
        return max(int(share * self._race_work / pass_work), _LEAST_PASSES)

    def _carried(self, goal: Goal) -> Ints:
        """A plan from elsewhere on the front."""
        step = goal.step + round(0.15 * len(self.archive) * self.rng.normal())
        return self.archive.plan(min(max(step, 0), len(self.archive) - 1))

    def _fresh(self, goal: Goal, draws: int) -> Generator[Effort, None, Ints]:
        """The best of some plans from the basins; the goal's own if the rules allow none."""
        model, aim, rng = self.stage.model, goal.aim, self.rng
        spacings = aim.second / model.p * rng.uniform(0.6, 1.0, draws)
        drawn = [self.stage.basins.draw(self.tabu.whole.repairer, rng, gap) for gap in spacings]
        plans = [plan for plan in drawn if plan is not None]
        yield draws * (100_000 + model.p * len(model.names) // 2), 0
        if len(plans) < 2:
            return plans[0] if plans else goal.plan
        first, second = score_in_model(model, np.array(plans), ThreadPool(1))
        x, y = aim.first_weight * (first - aim.first), aim.second_weight * (second - aim.second)
        return plans[int(np.argmax(x + y - 0.3 * np.abs(x - y)))]
