"""Measuring time, memory and responsiveness from outside a process."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from benchmarks.stack import Api


def peak_megabytes(pid: int, reset: bool = False) -> float:
    """The most memory that a process has held, from Linux. After a reset, what it holds now."""
    if reset:
        Path(f"/proc/{pid}/clear_refs").write_text("5")
    status = Path(f"/proc/{pid}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6


def timed(action: Callable[[], object]) -> float:
    began = time.monotonic()
    action()
    return time.monotonic() - began


@contextmanager
def pulse(api: Api, path: str = "/health") -> Iterator[list[float]]:
    """Ask for a path again and again, from another process. The times are there after the block."""
    probe = (
        "import http.client, select, sys, time\n"
        "link = http.client.HTTPConnection(sys.argv[1])\n"
        "while not select.select([sys.stdin], [], [], 0.01)[0]:\n"
        "    began = time.monotonic()\n"
        "    link.request('GET', sys.argv[2])\n"
        "    link.getresponse().read()\n"
        "    print(time.monotonic() - began, flush=True)\n"
    )
    times: list[float] = []
    command = [sys.executable, "-c", probe, api.url.removeprefix("http://"), path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        assert process.stdout is not None
        process.stdout.readline()
        yield times
        times += map(float, process.communicate()[0].split())


def stolen_seconds() -> float:
    """How long the host has run something else on the mean core, since the boot."""
    ticks = int(Path("/proc/stat").read_text().split()[8])
    return ticks / os.sysconf("SC_CLK_TCK") / (os.cpu_count() or 1)
