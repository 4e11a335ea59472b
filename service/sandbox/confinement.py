"""The limits that a child process puts on itself before it looks at an upload."""

import json
import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

# The exit status for a file that needs more memory than was allowed.
OUT_OF_MEMORY = 3


def take_order() -> tuple[dict[str, Any], bytes]:
    """The order and the file. Call it when everything is imported.

    From here on the process can take only the order's `memory` on top of what it has, and can open
    no file and no socket: whatever an upload points to stays out of reach.
    """
    sys.excepthook = lambda kind, *_: os._exit(OUT_OF_MEMORY if kind is MemoryError else 1)
    order: dict[str, Any] = json.loads(sys.stdin.buffer.readline())
    if sys.platform != "win32":
        import resource

        memory = _address_space() + order["memory"]
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with suppress(ValueError, OSError):  # a lower cap is in force, or the system has none
            resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
        resource.setrlimit(resource.RLIMIT_NOFILE, (3, 3))
    return order, sys.stdin.buffer.read()


def _address_space() -> int:
    import resource

    try:
        return int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    except OSError:
        return 2**40


def choose_layer(names: list[str], order: dict[str, Any]) -> str | None:
    """The layer that is asked for, else the only one, else the one named like the form field."""
    if order["layer"] in names:
        return str(order["layer"])
    if len(names) == 1 and not order["layer"]:
        return names[0]
    wanted = fold(order["layer"] or order["field"])
    return next((name for name in names if fold(name) == wanted), None)


def fold(name: str) -> str:
    return name.casefold().replace("_", " ").strip()
