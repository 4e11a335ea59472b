"""This checkout beside another, in turns, as a machine's speed drifts."""

import pickle
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from benchmarks import cases
from benchmarks.bench import Bench, Report, quality, table
from solver.arrays import Floats

# Uses only what every release's library offers.
_SERVER = """
import pickle, sys
from solver import Settings, make_instance, solve
while sys.stdin.buffer.peek(1):
    instance, settings = pickle.load(sys.stdin.buffer)
    result = solve(make_instance(**instance), Settings(**settings))
    front, rate = result.front, result.swaps / result.elapsed / 1e6
    pickle.dump((front.distance, front.dispersion, rate), sys.stdout.buffer)
    sys.stdout.flush()
"""


def baseline(bench: Bench) -> Report:
    if bench.baseline is None:
        yield "Not measured: this needs `--baseline`."
        return
    graphs, maps = cases.graphs(bench), cases.planar(bench)[1:]
    groups = [("The graphs, 1 s, one thread", graphs, 1, 1, bench.seeds)]
    groups += [(f"{case.name}, 1 s, two threads", [case], 1, 2, bench.seeds) for case in maps]
    groups += [(f"{case.name}, 10 s, two threads", [case], 10, 2, 1) for case in maps]
    rows = []
    with _server(bench.baseline) as theirs, _server(Path(__file__).parents[2]) as ours:
        for name, chosen, seconds, threads, seeds in groups:
            settings = {"time_limit": seconds * bench.time_scale, "threads": threads}
            runs = [
                [_run(server, case, settings | {"seed": seed}) for server in (theirs, ours)]
                for case in chosen
                for seed in range(seeds)
            ]
            qualities, rates = np.mean(runs, axis=0).T
            rows.append([name, *qualities, *(f"{rate:.0f}" for rate in rates)])
    yield table(["Case", "Baseline", "biopm", "Baseline, M swaps/s", "biopm, M swaps/s"], rows)


@contextmanager
def _server(checkout: Path) -> Iterator[subprocess.Popen[bytes]]:
    command, pipe = [sys.executable, "-c", _SERVER], subprocess.PIPE
    with subprocess.Popen(command, cwd=checkout, stdin=pipe, stdout=pipe) as server:
        yield server


def _run(server: subprocess.Popen[bytes], case: cases.Case, settings: dict[str, float]) -> Floats:
    """The quality, and the millions of swaps a second."""
    assert server.stdin and server.stdout
    instance = {name: np.array(value) for name, value in cases.as_request(case.instance).items()}
    pickle.dump((instance | {"p": case.instance.p}, settings), server.stdin)
    server.stdin.flush()
    *front, rate = pickle.load(server.stdout)
    return np.array([quality(np.column_stack(front), case.reference), rate])
