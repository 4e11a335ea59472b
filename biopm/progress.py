"""A search's progress in a terminal or a notebook, and its doubts as Python's warnings."""

import contextlib
import sys
import time
import warnings
from collections.abc import Iterable, Mapping
from html import escape
from inspect import currentframe
from typing import Any

from service.cli.terminal import Terminal
from solver.errors import Notice

_REDRAW_SECONDS = 0.25


class InputWarning(UserWarning):
    """The input was accepted, but the result may be wrong. `code` and `loc` are as in the API."""

    def __init__(self, message: str, code: str = "", loc: tuple[str | int, ...] = ()) -> None:
        super().__init__(message)
        self.code, self.loc = code, loc


class _Watcher(Terminal):
    def __init__(self, shown: bool) -> None:
        super().__init__(bar=shown)
        self._shown = shown
        self._warned: set[Notice] = set()

    def announce(self, activity: str) -> None:
        if self._shown:
            super().announce(activity)

    def warn(self, columns: Mapping[str, Mapping[str, str]], notices: Iterable[Notice]) -> None:
        for notice in notices:
            if notice.level == "doubt" and notice not in self._warned:
                self._warned.add(notice)
                warning = InputWarning(notice.message, notice.code, notice.loc)
                warnings.warn(warning, stacklevel=_depth())


class _NotebookWatcher(_Watcher):
    """A bar in plain HTML, which needs no widgets."""

    def __init__(self) -> None:
        from IPython.display import display

        super().__init__(shown=False)
        self._output, self._drawn = display({}, raw=True, display_id=True), 0.0
        self.say("Reading")

    def __exit__(self, *error: Any) -> None:
        self._output.update({"text/plain": "", "text/html": ""}, raw=True)
        super().__exit__(*error)

    def say(self, activity: str, fraction: float | None = None) -> None:
        if fraction is None or time.monotonic() > self._drawn + _REDRAW_SECONDS:
            self._drawn = 0.0 if fraction is None else time.monotonic()
            value = "" if fraction is None else f' value="{fraction:.3f}"'
            bar = f"<progress{value}></progress> {escape(activity)}"
            self._output.update({"text/plain": activity, "text/html": bar}, raw=True)

    def announce(self, activity: str) -> None:
        self.say(activity)


def watching(progress: bool) -> Terminal:
    shell = ipython.get_ipython() if (ipython := sys.modules.get("IPython")) else None
    return _NotebookWatcher() if progress and hasattr(shell, "kernel") else _Watcher(progress)


def _depth() -> int:
    """The `stacklevel` of the user's own line, for this function's caller."""
    frame, depth = currentframe(), 0
    while frame and frame.f_globals is not vars(contextlib):  # `own_packages` let the call in
        frame, depth = frame.f_back, depth + 1
    return depth + 1
