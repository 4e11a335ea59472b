"""What can be checked of `docker compose up` without a Docker engine."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import httpx
import pytest
import yaml

from benchmarks.stack import COMPILE_SECONDS, free_port, until
from service.stack.embedded import DURABLE
from tests.requests import ROOT, example

TOOLS = Path(sys.executable).parent
SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text(encoding="utf-8"))["services"]


@pytest.mark.parametrize(
    "command",
    [
        "check-jsonschema --builtin-schema vendor.compose-spec docker-compose.yml",
        "hadolint Dockerfile",
    ],
)
def test_the_linters_accept_the_files(command):
    tool, *args = command.split()
    done = subprocess.run([TOOLS / tool, *args], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_redis_is_durable_and_only_the_api_is_published():
    assert tuple(SERVICES["redis"]["command"][1:]) == DURABLE
    assert SERVICES["redis"]["volumes"] == ["jobs:/data"]
    published = {name: service["ports"] for name, service in SERVICES.items() if "ports" in service}
    assert published == {"api": ["127.0.0.1:8000:8000"]}


def test_the_services_own_commands_solve_a_job_and_pass_their_health_checks(stack):
    if not shutil.which("redis-server") and not os.environ.get("CI"):
        pytest.skip("redis-server is not installed")
    port = free_port()

    def on_loopback(text):
        """Give variables their defaults, and the containers' addresses free local ones."""
        text = re.sub(r"\$\{\w+:-(.*?)\}", r"\1", text)
        text = text.replace("0.0.0.0", "127.0.0.1").replace("8000", str(port))
        return text.replace("redis://redis:6379", stack.redis_url)

    def environment(name):
        given = {k: on_loopback(v) for k, v in SERVICES[name].get("environment", {}).items()}
        return given | {"PATH": f"{TOOLS}{os.pathsep}{os.environ['PATH']}"}

    def healthy(name):
        program, *args = map(on_loopback, SERVICES[name]["healthcheck"]["test"][1:])
        where = ["-p", str(stack.redis_port)] if name == "redis" else []
        return stack.run([program, *where, *args], **environment(name)).popen.wait() == 0

    for name in ("redis", "api", "worker"):
        assert not healthy(name)
        where = ["--bind", "127.0.0.1", "--port", str(stack.redis_port)] if name == "redis" else []
        stack.run([*SERVICES[name]["command"], *where], **environment(name))
        until(lambda name=name: healthy(name), COMPILE_SECONDS)

    url = f"http://127.0.0.1:{port}/solve?wait=60"
    job = httpx.post(url, json=example("tiny.json"), timeout=90, trust_env=False).json()
    assert (job["status"], len(job["result"]["front"])) == ("succeeded", 3)
