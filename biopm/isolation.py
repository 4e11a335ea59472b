"""Living in the user's process beside their own `service`, `solver` or `worker`.

Inside `own_packages()` those names are ours. Outside, they mean what they would without biopm: ours
are put away, and come back as the same modules if the user imports them.
"""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.abc import Loader
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType

from biopm.launcher import PACKAGES, OwnPackages

Modules = dict[str, ModuleType]


class _Switch(Loader):
    """A finder and loader for the three names, which counts the calls that are under way."""

    def __init__(self) -> None:
        self._lock, self._calls = threading.Lock(), 0
        self._ours: dict[str, Modules] = {}  # by package, while they are put away
        self._theirs: dict[str, Modules] = {}  # likewise; none for ours that the user imported

    def enter(self) -> None:
        with self._lock:
            self._calls += 1
            for name in PACKAGES if self._calls == 1 else ():
                if not _is_ours(name, getattr(sys.modules.get(name), "__spec__", None)):
                    self._theirs[name] = _take_out(name)
                    sys.modules.update(self._ours.pop(name, {}))

    def leave(self) -> None:
        with self._lock:
            self._calls -= 1
            while self._theirs and not self._calls:
                name, theirs = self._theirs.popitem()
                self._ours[name] = _take_out(name)
                sys.modules.update(theirs)

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if self._calls:
            return OwnPackages.find_spec(name)
        if self._ours.get(name) and (spec := PathFinder.find_spec(name)) and _is_ours(name, spec):
            spec.loader = self
            return spec
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules.update(self._ours.pop(module.__name__))


def _is_ours(name: str, spec: ModuleSpec | None) -> bool:
    own = OwnPackages.find_spec(name)
    return spec is not None and own is not None and spec.origin == own.origin


def _take_out(package: str) -> Modules:
    names = [
        name for name in list(sys.modules) if name == package or name.startswith(f"{package}.")
    ]
    return {name: sys.modules.pop(name) for name in names}


_switch = _Switch()


@contextmanager
def own_packages() -> Iterator[None]:
    """Round everything that the user calls, as our modules import others when they need them."""
    if _switch not in sys.meta_path:
        sys.meta_path.insert(0, _switch)
    _switch.enter()
    try:
        yield
    finally:
        _switch.leave()
