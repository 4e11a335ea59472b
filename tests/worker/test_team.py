"""What passes between a job's islands, on a real server. The test plays the searches."""

import numpy as np

from benchmarks.stack import until
from solver import Front, Progress, Result, Settings
from tests.oracle import planar
from worker import keys
from worker.exchange import Exchange
from worker.lease import Lease
from worker.store import NewJob
from worker.team import Team


def front(*numbers):
    """Plan k opens k and 9, and no such plan dominates another."""
    k = np.array(sorted(numbers, reverse=True))
    return Front(k + 1.0, 9.0 - k, np.column_stack([k, np.full(len(k), 9)]))


def test_plans_go_each_way_once_and_late_ones_reach_the_result(store):
    settings = Settings(time_limit=600, workers=2)
    job_id = store.submit(NewJob("me", None, planar(0), settings), 1, 60).id
    lease = Lease(store, job_id, store.transitions.queue.pop_job_id())
    lease.claim()
    channels = keys.job(job_id, keys.TO_HELPERS), keys.job(job_id, keys.TO_ATTEMPT)
    ticks = []

    def numbers(incoming):
        return until(lambda: (plans := incoming()) is not None and plans[:, 0].tolist())

    def solve(on_progress, incoming):
        until(lambda: store.transitions.take("take", "", {"lane": "queued", "helping": True}))
        with Exchange(store.redis, *channels, tick=lambda: ticks.append(1)) as helper:
            until(lambda: ticks and team.most_workers == 2)
            on_progress(Progress(0, 0, 2, front(1, 2)))
            assert numbers(helper.incoming) == [2, 1]
            helper.offer(front(1, 2, 3))
            assert numbers(incoming) == [3]
            on_progress(Progress(0, 0, 4, front(1, 2, 3, 4)))
            assert numbers(helper.incoming) == [4]
        helper.send(front(3, 4, 5), last=True)
        assert numbers(incoming) == [5]
        return Result(front(1, 2), 0, False, "time_limit", "pbm-tabu", 0, 1, 0, 0, 1.0)

    team = Team(lease, settings)
    assert team.search(solve, lambda _: None).front.facilities[:, 0].tolist() == [5, 3, 2, 1]


def test_many_islands_give_a_search_only_their_best_plans_and_not_too_many():
    exchange, k = Exchange(None, "", "", tick=None), np.arange(1500)
    for island in range(10):
        plans = np.column_stack([k, np.full(len(k), 2000 + island)])
        shift, lead = island / 10, 9 * (island >= 7)
        exchange.accept(Front(2000 - k - shift + lead, k + shift + lead, plans))
    given = exchange.incoming()
    assert 1000 < len(given) <= 2000
    assert set(given[:, 1].tolist()) <= {2007, 2008, 2009}
    assert exchange.incoming() is None
