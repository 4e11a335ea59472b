"""Running a process of `service.sandbox` on a file."""

import os
import subprocess
from typing import Any

import msgspec

from service.admission import reserve
from service.limits import TooLargeError
from service.readers.source import Source
from solver.errors import Fault
from solver.machine.processes import python_command

_SECONDS = 120
_PASSED_ON = ("PATH", "SYSTEMROOT", "LD_LIBRARY_PATH", "PYTHON", "HOME", "VIRTUAL_ENV")


def run_child(name: str, content: bytes, source: Source, size: int, **order: Any) -> bytes:
    """The child's answer. Its memory is bounded by `size`, the bytes that the file unpacks to."""
    memory = 2**28 + min(32 * size, 4 * source.limits.max_body_bytes)
    line = msgspec.json.encode({"layer": source.wanted_layer, "memory": memory, **order})
    if (key := (name, line, content)) in source.shared.answers:
        return source.shared.answers[key]
    reserve(heavy=True)
    try:
        answer = subprocess.run(
            python_command(f"service.sandbox.{name}"),
            input=line + b"\n" + content,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=_environment(),
            timeout=_SECONDS,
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
            f"This cannot be opened within {memory // 2**20:,} MB and {_SECONDS} s. {advice}, or "
            "export it again in case it is damaged. BIOPM_MAX_BODY_BYTES bounds this memory."
        )
        raise TooLargeError(Fault(source.loc, source.say(message))) from None
    source.charge(max(len(answer) - size, 0), "Unpacked, this grows by")
    source.shared.answers[key] = answer
    return answer


def _environment() -> dict[str, str]:
    """Without the server's secrets, and without settings that change what GDAL may do."""
    kept = {name: value for name, value in os.environ.items() if name.startswith(_PASSED_ON)}
    return kept | {"OPENBLAS_NUM_THREADS": "1", "PROJ_NETWORK": "OFF"}
