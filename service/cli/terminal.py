"""What a person sees, and may do, while a search runs."""

import signal
import sys
from collections.abc import Iterable, Mapping
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

COMPILING = "Compiling the search, which happens once and takes up to a minute"


class Terminal:
    """A progress bar where standard error is a terminal, warnings, and Ctrl-C as "stop"."""

    def __init__(self) -> None:
        self.stop_requested = False
        self._told: set[str] = set()
        self._bar = Progress(
            TextColumn("{task.description}"),
            BarColumn(),
            TimeElapsedColumn(),
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=False,
            disable=not sys.stderr.isatty(),
        )
        self._task = self._bar.add_task("Reading", total=None)

    def __enter__(self) -> Self:
        self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if not self._bar.disable:
            self._bar.stop()

    def say(self, activity: str) -> None:
        self._bar.update(self._task, description=activity)

    def announce(self, activity: str) -> None:
        """As `say`, for a long wait: where there is no bar, it gets a line."""
        self.say(activity)
        if self._bar.disable:
            self._tell(f"{activity}.")

    def advance(self, fraction: float, plans: int) -> None:
        found = f"{plans:,} {'plan' if plans == 1 else 'plans'}"
        label = "Stopping" if self.stop_requested else f"Searching: {found}"
        self._bar.update(self._task, description=label, total=1, completed=min(fraction, 0.999))

    def warn(self, columns: Mapping[str, Mapping[str, str]], warnings: Iterable[str]) -> None:
        """Tell which columns were used, and each warning, once."""
        lines = [
            f"{file}: " + ", ".join(f"{role} from {name!r}" for role, name in roles.items())
            for file, roles in columns.items()
            if roles
        ]
        for line in (*lines, *(f"warning: {message}" for message in warnings)):
            self._tell(line)

    def _tell(self, line: str) -> None:
        if line not in self._told:
            self._told.add(line)
            print(line, file=sys.stderr)

    def stop_on_interrupt(self) -> None:
        """From now on the first Ctrl-C keeps the best front, and a second one gives up."""

        def interrupted(*_: object) -> None:
            if self.stop_requested:
                raise KeyboardInterrupt
            self.stop_requested = True

        signal.signal(signal.SIGINT, interrupted)
