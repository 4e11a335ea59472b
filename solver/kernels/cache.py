"""Compiled kernels on disk. The cache only saves time: whatever is wrong with it, they compile."""

import hashlib
import os
import pickle
import re
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any
from uuid import uuid4

import numba
from numba.core.caching import CompileResultCacheImpl, FunctionCache, UserProvidedCacheLocator
from numba.core.serialize import dumps
from platformdirs import user_cache_dir

_IMPORTED = re.compile(rb"^from (solver\.kernels\.[\w.]+) import", re.MULTILINE)
_TOP = Path(__file__).parents[2]
_CHECKSUM_BYTES = 32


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


class _CheckedFiles:
    """A file for each signature and processor, which begins with a checksum of all the rest.

    Damaged machine code may still unpickle, and would then end the process.
    """

    def __init__(self, stem: Path) -> None:
        self._stem = stem

    def load(self, key: Any) -> Any:
        path = self._path(key)
        stored = path.read_bytes()
        checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
        return pickle.loads(content) if checksum == _checksum(path, content) else None

    def save(self, key: Any, data: Any) -> None:
        path, content = self._path(key), dumps(data)
        draft = path.with_suffix(f".{uuid4().hex}")
        try:
            draft.write_bytes(_checksum(path, content) + content)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)

    def _path(self, key: Any) -> Path:
        name = hashlib.sha256(repr((numba.__version__, key)).encode()).hexdigest()[:24]
        return Path(f"{self._stem}.{name}.nbc")


def _checksum(path: Path, content: bytes) -> bytes:
    """The name counts too, so that a whole file in another's place is found out."""
    return hashlib.sha256(path.name.encode() + content).digest()


class KernelCache(FunctionCache):  # type: ignore[misc]
    """numba's cache, for which a damaged file is a miss and a full disk no error."""

    _impl_class = _Results

    def __init__(self, py_func: Callable[..., Any]) -> None:
        super().__init__(py_func)
        self._cache_file = _CheckedFiles(Path(self.cache_path, self._impl.filename_base))

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with suppress(Exception):  # no file, or one that this process cannot use
            return super().load_overload(sig, target_context)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)
