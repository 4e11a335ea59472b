"""Starts the command and its child processes.

`service`, `solver` and `worker` are common names, and a user's own file of such a name comes first
on Python's path. So every process begins here, under a name of our own. The lower
layers run this file by its path, through `solver.machine.processes`.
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
        return PathFinder.find_spec(name, [str(Path(__file__).parents[1])])


def prefer_own_packages() -> None:
    """Have the three names mean the packages beside this one."""
    if _OwnPackages not in sys.meta_path:
        sys.meta_path.insert(0, _OwnPackages)


def main() -> None:
    prefer_own_packages()
    from service import cli

    cli.main()


if __name__ == "__main__":
    prefer_own_packages()
    runpy.run_module(sys.argv.pop(1), run_name="__main__")
