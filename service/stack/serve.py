"""`biopm serve`: the API, and beside it whatever else was asked for."""

import asyncio
import ctypes
import ipaddress
import logging
import os
import signal
import socket
import sys
from contextlib import ExitStack

import uvicorn

from service.config import Config
from service.errors import UserError
from service.stack.supervisor import Child, Command
from solver.machine.processes import python_command
from worker.logs import log_as_json

log = logging.getLogger(__name__)

_M_ARENA_MAX = -8


class _Server(uvicorn.Server):
    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        """Answer those who wait for a job, rather than cut them off."""
        self.config.app.state.parts.watcher.release()  # type: ignore[union-attr]
        await asyncio.sleep(0)
        await super().shutdown(sockets)


def serve(config: Config) -> None:
    log_as_json()
    # A thread that parses a large body hands the interpreter back to the event loop this often.
    sys.setswitchinterval(0.0005)
    _share_one_heap()
    for signum in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(signum) is not signal.SIG_IGN or signum != signal.SIGHUP:
            signal.signal(signum, _leave)
    with ExitStack() as running:
        listener = running.enter_context(_listen(config))
        url, workers = config.redis_url, config.workers or 0
        if url is None:
            from service.stack.embedded import embedded_server

            url = running.enter_context(embedded_server(config.data_dir, config.maxmemory))
            workers = 1 if config.workers is None else workers
        command = _worker_command(url, config.threads_each(workers))
        children = [running.enter_context(Child(command)) for _ in range(workers)]
        for child in children:
            running.callback(child.ask_to_end)
        from service.app import create_app  # slow, so the workers start meanwhile

        options = uvicorn.Config(
            create_app(config, url), log_config=None, access_log=False, timeout_graceful_shutdown=3
        )
        _announce(listener, config)
        _Server(options).run([listener])


def _share_one_heap() -> None:
    """glibc gives threads heaps of their own, and each would keep what a large request freed."""
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(_M_ARENA_MAX, 1)


def _leave(*_: object) -> None:
    """Unwind, which ends the children in order, and let nothing interrupt that."""
    for signum in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(signum, signal.SIG_IGN)
    raise SystemExit(0)


def _listen(config: Config) -> socket.socket:
    family = socket.AF_INET6 if ":" in config.host else socket.AF_INET
    try:
        listener = socket.create_server((config.host, config.port), family=family, backlog=2048)
    except OSError as error:
        cause = (error.strerror or "").partition(" (")[0]
        message = f"Cannot listen on {config.host}:{config.port}: {cause}."
        raise UserError(f"{message} Choose another --host or --port.") from error
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _announce(listener: socket.socket, config: Config) -> None:
    host, port = listener.getsockname()[:2]
    log.info("serving", extra={"url": f"http://{f'[{host}]' if ':' in host else host}:{port}"})
    if not config.api_keys and not ipaddress.ip_address(host).is_loopback:
        log.warning(
            "Listening beyond loopback without API keys: whoever reaches this port can read and "
            "delete every job. Set BIOPM_API_KEYS."
        )


def _worker_command(url: str, threads: int) -> Command:
    """The URL may hold a password, so it goes in the environment and not on the command line."""
    env = {name: value for name, value in os.environ.items() if name != "BIOPM_API_KEYS"}
    args = [*python_command("service.cli"), "worker", "--threads", str(threads)]
    return Command("worker", args, 6, env | {"BIOPM_REDIS_URL": url})
