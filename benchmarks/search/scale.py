"""A country's worth of clients, and what limits the threads."""

import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks import cases
from benchmarks.bench import Bench, Report, table
from benchmarks.probes import peak_megabytes
from solver import Instance, Progress, Settings, solve
from solver.objectives import Objective
from solver.running.warm_up import warm_up

MILLION_COLUMNS = ("First front", "Plans", "Peak memory", "Run")

_SAMPLES = 100  # a second
_PROFILED_SECONDS = 10


def million(bench: Bench) -> Report:
    """Each in a process of its own, so that the peak is that search's."""
    rows = []
    for objective in ("both", "distance-haul"):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            rows.append(fresh.submit(_million_row, 60 * bench.time_scale, objective).result())
    yield table(["1,000,000 × 5,000, p = 20", *MILLION_COLUMNS], rows)


def _million_row(seconds: float, objective: Objective) -> list[str]:
    instance = cases.population(1_000_000, 5000, 20, radius=None if objective == "both" else 10)
    return [f"`{objective}`", *million_row(instance, seconds, objective)]


def million_row(instance: Instance, seconds: float, objective: Objective) -> list[str]:
    firsts = []

    def note(progress: Progress) -> None:
        if progress.front is not None:
            firsts.append(time.monotonic() - began)

    warm_up()
    began, settings = time.monotonic(), Settings(objective=objective, time_limit=seconds, threads=2)
    plans = len(solve(instance, settings, on_progress=note).front)
    took, peak = time.monotonic() - began, peak_megabytes(os.getpid())
    first = f"{firsts[0]:.1f} s"
    return [
        first,
        f"{plans:,}",
        f"{peak:,.0f} MB",
        f"{took:.1f} s of {seconds:g}",
    ]


def gil(bench: Bench) -> Report:
    """py-spy samples a one-thread search. It needs the right to trace a process."""
    rows = []
    for case in (cases.graphs(bench)[-2], *cases.planar(bench)[1:]):
        with tempfile.TemporaryDirectory() as folder:
            stacks, spy = Path(folder, "stacks"), Path(sys.executable).with_name("py-spy")
            options = [
                "--gil",
                "--nonblocking",
                "-f",
                "raw",
                "-r",
                str(_SAMPLES),
                "-o",
                str(stacks),
            ]
            timing = ["-d", str(_PROFILED_SECONDS), "-p", str(os.getpid())]
            with subprocess.Popen([spy, "record", *options, *timing], stdout=subprocess.DEVNULL):
                solve(case.instance, Settings(time_limit=_PROFILED_SECONDS, threads=1))
            held = sum(int(line.split()[-1]) for line in stacks.read_text().splitlines())
        rows.append([case.name, f"{held / (_SAMPLES * _PROFILED_SECONDS):.1%}"])
    yield table(["One thread", "Time that holds the GIL"], rows)
