"""Making the embedded server's folder fit to start on, after a power cut or on a full disk."""

import logging
import os
import shutil
import time
from contextlib import suppress
from pathlib import Path

log = logging.getLogger(__name__)

INCREMENTS = "appendonlydir/*.incr.aof"
_UNFINISHED_REWRITES = "temp-rewriteaof-*.aof"  # as large as the store, and never removed by it
_SPARE_BYTES = 2**24
_BLOCK = 2**20


def prepare(data_dir: Path) -> None:
    """docker-compose.yml does the same for its Redis."""
    for path in data_dir.glob(_UNFINISHED_REWRITES):
        with suppress(OSError):
            path.unlink()
    keep_spare_room(data_dir)
    for path in data_dir.glob(INCREMENTS):
        with suppress(OSError):  # the server will say what is wrong with it
            _cut_padding(path)


def spare_bytes(disk_bytes: int) -> int:
    return min(_SPARE_BYTES, disk_bytes // 16)


def keep_spare_room(data_dir: Path) -> None:
    """Hold some of the disk in a file, and give it up when the rest is gone.

    The server exits when a write fails. With this room it runs on, so that jobs can be deleted.
    """
    spare = data_dir / "spare-room"
    with suppress(OSError):
        total, _, free = shutil.disk_usage(data_dir)
        size = spare_bytes(total)
        if free < size // 2:
            spare.unlink()
            log.warning("disk full, spare room given up", extra={"free": free})
        elif free > 3 * size and not spare.exists():
            spare.write_bytes(os.urandom(size))  # which no file system can compress


def _cut_padding(path: Path) -> None:
    """A power cut can leave zeros where the last write was to go. No caller was told of that write.

    The server itself drops a command that is cut short.
    """
    with path.open("r+b") as file:
        size = end = file.seek(0, os.SEEK_END)
        while end:
            start = file.seek(max(0, end - _BLOCK))
            end = start + len(file.read(end - start).rstrip(b"\0"))
            if end > start:
                break
        if end < size:
            copy = _copy(path)
            file.truncate(end)
            os.fsync(file.fileno())
            log.warning("append-only file repaired", extra={"zeros": size - end, "copy": copy})


def _copy(path: Path) -> Path | None:
    """None where the disk has no room for one, which is no reason to stay down."""
    copy = path.parent.with_name(f"{path.name}.padded-{time.time_ns() // 10**6}")
    try:
        return Path(shutil.copy2(path, copy))
    except OSError:
        copy.unlink(missing_ok=True)
        return None
