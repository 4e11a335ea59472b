"""Where a large body waits on disk until all of it has arrived, so a slow one takes no memory."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import IO

_LEAVE_FREE = 2**30  # or a quarter of a small disk, as the store may be on it too


class Spools:
    """Nameless temporary files that together stay within a size."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.open: set[Spool] = set()

    @contextmanager
    def new(self) -> Iterator["Spool"]:
        with ExitStack() as files:
            self.open.add(spool := Spool(self, files))
            try:
                yield spool
            finally:
                self.open.remove(spool)

    def has_room(self) -> bool:
        held = sum(spool.size for spool in self.open.copy())
        total, _, free = shutil.disk_usage(tempfile.gettempdir())
        return held < self.size and free > min(_LEAVE_FREE, total / 4)


class Spool:
    def __init__(self, spools: Spools, files: ExitStack) -> None:
        self.size = 0
        self._spools, self._files = spools, files
        self._file: IO[bytes] | None = None

    def append(self, piece: bytearray) -> bool:
        """Whether the disk took the piece."""
        try:
            if not self._spools.has_room():
                return False
            if self._file is None:
                self._file = self._files.enter_context(tempfile.TemporaryFile(buffering=0))  # noqa: SIM115
            if self._file.write(piece) != len(piece):
                return False
        except OSError:
            return False
        self.size += len(piece)
        return True

    def followed_by(self, rest: bytearray) -> bytearray:
        if self._file is None:
            return rest
        whole = bytearray()
        self._file.seek(0)
        while len(whole) < self.size:
            whole += self._file.read(min(2**22, self.size - len(whole)))
        whole += rest
        return whole
