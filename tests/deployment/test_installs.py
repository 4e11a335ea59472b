"""Each way to install biopm, from the committed files, as far as a solved job."""

import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path
from zipfile import ZipFile

import httpx
import psutil
import pytest

from benchmarks.stack import COMPILE_SECONDS, free_port, until
from tests.requests import ROOT

pytestmark = pytest.mark.installs

NOBODY = 65534


def run(*args, **options):
    done = subprocess.run(args, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def use(port):
    """Open the page, and solve the example that the server itself offers."""
    with httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=90, trust_env=False) as http:
        until(lambda: http.get("/ready").is_success, COMPILE_SECONDS)
        assert "page/main.js" in http.get("/").text
        assert http.get("/page/main.js").is_success
        example = http.get("/examples/bulgaria.json").raise_for_status().content
        job = http.post("/solve?wait=60", content=example).json()
        assert len(job["result"]["front"]) > 100
        assert "<svg" in http.get(f"/jobs/{job['id']}/report").text
        land = http.get("/examples/sao-miguel.json").raise_for_status().content
        assert http.post("/solve", content=land).status_code == 202


def serve_until_ctrl_c(args, data, env, **options):
    """Run a command as a terminal would, use the service, and see that Ctrl-C ends all of it."""
    port = free_port()
    env = {name: value for name, value in env.items() if not name.startswith("BIOPM_")} | {
        "BIOPM_PORT": str(port),
        "BIOPM_DATA_DIR": str(data),
        "BIOPM_CACHE_DIR": env.get("BIOPM_CACHE_DIR", str(data / "kernels")),
    }
    with subprocess.Popen(args, env=env, start_new_session=True, **options) as process:
        try:
            use(port)
            family = psutil.Process(process.pid).children(recursive=True)
        finally:
            os.killpg(process.pid, signal.SIGINT)
    assert len(family) >= 2
    assert not [child for child in family if child.is_running()]


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_pip_installs_a_service_that_runs_from_another_folder(source, tmp_path):
    tools, package = tmp_path / "venv" / "bin", f"git+{ROOT.as_uri()}"
    run(sys.executable, "-m", "venv", tools.parent)
    if source == "wheel":
        run(tools / "pip", "wheel", "--no-deps", "--wheel-dir", tmp_path, ROOT)
        (package,) = tmp_path.glob("biopm-*.whl")
        packed = {name.removeprefix("service/") for name in ZipFile(package).namelist()}
        folders = ("biopm", "service", "solver", "worker", "examples")
        kept = run("git", "ls-files", *folders, cwd=ROOT)
        assert {name.removeprefix("service/") for name in kept.splitlines()} <= packed
    run(tools / "pip", "install", "--no-compile", package)
    for name in ("service", "solver", "worker"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('not biopm')")
    env = os.environ | {"PYTHONPATH": str(tmp_path)}
    use_package = (
        "import biopm, sys; result = biopm.solve(sys.argv[1], p=3, time_limit=1); print(result); "
        "result.to_geopackage('plan.gpkg')"
    )
    example = ROOT / "examples/sao-miguel.json"
    assert "recommended" in run(tools / "python", "-c", use_package, example, cwd=tmp_path)
    serve_until_ctrl_c([tools / "biopm", "serve"], tmp_path / "data", env, cwd=tmp_path)


def test_make_run_needs_only_python_and_make(tmp_path):
    run("git", "clone", ROOT, clone := tmp_path / "a clone")
    env = {k: v for k, v in os.environ.items() if k not in ("VIRTUAL_ENV", "MAKEFLAGS", "ARGS")}
    env |= {"PATH": os.defpath, "PYTHON": os.path.realpath(sys.executable)}
    serve_until_ctrl_c(["make", "run"], tmp_path / "data", env, cwd=clone)


def test_the_dockerfiles_steps_work_for_a_user_who_is_not_root():
    """Replay what follows USER in a folder that stands for /app, on the system's Python."""
    text = (ROOT / "Dockerfile").read_text(encoding="utf-8").replace("\\\n", " ")
    user, *lines = text.partition("\nUSER ")[2].splitlines()
    assert int(user) > 0
    identity = {"user": NOBODY, "group": NOBODY, "extra_groups": []} if os.geteuid() == 0 else {}
    with tempfile.TemporaryDirectory() as folder:
        home, app = Path(folder), Path(folder, "app")
        (app / "cache").mkdir(parents=True)
        (home / "python").symlink_to(shutil.which("python3", path=os.defpath))
        env = os.environ | {"HOME": folder, "PATH": f"{folder}{os.pathsep}{os.defpath}"}
        for word, _, rest in (line.replace("/app", str(app)).partition(" ") for line in lines):
            if word == "COPY":
                *sources, target = rest.split()[1:]
                run("cp", "-R", *sources, app / target, cwd=ROOT)
            elif word == "RUN":
                if identity:
                    run("chown", "-hR", f"{NOBODY}:{NOBODY}", home)
                run("sh", "-c", rest, cwd=app, env=env, **identity)
            elif word == "ENV":
                pairs = rest.replace("$PATH", env["PATH"]).replace('"', "").split()
                env |= dict(pair.split("=") for pair in pairs)
            elif word == "CMD":
                command = json.loads(rest.replace("0.0.0.0", "127.0.0.1"))
        serve_until_ctrl_c(command, home / "data", env, cwd=app, **identity)
