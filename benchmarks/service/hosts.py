"""Redis and each worker in a network namespace of its own, joined by virtual cables."""

import json
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

from benchmarks.stack import BIOPM, Process, Stack, fresh_stack, redis_command

NOT_MEASURED = "Not measured: this needs root and iproute2."
_ON_HOST = ("ip", "netns", "exec")


def can_make_hosts() -> bool:
    return sys.platform == "linux" and os.geteuid() == 0 and bool(shutil.which("ip"))


@dataclass(frozen=True)
class Hosts:
    stack: Stack
    spokes: list[str]
    redis_url: str  # a socket file, which leads into the hub from outside

    def worker(self, k: int, threads: int) -> Process:
        options = ["--redis-url", f"redis://10.0.{k}.1:6379", "--threads", str(threads)]
        return self.stack.run([*_ON_HOST, self.spokes[k], *BIOPM, "worker", *options])

    def traffic(self, k: int) -> tuple[int, int]:
        """The bytes that a spoke has sent and received, with all headers."""
        (link,) = json.loads(_ip(f"-n {self.spokes[k]} -json -stats link show cable{k}"))
        return link["stats64"]["tx"]["bytes"], link["stats64"]["rx"]["bytes"]


@contextmanager
def hosts(count: int) -> Iterator[Hosts]:
    """A hub that runs Redis, and so many spokes that can reach nothing else."""
    hub, *spokes = names = [f"biopm-{os.getpid()}-{k}" for k in range(count + 1)]
    with ExitStack() as made:
        for name in names:
            _ip(f"netns add {name}")
            made.callback(_ip, f"netns delete {name}")
        for k, spoke in enumerate(spokes):
            _ip(f"link add cable{k} netns {hub} type veth peer name cable{k} netns {spoke}")
            for end, name in enumerate((hub, spoke), 1):
                _ip(f"-n {name} address add 10.0.{k}.{end}/24 dev cable{k}")
                _ip(f"-n {name} link set cable{k} up")
        stack = made.enter_context(fresh_stack())
        socket = stack.folder / "redis.sock"
        options = ["--protected-mode", "no", "--unixsocket", str(socket)]
        stack.run([*_ON_HOST, hub, *redis_command(), *options])
        yield Hosts(stack, spokes, f"unix://{socket}")


def _ip(words: str) -> bytes:
    return subprocess.run(["ip", *words.split()], check=True, stdout=subprocess.PIPE).stdout
