"""Starts the command and its child processes.

`service`, `solver` and `worker` are common names, and a user's own file of such a name comes first
on Python's path. So every process begins here, under a name of our own. The lower
layers run this file by its path, through `solver.machine.processes`.
"""

import runpy
import sys
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path

PACKAGES = ("service", "solver", "worker")


class OwnPackages:
    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name not in PACKAGES:
            return None
        return PathFinder.find_spec(name, [str(Path(__file__).parents[1])])


def _prepare() -> None:
    """Have the three names mean the packages beside this one, and keep data frames out."""
    sys.meta_path.insert(0, OwnPackages)
    # pyogrio imports these wherever they are installed, which would double the time to read a file.
    sys.modules.update(dict.fromkeys(("pandas", "geopandas", "pyarrow")))  # type: ignore[arg-type]


def main() -> None:
    _prepare()
    from service import cli

    cli.main()


if __name__ == "__main__":
    _prepare()
    runpy.run_module(sys.argv.pop(1), run_name="__main__")
