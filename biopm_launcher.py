"""Starts the command and its child processes.

`service`, `solver` and `worker` are common names, and a user's own file of such a name comes first
on Python's path. So every process begins here, under a name of our own.
"""

import runpy
import sys
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path

_PACKAGES = ("service", "solver", "worker")


class _OwnPackages:
    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name not in _PACKAGES:
            return None
        return PathFinder.find_spec(name, [str(Path(__file__).parent)])


def prefer_own_packages() -> None:
    """Have the three names mean the packages beside this file."""
    if _OwnPackages not in sys.meta_path:
        sys.meta_path.insert(0, _OwnPackages)


def python_command(module: str) -> list[str]:
    """The arguments that run one of our modules as a child process, as `python -m` would."""
    return [sys.executable, "-P", __file__, module]


def main() -> None:
    prefer_own_packages()
    from service import cli

    cli.main()


if __name__ == "__main__":
    sys.modules["biopm_launcher"] = sys.modules[__name__]
    prefer_own_packages()
    runpy.run_module(sys.argv.pop(1), run_name="__main__")
