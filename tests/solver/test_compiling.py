"""A job makes only its own kernels ready, and processes share the compiling."""

import subprocess
import sys
import threading

from solver.running import compiling
from solver.running.compiling import Task, compile_in_turns

JOB = """
import numpy as np
from solver import Settings, make_instance, solve
from solver.kernels.annealing import anneal
from solver.kernels.exchanges import exchange
from solver.kernels.rebuilding import ruin_and_recreate

places = np.random.default_rng(0).random((200, 2))
solve(make_instance(9, places, places), Settings(max_iterations=3))
print(*(len(kernel.overloads) for kernel in (anneal, exchange, ruin_and_recreate)))
"""


def test_a_job_loads_one_width_of_the_kernels_that_it_needs():
    assert subprocess.check_output([sys.executable, "-c", JOB], text=True) == "1 0 0\n"


def test_a_set_that_another_is_compiling_is_left_for_last(tmp_path, monkeypatch):
    monkeypatch.setattr(compiling, "cache_folder", lambda: str(tmp_path))
    monkeypatch.setattr(compiling, "_ready", set())
    done, began, released = [], threading.Event(), threading.Event()

    def slowly():
        began.set()
        released.wait(60)
        done.append("theirs")

    def quickly():
        done.append("ours")
        released.set()

    other = threading.Thread(target=compile_in_turns, args=([Task("slow", slowly)],))
    other.start()
    began.wait()
    compile_in_turns([Task("slow", lambda: None), Task("quick", quickly)])
    assert done == ["ours", "theirs"]
    other.join()
