"""Compiled kernels on disk. The cache only saves time: whatever is wrong with it, they compile."""

import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.caching import CompileResultCacheImpl, FunctionCache, UserProvidedCacheLocator
from platformdirs import user_cache_dir

_IMPORTED = re.compile(rb"^from (solver\.kernels\.[\w.]+) import", re.MULTILINE)
_TOP = Path(__file__).parents[2]


@cache
def cache_folder() -> str:
    """A writable folder, or "" to compile on every start."""
    folder = Path(os.environ.get("BIOPM_CACHE_DIR") or user_cache_dir("biopm"))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return ""
    return str(folder)


@cache
def _fingerprint(module: str) -> str:
    """A hash of a module's source and of the kernel modules that it imports, at any depth.

    numba does not notice when a callee in another file changes, so such an edit gets a new folder.
    """
    source = _TOP.joinpath(*module.split(".")).with_suffix(".py").read_bytes()
    imported = "".join(_fingerprint(name.decode()) for name in _IMPORTED.findall(source))
    return hashlib.sha256(source + imported.encode()).hexdigest()[:16]


class _Locator(UserProvidedCacheLocator):  # type: ignore[misc]
    """Every installation of the same sources shares one folder."""

    def __init__(self, py_func: Callable[..., Any], py_file: str) -> None:
        super().__init__(py_func, py_file)
        self.fingerprint = _fingerprint(py_func.__module__)

    @classmethod
    def from_function(cls, py_func: Callable[..., Any], py_file: str) -> "_Locator":
        return cls(py_func, py_file)

    def get_cache_path(self) -> str:
        return str(Path(cache_folder(), f"kernels-{self.fingerprint}"))

    def get_source_stamp(self) -> str:
        return self.fingerprint


class _Results(CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_Locator,)


class KernelCache(FunctionCache):  # type: ignore[misc]
    """numba's cache, for which a damaged file is a miss and a full disk no error."""

    _impl_class = _Results

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # unpickling a damaged file may raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        """One process at a time: two could give the same file name to different code.

        Saving reads the index first, which may be damaged too.
        """
        with suppress(Exception), Path(cache_folder(), "saving").open("a") as lock:
            if sys.platform != "win32":
                import fcntl

                fcntl.flock(lock, fcntl.LOCK_EX)
            super().save_overload(sig, data)
