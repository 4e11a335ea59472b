"""How long a job waits for its start while others hold the workers."""

from datetime import datetime
from functools import partial

from benchmarks.bench import Bench, Report, table
from benchmarks.service.faults import searching
from benchmarks.stack import Api, fresh_stack, until

_TRIES = 10
_FLOOD = 500


def turns(_: Bench) -> Report:
    with fresh_stack() as stack:
        api = stack.serve(BIOPM_API_KEYS="busy,other").await_ready()
        long = _as(api, "busy").submit(searching(3600))
        until(lambda: api.job(long)["progress"]["plans"])
        beside = max(_wait(api, 10) for _ in range(_TRIES))
        api.http.delete(f"/jobs/{long}")
        for _job in range(_FLOOD):
            api.submit(searching(1))
        flooded = max(_wait(_as(api, "other"), 10) for _ in range(_TRIES))
    with fresh_stack() as stack:
        api = stack.serve("--workers", "2").await_ready()
        api.submit(searching(3600, workers=2))
        helped = 0.0
        for count in range(1, _TRIES + 1):
            until(partial(_has_had_helpers, api, count))
            helped = max(helped, _wait(api, 3600))
    rows = [
        ["A job of 10 s, while one of an hour runs on the only worker", f"{beside:.2f} s"],
        [f"One key's job, behind another's {_FLOOD} of 1 s each", f"{flooded:.2f} s"],
        ["A long job, while a helper holds the other worker", f"{helped:.2f} s"],
    ]
    yield table([f"`biopm serve`, worst of {_TRIES}", "Starts after"], rows)


def _has_had_helpers(api: Api, count: int) -> bool:
    return len(api.events("helper started")) >= count


def _as(api: Api, key: str) -> Api:
    api.http.headers["Authorization"] = f"Bearer {key}"
    return api


def _wait(api: Api, time_limit: float) -> float:
    """Seconds from a new job's acceptance to its start."""
    job_id = api.submit(searching(time_limit))
    job = until(lambda: (seen := api.job(job_id))["started_at"] and seen)
    api.http.post(f"/jobs/{job_id}/stop")
    created, started = (datetime.fromisoformat(job[f"{at}_at"]) for at in ("created", "started"))
    return (started - created).total_seconds()
