"""How quickly the service starts, takes a job in, and gives its answer."""

import json
import time
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import cases
from benchmarks.bench import Bench, Report, quality, table
from benchmarks.probes import peak_megabytes, pulse, timed
from benchmarks.service.faults import searching
from benchmarks.stack import BIOPM, COMPILE_SECONDS, Api, Process, fresh_stack, until
from service.cli.terminal import COMPILING

_TINY_FILE = Path(__file__).parents[2] / "examples" / "tiny.json"
TINY = json.loads(_TINY_FILE.read_bytes())


def http(bench: Bench) -> Report:
    with fresh_stack() as stack:
        api, found, rates = stack.serve().await_ready(), [], []
        for case in cases.graphs(bench):
            settings = {"time_limit": 2 * bench.time_scale, "threads": 1, "seed": 0}
            job = api.solve({"instance": cases.as_request(case.instance), "settings": settings})
            front = [[plan["distance"], plan["dispersion"]] for plan in job["result"]["front"]]
            found.append(quality(np.array(front), case.reference))
            rates.append(job["result"]["swaps"] / job["progress"]["elapsed"] / 1e6)
        tiny = [1e3 * timed(lambda: api.http.post("/solve?wait=60", json=TINY)) for _ in range(50)]
        rows: list[list[Any]] = [
            ["Mean quality on the graphs, 2 s, one thread", np.mean(found)],
            [f"Million swaps a second on {cases.graphs(bench)[-2].name}", f"{rates[-2]:,.0f}"],
            [
                "A tiny job, POST to result",
                f"{np.median(tiny):.0f} ms, at worst {max(tiny):.0f} ms",
            ],
            *_largest(bench, api),
        ]
    yield table(["Through HTTP", "Measured"], rows)


def _largest(bench: Bench, api: Api) -> list[list[str]]:
    case = cases.planar(bench)[-1]
    instance = cases.as_request(case.instance)
    job_id = api.submit({"instance": instance, "settings": {"time_limit": 600}})
    api.job(job_id, wait=15 * bench.time_scale)
    rows = [
        [
            f"{case.name}: stopping it",
            f"{timed(lambda: api.http.post(f'/jobs/{job_id}/stop')):.2f} s",
        ]
    ]
    front = api.ended(job_id)["result"]["front"]
    scoring = {"instance": instance, "plans": [front[0]["facilities"]]}
    for name, call in {
        "a plan in detail": lambda: api.http.get(f"/jobs/{job_id}/plans/0").raise_for_status(),
        f"20 of {len(front):,} plans": lambda: api.http.get(f"/jobs/{job_id}/front?max_plans=20"),
        "`/evaluate`": lambda: api.http.post("/evaluate", json=scoring).raise_for_status(),
    }.items():
        rows.append([f"{case.name}: {name}", "{:.2f} s, {:.0f} MB more".format(*_cost(api, call))])
    return rows


def _cost(api: Api, call: Any) -> tuple[float, float]:
    before = peak_megabytes(api.popen.pid, reset=True)
    return timed(call), peak_megabytes(api.popen.pid) - before


def start(_: Bench) -> Report:
    """Seconds from the command to a result. A real job is one that needs the kernels."""
    ways = {"`biopm solve`": _first_solves(), "`biopm serve`": _first_serves()}
    rows = [[name, *(f"{seconds:.1f} s" for seconds in times)] for name, times in ways.items()]
    header = ["Empty cache: a tiny job", "A sign of life", "A real job", "Filled: a real job"]
    yield table(["", *header], rows)


def _first_solves() -> list[float]:
    with fresh_stack() as stack:
        (real := stack.folder / "real.json").write_text(json.dumps(searching(0.01)))

        def solve(request: Path) -> Process:
            cache = str(stack.folder / "kernels")
            return stack.run([*BIOPM, "solve", str(request)], BIOPM_CACHE_DIR=cache)

        def finish(command: Process) -> None:
            assert command.popen.wait(COMPILE_SECONDS) == 0, command.log.read_text()

        tiny, command = timed(lambda: finish(solve(_TINY_FILE))), solve(real)
        sign = timed(lambda: until(lambda: COMPILING in command.log.read_text()))
        first = sign + timed(lambda: finish(command))
        return [tiny, sign, first, timed(lambda: finish(solve(real)))]


def _first_serves() -> list[float]:
    with fresh_stack() as stack:
        began = time.monotonic()
        api = stack.serve(BIOPM_CACHE_DIR=str(stack.folder / "kernels")).await_up()
        real = api.submit(searching(0.01))
        until(lambda: api.job(real)["waiting_for"] == "kernels")
        sign = time.monotonic() - began
        assert api.solve(TINY)["status"] == "succeeded"
        tiny = time.monotonic() - began
        assert until(lambda: api.job(real, wait=60)["result"], COMPILE_SECONDS)
        first = time.monotonic() - began
        api.end()
        api.start()
        return [tiny, sign, first, timed(lambda: api.await_up().solve(searching(0.01)))]


def intake(_: Bench) -> Report:
    """A JSON matrix of full-precision numbers, sent to a new process each time."""
    rows = []
    for side in (632, 2000):
        matrix = np.random.default_rng(0).uniform(0, 1000, (side, side)).tolist()
        request = {
            "instance": {"p": 5, "client_distances": matrix},
            "settings": {"objective": "distance"},
        }
        body = json.dumps(request, separators=(",", ":")).encode()
        seconds, extra, health = np.max([_post(body) for _try in range(3)], axis=0)
        size = f"{side} × {side}, {len(body) / 1e6:.0f} MB"
        rows.append([size, f"{seconds:.2f} s", f"{extra:.0f} MB", f"{1e3 * health:.0f} ms"])
    yield table(["Worst of three", "Accepted in", "Extra memory", "Slowest `/health`"], rows)


def _post(body: bytes) -> tuple[float, float, float]:
    with fresh_stack() as stack:
        api = stack.serve("--workers", "0").await_up()
        api.submit(TINY)
        with pulse(api) as times:
            cost = _cost(api, lambda: api.http.post("/solve", content=body).raise_for_status())
    return *cost, max(times)
