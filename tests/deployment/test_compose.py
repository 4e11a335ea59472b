"""What can be checked of `docker compose up` without a Docker engine."""

import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import httpx
import pytest
import yaml
from redis import Redis

from benchmarks.stack import COMPILE_SECONDS, free_port, installed, until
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
    assert tuple(SERVICES["redis"]["command"][1:-2]) == DURABLE
    assert SERVICES["redis"]["volumes"] == ["jobs:/data"]
    published = {name: service["ports"] for name, service in SERVICES.items() if "ports" in service}
    assert published == {"api": ["127.0.0.1:8000:8000"]}


@pytest.fixture
def compose(stack):
    if not installed("redis-server") and not os.environ.get("CI"):
        pytest.skip("redis-server is not installed")
    return Compose(stack)


class Compose:
    """Runs the services as plain processes, with the containers' addresses moved to loopback."""

    def __init__(self, stack):
        self.stack, self.port = stack, free_port()
        self.http = httpx.Client(
            base_url=f"http://127.0.0.1:{self.port}", timeout=90, trust_env=False
        )

    def local(self, text):
        text = re.sub(r"\$\{\w+:-(.*?)\}", r"\1", text).replace("$$", "$")
        text = text.replace("0.0.0.0", "127.0.0.1").replace("8000", str(self.port))
        text = text.replace("docker-entrypoint.sh ", "").replace("/jobs", str(self.stack.folder))
        text = text.replace("redis-server", installed("redis-server"))
        return text.replace("redis://redis:6379", self.stack.redis_url)

    def run(self, name, args):
        given = {k: self.local(v) for k, v in SERVICES[name].get("environment", {}).items()}
        return self.stack.run(args, **given, PATH=f"{TOOLS}{os.pathsep}{os.environ['PATH']}")

    def healthy(self, name):
        program, *args = map(self.local, SERVICES[name]["healthcheck"]["test"][1:])
        where = ["-p", str(self.stack.redis_port)] if name == "redis" else []
        return self.run(name, [program, *where, *args]).popen.wait() == 0

    def up(self, name, *more):
        args = map(self.local, [*SERVICES[name].get("entrypoint", []), *SERVICES[name]["command"]])
        where = ["--bind", "127.0.0.1", "--port", str(self.stack.redis_port)]
        process = self.run(name, [*args, *(where if name == "redis" else []), *more])
        until(lambda: self.healthy(name) or process.popen.poll() is not None, COMPILE_SECONDS)
        assert process.popen.poll() is None, process.log.read_text()
        return process


@pytest.mark.thorough
def test_the_services_own_commands_solve_a_job_and_pass_their_health_checks(compose):
    for name in ("redis", "api", "worker"):
        assert not compose.healthy(name)
        compose.up(name)
    job = compose.http.post("/solve?wait=60", json=example("tiny.json")).json()
    assert (job["status"], len(job["result"]["front"])) == ("succeeded", 3)
    assert Redis.from_url(compose.stack.redis_url).info()["maxmemory"] == 2**31


@pytest.mark.parametrize("torn", [b"", b"*1\r\n$5\r\nMULTI\r\n*3\r\n$3\r\nSET\r\n$4\r\nha"])
def test_redis_opens_a_padded_file_that_is_above_its_maxmemory(compose, torn):
    folder, redis = compose.stack.folder, Redis.from_url(compose.stack.redis_url)
    server = compose.up("redis")
    redis.pipeline().set("kept", kept := os.urandom(3 * 2**20) + bytes(9)).execute()
    server.end(signal.SIGKILL)
    (file,) = folder.glob("appendonlydir/*.incr.aof")
    file.write_bytes(damaged := file.read_bytes() + torn + bytes(5000))
    (unfinished := folder / "temp-rewriteaof-7.aof").touch()
    compose.up("redis", "--maxmemory", "2mb")
    assert not unfinished.exists()
    assert Redis.from_url(compose.stack.redis_url).get("kept") == kept
    assert [copy.read_bytes() for copy in folder.glob("*.padded-*")] == [damaged]


def test_only_the_padding_is_cut_off_a_file_that_is_damaged_earlier_too(compose):
    server, redis = compose.up("redis"), Redis.from_url(compose.stack.redis_url)
    for number in range(5):
        redis.set(f"record-{number}", "kept")
    server.end(signal.SIGKILL)
    (file,) = compose.stack.folder.glob("appendonlydir/*.incr.aof")
    second = b"*3\r\n$3\r\nSET\r\n$8\r\nrecord-1"
    damaged = file.read_bytes().replace(second, bytes(len(second)))
    file.write_bytes(damaged + bytes(4097))
    server.start()
    assert server.popen.wait(60) == 1
    assert "Bad file format" in server.log.read_text()
    assert file.read_bytes() == damaged
