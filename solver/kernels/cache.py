"""Compiled kernels on disk. The cache only saves time: whatever is wrong with it, they compile."""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.caching import CompileResultCacheImpl, FunctionCache, UserProvidedCacheLocator
from platformdirs import user_cache_dir


@cache
def cache_folder() -> str:
    """A writable folder named after the kernel sources, or "" to compile on every start.

    numba does not notice when a callee in another file changes, so any edit gets a new folder.
    """
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    root = os.environ.get("BIOPM_CACHE_DIR") or user_cache_dir("biopm")
    folder = Path(root, "kernels-" + hashlib.sha256(sources).hexdigest()[:16])
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return ""
    return str(folder)


class _Locator(UserProvidedCacheLocator):  # type: ignore[misc]
    """Every installation of the same sources shares one folder."""

    @classmethod
    def from_function(cls, py_func: Callable[..., Any], py_file: str) -> "_Locator":
        return cls(py_func, py_file)

    def get_cache_path(self) -> str:
        return cache_folder()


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
