"""Child processes that are started again when they die, and that never outlive their parent."""

import ctypes
import logging
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

log = logging.getLogger(__name__)

_RESTART_SECONDS = 0.5
_PR_SET_PDEATHSIG = 1


@dataclass(frozen=True)
class Command:
    role: str
    args: Sequence[str]
    patience: float  # seconds from SIGTERM to SIGKILL
    env: Mapping[str, str] | None = None
    cwd: Path | None = None
    keep_open: Sequence[int] = ()
    before_each_start: Callable[[], None] = lambda: None


class Child:
    """A command that runs from `__enter__` to `__exit__`.

    It has a session of its own, so Ctrl-C reaches only the parent, which ends its children in
    order. Linux sends it SIGTERM when the thread that started it dies.
    """

    def __init__(self, command: Command) -> None:
        self.command = command
        self.deaths = 0
        self._process: subprocess.Popen[bytes] | None = None
        self._ending = threading.Event()
        self._starting = threading.Lock()
        self._keeper = threading.Thread(target=self._keep, daemon=True)

    def __enter__(self) -> "Child":
        self._keeper.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.ask_to_end()
        self._keeper.join(self.command.patience)
        if self._process is not None:
            self._process.kill()
        self._keeper.join()

    def ask_to_end(self) -> None:
        with self._starting:
            self._ending.set()
            if self._process is not None:
                self._process.terminate()

    def _keep(self) -> None:
        command = self.command
        prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None
        while True:
            command.before_each_start()
            with self._starting:
                if self._ending.is_set():
                    return
                self._process = subprocess.Popen(
                    command.args,
                    stdin=subprocess.DEVNULL,
                    env=command.env,
                    cwd=command.cwd,
                    pass_fds=command.keep_open,
                    start_new_session=True,
                    preexec_fn=prctl and (lambda: prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)),
                )
            code = self._process.wait()
            if not self._ending.is_set():
                self.deaths += 1
                log.warning("process died", extra={"role": command.role, "code": code})
                self._ending.wait(_RESTART_SECONDS)
