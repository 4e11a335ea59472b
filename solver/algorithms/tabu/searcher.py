"""One thread of the fast search."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass

import numpy as np

from solver.algorithms.starts import Basins
from solver.algorithms.tabu.aims import Goal, draw_goal
from solver.algorithms.tabu.annealer import Annealer, Landscape
from solver.algorithms.tabu.rounds import Rounds
from solver.algorithms.tabu.shares import Shares
from solver.algorithms.tabu.walker import Effort
from solver.arrays import Ints
from solver.model.archive import Archive
from solver.model.matrices import Model
from solver.model.scoring import score_in_model
from solver.threads import ThreadPool

# Where tabu rounds start. Restarts in a fresh basin are frequent at first, and then ever rarer.
_CARRIED = 0.15  # the share that starts from elsewhere on the front
_FRESH_AT_FIRST, _FRESH_SHARES = 2.5, (0.04, 0.7)
_FRESH_DRAWS = 6  # plans, of which the best for the aim is taken

# A race. Its work is a share of all the work before it, so races grow as the search goes on.
_RACE_SHARE, _RACE_SHARE_ALONE = 1 / 30, 1 / 3  # for a front, and for one objective
_RACERS, _RACERS_ALONE = 16, 256  # at most
_LEAST_PASSES, _PASSES_PER_RACER = 30, 40
_RACERS_FROM_GOAL, _RACERS_CARRIED = 0.25, 0.25
_WORTH_POLISHING = -0.002  # the winner's score
_ROUND_WORK = 4_000_000  # of annealing, which counts as a round


@dataclass(frozen=True, eq=False)
class Stage:
    """What all threads search on, until the clusters are split."""

    model: Model
    landscape: Landscape | None  # None where the rows are too many to anneal
    basins: Basins
    end: int | None  # see `Pair`
    beta: float | None


class Searcher:
    """Races of annealed starts take turns with tabu rounds, on an archive of the thread's own."""

    def __init__(self, stage: Stage, shares: Shares, rng: np.random.Generator) -> None:
        self.stage, self.shares, self.rng = stage, shares, rng
        self.archive = Archive(stage.model.p)
        self.tabu = Rounds(stage.model, self.archive, stage.end, stage.beta, rng)
        self.annealer = stage.landscape and Annealer(
            stage.model, stage.landscape, self.archive, rng
        )
        self.alone = ThreadPool(1)
        self.annealed_rounds = 0

    @property
    def rounds(self) -> int:
        return self.tabu.count + self.annealed_rounds

    def efforts(self) -> Iterator[Effort]:
        """Search for ever, pausing after each kernel call."""
        archive, shares = self.archive, self.shares
        while True:
            goal = draw_goal(archive, self.rng, self.stage.end)
            annealer = self.annealer if shares.race_is_due() else None
            work, before = 0, archive.gained
            for effort in self._race(annealer, goal) if annealer else self._walk(goal):
                work += effort[0]
                yield effort
            shares.record(annealer is not None, work, archive.gained - before)

    def _walk(self, goal: Goal) -> Iterator[Effort]:
        """Tabu rounds, from the archive's own plan for the goal or now and then from another."""
        draw, restart = self.rng.random(), None
        if draw > 1 - _CARRIED and len(self.archive) > 1:
            restart = self._carried(goal)
        elif draw < np.clip(_FRESH_AT_FIRST / (1 + self.shares.turns) ** 0.5, *_FRESH_SHARES):
            restart = yield from self._fresh(goal, _FRESH_DRAWS)
        yield from self.tabu.pursue(goal, restart)

    def _race(self, annealer: Annealer, goal: Goal) -> Iterator[Effort]:
        alone = self.stage.end is not None
        share, most = (_RACE_SHARE_ALONE, _RACERS_ALONE) if alone else (_RACE_SHARE, _RACERS)
        passes = max(int(share * self.shares.work / annealer.pass_work), _LEAST_PASSES)
        count, starts = min(max(passes // _PASSES_PER_RACER, 1), most), []
        for draw in self.rng.random(count):
            if draw < _RACERS_FROM_GOAL / count**0.5:
                starts.append(goal.plan)
            elif draw > 1 - _RACERS_CARRIED and not alone:
                starts.append(self._carried(goal))
            else:
                starts.append((yield from self._fresh(goal, 1 if alone or count > 3 else 4)))
        owed = 0
        for effort in annealer.race(starts, goal, passes):
            owed += effort[0]
            self.annealed_rounds, owed = (
                self.annealed_rounds + (owed >= _ROUND_WORK),
                owed % _ROUND_WORK,
            )
            yield effort
        score, plan = annealer.winner
        if alone or score > _WORTH_POLISHING:
            yield from self.tabu.polish(goal, plan)

    def _carried(self, goal: Goal) -> Ints:
        """A plan from elsewhere on the front."""
        step = goal.step + round(0.15 * len(self.archive) * self.rng.normal())
        return self.archive.plan(min(max(step, 0), len(self.archive) - 1))

    def _fresh(self, goal: Goal, draws: int) -> Generator[Effort, None, Ints]:
        """The best of some plans from the basins; the archive's own if the rules allow none."""
        model, aim, rng = self.stage.model, goal.aim, self.rng
        spacings = aim.second / model.p * rng.uniform(0.6, 1.0, draws)
        drawn = [self.stage.basins.draw(self.tabu.whole.repairer, rng, gap) for gap in spacings]
        plans = [plan for plan in drawn if plan is not None]
        yield draws * (100_000 + model.p * len(model.names) // 2), 0
        if len(plans) < 2:
            return plans[0] if plans else goal.plan
        first, second = score_in_model(model, np.array(plans), self.alone)
        x, y = aim.first_weight * (first - aim.first), aim.second_weight * (second - aim.second)
        return plans[int(np.argmax(x + y - 0.3 * np.abs(x - y)))]
