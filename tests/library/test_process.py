"""The package in a user's own process."""

import json
import os
import pty
import re
import signal
import subprocess
import sys

import pytest

from tests.requests import ROOT, searching, villages

TINY = str(ROOT / "examples/tiny.json")
NAMES = ("service", "solver", "worker")
USE = f"""
import biopm
result = biopm.solve({TINY!r}, algorithm="pbm", max_iterations=1)
assert "recommended" in repr(result.revise(p=3)) and "<svg" in result.report()
"""


def run(program, folder=None):
    done = subprocess.run(
        [sys.executable, "-c", program], cwd=folder, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_import_loads_nothing_heavy():
    loaded = run("import biopm, sys; print(*sys.modules)").split()
    assert not {"numpy", "pydantic", *NAMES} & set(loaded)


@pytest.mark.thorough
def test_the_users_own_modules_stay_theirs_whenever_they_are_imported(tmp_path):
    (tmp_path / "solver").mkdir()
    for name in ("solver/__init__", "solver/errors", "service"):
        (tmp_path / f"{name}.py").write_text("mine = True")
    after = """
open("worker.py", "w").write("mine = True")
import importlib, sys
importlib.invalidate_caches()
import service, worker
from solver.errors import mine
assert service.mine and worker.mine and sys.modules["solver"] is solver
assert len(result.revise(p=1, objective="distance").to_frame()) == 1
"""
    run(f"import solver.errors\n{USE}{after}", tmp_path)


@pytest.mark.parametrize("first", ["", "import solver"], ids=["after", "before"])
def test_our_solver_is_one_module_for_both(first, tmp_path):
    program = f"""
{first}
import biopm
biopm.solve({TINY!r})
import solver.errors
assert solver.InputError is solver.errors.InputError is biopm.InputError
instance = solver.make_instance(2, [[0, 0]], [[1, 1], [2, 2]])
assert len(solver.solve(instance).front) == 1
"""
    run(program, tmp_path)


def test_pandas_and_geopandas_are_optional(tmp_path):
    program = f"""
import sys, biopm
sys.modules.update(pandas=None, geopandas=None)
result = biopm.solve({villages()!r})
print(result.plan().to_dict()["sites"][0]["id"], result.to_geopackage("plan.gpkg").exists())
try:
    result.to_frame()
except ImportError as error:
    print(error)
del sys.modules["pandas"]
print(type(sites := result.plan().sites).__name__, *sites.columns[-2:])
"""
    printed = run(program, tmp_path)
    assert "True\nThis needs pandas." in printed and printed.endswith("DataFrame x y\n")


def test_a_terminal_shows_progress_and_ctrl_c_keeps_the_front(tmp_path):
    (tmp_path / "long.json").write_text(json.dumps(searching(600)))
    program = "import biopm; r = biopm.solve('long.json'); print(r.stopped_by, len(r) > 1)"
    screen, terminal = pty.openpty()
    options = {"cwd": tmp_path, "env": os.environ | {"TERM": "xterm"}, "stderr": terminal}
    with subprocess.Popen(
        [sys.executable, "-c", program], stdout=subprocess.PIPE, **options
    ) as user:
        os.close(terminal)
        shown = b""
        while not re.search(rb"Searching: [1-9]\d", shown):
            shown += os.read(screen, 4096)
        user.send_signal(signal.SIGINT)
        assert user.stdout.read() == b"request True\n"
    os.close(screen)
