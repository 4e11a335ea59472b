"""One job on two workers that share only Redis, against one worker with two threads."""

import time
from dataclasses import dataclass

import numpy as np

from benchmarks import cases
from benchmarks.bench import Bench, Report, points, quality, table
from benchmarks.service.hosts import NOT_MEASURED, Hosts, can_make_hosts, hosts
from benchmarks.stack import COMPILE_SECONDS, Process, until
from solver import Settings
from worker.connection import connect
from worker.store import JobStore, NewJob
from worker.upkeep import live_workers

_SECONDS = 10
_LINK_BYTES = 125e6  # a second, at 1 Gbit/s
_WAYS = {
    "One worker, one thread": (1, 1),
    "One worker, two threads": (1, 2),
    "Two workers, one thread each": (2, 1),
}


@dataclass(frozen=True)
class _Run:
    quality: float
    rates: list[list[float]]  # bytes a second sent and received: the job's worker, then the other


def islands(bench: Bench) -> Report:
    if not can_make_hosts():
        yield NOT_MEASURED
        return
    maps = cases.planar(bench)
    case = next((case for case in maps if case.name.startswith("ID_28")), maps[0])
    runs: dict[str, list[_Run]] = {way: [] for way in _WAYS}
    with hosts(2) as net:
        store = JobStore(connect(net.redis_url, patient=True))
        workers = [net.worker(k, threads=1) for k in range(2)]
        until(lambda: len(live_workers(store)) == 2, COMPILE_SECONDS)
        for seed in range(bench.seeds):  # the ways alternate, as the machine's speed drifts
            for way, (count, threads) in _WAYS.items():
                seconds = _SECONDS * bench.time_scale
                settings = Settings(time_limit=seconds, workers=count, threads=threads, seed=seed)
                runs[way].append(_run(net, store, workers, case, settings))
    rows = []
    for way, done in runs.items():
        found, rates = [run.quality for run in done], np.mean([run.rates for run in done], axis=0)
        traffic = [f"{sent / 1e3:.0f} / {received / 1e3:.0f}" for sent, received in rates]
        rows.append([way, np.mean(found), min(found), *traffic])
    header = [f"{case.name}, {seconds:g} s, {bench.seeds} seeds", "Mean quality", "Worst"]
    yield table([*header, "Job's worker, kB/s out / in", "The other, kB/s out / in"], rows)
    load = sum(rates[1])
    yield (
        f"This helper costs Redis's link {load / 1e3:.0f} kB/s: what it sends goes on to the job's "
        f"worker, and it gets a copy of what that sends. That is {load / _LINK_BYTES:.2%} of "
        "1 Gbit/s."
    )


def _run(
    net: Hosts, store: JobStore, workers: list[Process], case: cases.Case, settings: Settings
) -> _Run:
    before, began = np.array([net.traffic(k) for k in range(2)]), time.monotonic()
    job_id = store.submit(NewJob("open", None, case.instance, settings), 1, 3600).id
    time.sleep(settings.time_limit)
    summary = until(lambda: store.record(job_id).summary)
    rates = (np.array([net.traffic(k) for k in range(2)]) - before) / (time.monotonic() - began)
    front = store.front(job_id)
    assert front is not None and summary.workers == settings.workers
    if job_id not in [event["job"] for event in workers[0].events("job started")]:
        rates = rates[::-1]
    until(lambda: not any(worker.children() for worker in workers))
    return _Run(quality(points(front), case.reference), rates.tolist())
