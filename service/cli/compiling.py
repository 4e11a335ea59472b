"""Putting a second core to a first run's compiling."""

import subprocess
from collections.abc import Iterator
from contextlib import contextmanager

from solver import Instance, Settings
from solver.machine.cores import usable_cores
from solver.machine.memory import cell_type
from solver.machine.processes import python_command


@contextmanager
def compiling_beside(instance: Instance, settings: Settings) -> Iterator[None]:
    """A child compiles this job's kernels into the cache, from the last to the first."""
    if usable_cores() < 2:
        yield
        return
    width = cell_type(instance, settings).__name__
    command, nowhere = [*python_command("solver.running.warm_up"), width], subprocess.DEVNULL
    with subprocess.Popen(command, stdin=nowhere, stdout=nowhere, stderr=nowhere) as child:
        try:
            yield
        finally:
            child.kill()
