"""Real workers whose kernels are not there yet, or are damaged."""

import fcntl
import os
import shutil

import pytest

from benchmarks.stack import COMPILE_SECONDS, until
from solver.kernels.cache import cache_folder
from solver.running.warm_up import warm_up
from tests.requests import searching, villages


@pytest.fixture
def kernels(tmp_path):
    """A filled cache of the test's own."""
    warm_up()
    return shutil.copytree(cache_folder(), tmp_path / "cache")


@pytest.mark.thorough
def test_a_worker_solves_tiny_jobs_before_it_has_kernels_and_mends_its_cache(stack, kernels):
    for damaged in kernels.glob("*/archive.step_along-*.nbc"):
        with damaged.open("r+b") as file:
            file.seek(1024)
            file.write(bytes(4096))
    harmed = damaged.stat().st_mtime
    lock = os.open(kernels, os.O_RDONLY)
    fcntl.flock(lock, fcntl.LOCK_EX)  # as another worker does while it compiles
    stack.redis()
    worker, api = stack.worker(BIOPM_CACHE_DIR=str(kernels)), stack.api()

    real = api.submit(searching(0.2))
    assert api.solve(villages())["result"]["proven_optimal"]
    assert (api.job(real)["waiting_for"], api.job(real)["queue_position"]) == ("kernels", 1)
    assert "compiles" in api.http.get("/ready").json()["detail"]

    os.close(lock)
    until(lambda: worker.events("worker ready"), COMPILE_SECONDS)
    assert api.ended(real)["status"] == "succeeded"
    until(lambda: not worker.children())
    assert any(path.stat().st_mtime > harmed for path in kernels.glob("*/*.nbc"))
