"""Running a process of `service.sandbox` on a file."""

import os
import re
import subprocess
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import msgspec

from service.admission import reserve
from service.limits import TooLargeError
from service.readers.progress import current_listener
from service.readers.source import Source
from solver.errors import Fault
from solver.machine.processes import python_command

_SECONDS = 120
_BYTES_A_SECOND = 250_000
_SHARE = re.compile(rb"[01]\.[0-9]+\n")
_PASSED_ON = ("PATH", "SYSTEMROOT", "LD_LIBRARY_PATH", "PYTHON", "HOME", "VIRTUAL_ENV")


def run_child(name: str, content: bytes, source: Source, size: int, **order: Any) -> bytes:
    """The child's answer. Its memory is bounded by `size`, the bytes that the file unpacks to.

    An OpenStreetMap extract unpacks to many times its size. It gets more time and memory, and
    that memory alone bounds the answer.
    """
    compact = name == "osm"
    memory = 2**28 + min(32 * size, (8 if compact else 4) * source.limits.max_body_bytes)
    seconds = _SECONDS + compact * size // _BYTES_A_SECOND
    line = msgspec.json.encode({"layer": source.wanted_layer, "memory": memory, **order})
    if (key := (name, line, content)) in source.shared.answers:
        return source.shared.answers[key]
    reserve(compact * min(8 * size, memory), heavy=True)
    try:
        with _progress(source.label) as lines:
            answer = subprocess.run(
                python_command(f"service.sandbox.{name}"),
                input=line + b"\n" + content,
                stdout=subprocess.PIPE,
                stderr=lines,
                env=_environment(),
                timeout=seconds,
                check=True,
            ).stdout
    except subprocess.SubprocessError as error:
        # A native library aborts where memory runs out, so only Python's own exit rules that out.
        if getattr(error, "returncode", None) == 1:
            raise source.refusal(
                "This cannot be opened, and may be damaged. Export it again."
            ) from None
        advice = "Clear any stray cell far from the table" if name == "workbook" else "Clip it"
        message = (
            f"This cannot be opened within {memory // 2**20:,} MB and {seconds} s. {advice}, or "
            "export it again in case it is damaged. BIOPM_MAX_BODY_BYTES bounds this memory."
        )
        raise TooLargeError(Fault(source.loc, source.say(message))) from None
    if not compact:
        source.charge(max(len(answer) - size, 0), "Unpacked, this grows by")
    if not order.get("window"):  # the blocks of a large raster are not kept
        source.shared.answers[key] = answer
    return answer


@contextmanager
def _progress(label: str) -> Iterator[int]:
    """A pipe for the child's standard error, on which it may write the share that is done."""
    listener, (reading, writing) = current_listener(), os.pipe()

    def relay() -> None:
        with os.fdopen(reading, "rb") as pipe:
            while line := pipe.readline(100):
                if _SHARE.fullmatch(line):
                    listener(label, float(line))

    thread = threading.Thread(target=relay, daemon=True)
    thread.start()
    try:
        yield writing
    finally:
        os.close(writing)
        thread.join()


def _environment() -> dict[str, str]:
    """Without the server's secrets, and without settings that change what GDAL may do."""
    kept = {name: value for name, value in os.environ.items() if name.startswith(_PASSED_ON)}
    return kept | {"OPENBLAS_NUM_THREADS": "1", "PROJ_NETWORK": "OFF", "MALLOC_ARENA_MAX": "1"}
