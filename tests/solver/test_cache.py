"""Whatever is wrong with the kernel cache, the kernels compile and run."""

import os
import resource
import subprocess
import sys

import pytest

PROBE = """
from solver.kernels.archive import empty_arrays, lay_floor
lay_floor(empty_arrays(4, 2, 8))
print("loaded" if lay_floor.stats.cache_hits else "compiled")
"""


def run(cache, **more):
    env = os.environ | {"BIOPM_CACHE_DIR": str(cache)}
    return subprocess.check_output(
        [sys.executable, "-c", PROBE], env=env, text=True, **more
    ).strip()


def test_kernels_run_without_a_writable_cache(tmp_path):
    (tmp_path / "file").touch()
    assert run(tmp_path / "file" / "cache") == "compiled"


def zeroed_code(content):
    """It still unpickles: the block lies inside the machine code."""
    start = content.index(b"\x7fELF" if sys.platform == "linux" else b"\xcf\xfa\xed\xfe") + 64
    return content[:start] + bytes(512) + content[start + 512 :]


@pytest.mark.parametrize("damage", [zeroed_code, lambda _: b""], ids=["zeroed", "empty"])
@pytest.mark.thorough
def test_a_damaged_file_is_compiled_and_stored_again(tmp_path, damage):
    run(tmp_path)
    (damaged,) = tmp_path.glob("*/*.nbc")
    damaged.write_bytes(damage(damaged.read_bytes()))
    assert [run(tmp_path), run(tmp_path)] == ["compiled", "loaded"]


def test_kernels_run_when_nothing_more_can_be_written(tmp_path):
    def no_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))

    assert run(tmp_path, preexec_fn=no_room) == "compiled"
    assert not list(tmp_path.glob("*/*"))


SEARCHES = """
import sys
import numpy as np
from solver import Settings, make_instance, solve
from solver.running.warm_up import warm_up

def loaded():
    modules = [module for name, module in sys.modules.items() if "solver.kernels." in name]
    return sum(len(getattr(f, "overloads", ())) for m in modules for f in vars(m).values())

warm_up()
before, rng = loaded(), np.random.default_rng(0)
for objective, radius in (("both", None), ("distance", None), ("distance-haul", 0.1)):
    for algorithm, m in (("pbm-tabu", 800), ("exact", 12)):
        instance = make_instance(5, rng.random((600, 2)), rng.random((m, 2)), impact_radius=radius)
        solve(instance, Settings(objective=objective, algorithm=algorithm, max_iterations=30))
print(before > 0, loaded() - before)
"""


def test_warming_up_leaves_no_kernel_to_compile_on_the_clock():
    assert subprocess.check_output([sys.executable, "-c", SEARCHES], text=True) == "True 0\n"
