"""Starting one of our modules as a child process."""

import sys
from pathlib import Path

_LAUNCHER = Path(__file__).parents[2] / "biopm" / "launcher.py"


def python_command(module: str) -> list[str]:
    """The arguments that run it as `python -m` would, whatever else has our packages' names."""
    return [sys.executable, "-P", str(_LAUNCHER), module]
