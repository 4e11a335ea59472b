"""When a run stops."""

import time
from collections.abc import Callable

from solver.result import StopReason
from solver.running.reporting import Reporter
from solver.running.run import Run


class Stall:
    """Stop when the front has not improved for a while."""

    def __init__(self, run: Run, seconds: float) -> None:
        self.run, self.seconds = run, seconds
        self.seen, self.since = -1, 0.0

    def __call__(self) -> bool:
        if self.run.improvements != self.seen or not self.run.iterations:
            self.seen, self.since = self.run.improvements, time.monotonic()
        return time.monotonic() - self.since >= self.seconds


def stop_criteria(
    reporter: Reporter, should_stop: Callable[[], bool] | None
) -> dict[StopReason, Callable[[], bool]]:
    run = reporter.run
    criteria: dict[StopReason, Callable[[], bool]] = {"time_limit": reporter.out_of_time}
    if should_stop is not None:
        criteria["request"] = should_stop
    if run.settings.stall_time is not None:
        criteria["stall_time"] = Stall(run, run.settings.stall_time)
    return criteria
