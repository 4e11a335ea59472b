"""An attempt's side of `settings.workers`: it keeps helpers coming, and gathers what they find."""

import threading
import time
from collections.abc import Callable
from dataclasses import replace

from solver.plans.dominance import best_of
from solver.plans.selection import knee
from solver.result import Front, Progress, Result
from solver.settings import Settings
from worker import keys
from worker.exchange import Exchange, Message
from worker.lease import Lease
from worker.upkeep import MAX_CRASHES

_WORTH_HELP_SECONDS = 0.5  # with less left, a helper would hardly have started
_LAST_WORD_SECONDS = 0.5  # how long the job's end waits for its helpers' last plans


class Team:
    def __init__(self, lease: Lease, settings: Settings) -> None:
        self.lease, self.settings = lease, settings
        self.deadline = time.monotonic() + settings.time_limit
        self.most_workers = 1
        self._vacant, self._searching, self._lost = settings.workers - 1, 0, 0
        self._found: list[Front] = []
        self._changed = threading.Condition()
        self.is_wanted = settings.workers > 1 and settings.algorithm != "exact"

    def search(self, solve: Callable[..., Result], note: Callable[[Progress], None]) -> Result:
        """Call `solve` as the hub of the islands."""
        exchange = Exchange(
            self.lease.store.redis,
            listen_on=keys.job(self.lease.job_id, keys.TO_ATTEMPT),
            send_on=keys.job(self.lease.job_id, keys.TO_HELPERS),
            tick=self._recruit,
            on_message=self._keep,
            relay=self.settings.workers > 2,
        )

        def report(progress: Progress) -> None:
            note(progress)
            exchange.offer(progress.front)

        with exchange:
            return self._merged(solve(on_progress=report, incoming=exchange.incoming))

    def _recruit(self) -> None:
        """Offer the vacant seats, unless helpers keep dying of this job."""
        lease, wanted = self.lease, self.settings.workers - 1
        left, transitions = self.deadline - time.monotonic(), lease.store.transitions
        worthwhile = left > _WORTH_HELP_SECONDS and self._lost < MAX_CRASHES * wanted
        count = self._vacant if worthwhile else 0
        offers = dict(transitions.new_ticket(lease.job_id, helper=True) for _ in range(count))
        options = {"ticket": lease.ticket, "wanted": wanted, "seconds": left, "offers": [*offers]}
        vacant, searching, lost = transitions.take(
            "recruit", lease.job_id, options, *offers.values()
        )
        with self._changed:
            self._vacant, self._searching, self._lost = vacant, searching, self._lost + lost
            self.most_workers = max(self.most_workers, 1 + searching)
            self._changed.notify()

    def _keep(self, message: Message) -> None:
        with self._changed:
            if message.front:
                self._found = [best_of([*self._found, message.front], self.settings.objective)]
            self._searching -= message.last
            self._changed.notify()

    def _merged(self, result: Result) -> Result:
        """The result with the helpers' plans, also those that came too late for its search."""
        if result.proven_optimal:
            return result
        with self._changed:
            if result.stopped_by == "time_limit":
                self._changed.wait_for(lambda: self._searching <= 0, _LAST_WORD_SECONDS)
            front = best_of([result.front, *self._found], self.settings.objective)
        return replace(result, front=front, recommended=knee(front))
