"""What a person sees, and may do, while a search runs."""

import signal
import sys
import threading
from collections.abc import Iterable, Mapping
from typing import Any, Self

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from solver.errors import Notice, doubts_first

COMPILING = "Compiling the search, which happens once and takes up to a minute"


class Terminal:
    """A progress bar where standard error is a terminal, warnings, and Ctrl-C as "stop"."""

    def __init__(self, bar: bool = True) -> None:
        self.stop_requested = False
        self._told: set[str] = set()
        self._former_handler: Any = None
        self._bar = Progress(
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            TimeElapsedColumn(),
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=False,
            disable=not (bar and sys.stderr and sys.stderr.isatty()),
        )
        self._task = self._bar.add_task("Reading", total=None)

    def __enter__(self) -> Self:
        self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._former_handler is not None:
            signal.signal(signal.SIGINT, self._former_handler)
        if not self._bar.disable:
            self._bar.stop()

    def say(self, activity: str, fraction: float | None = None) -> None:
        total = None if fraction is None else 1
        self._bar.update(self._task, description=activity, total=total, completed=fraction)

    def announce(self, activity: str) -> None:
        """As `say`, for a long wait: where there is no bar, it gets a line."""
        self.say(activity)
        if self._bar.disable:
            self._tell(f"{activity}.")

    def advance(self, fraction: float, plans: int, routed: float | None = None) -> None:
        activity = f"Searching: {plans:,} {'plan' if plans == 1 else 'plans'}"
        if routed is not None and routed < 1:
            activity, fraction = "Finding routes", routed
        self.say("Stopping" if self.stop_requested else activity, min(fraction, 0.999))

    def warn(self, columns: Mapping[str, Mapping[str, str]], notices: Iterable[Notice]) -> None:
        """Tell which columns were used, and each warning, once."""
        for file, roles in columns.items():
            if used := ", ".join(f"{role} from {name!r}" for role, name in roles.items()):
                self._tell(f"{file}: {used}")
        for notice in doubts_first(notices):
            is_note = notice.level == "note"
            self._tell(f"{'note' if is_note else 'warning'}: {notice.message}", dim=is_note)

    def _tell(self, line: str, dim: bool = False) -> None:
        if line not in self._told:
            self._told.add(line)
            if self._bar.disable:
                print(line, file=sys.stderr)
            else:
                self._bar.console.out(line, style="dim" if dim else None, highlight=False)

    def stop_on_interrupt(self) -> None:
        """Until the block ends, the first Ctrl-C keeps the best front and a second one gives up."""

        def interrupted(*_: object) -> None:
            if self.stop_requested:
                raise KeyboardInterrupt
            self.stop_requested = True

        if self._former_handler is None and threading.current_thread() is threading.main_thread():
            self._former_handler = signal.signal(signal.SIGINT, interrupted)
