"""The `biopm` command. Nothing heavy is imported until the arguments are known."""

import os
import sys
from importlib import import_module

from service.cli.arguments import parser
from service.errors import UserError, explain
from solver.errors import InputError, NoPlanError

# The module of this package that has a function named like each command.
_MODULES = {
    "serve": "servers",
    "worker": "servers",
    "jobs": "jobs",
    "solve": "solve",
    "revise": "revise",
    "inspect": "inspection",
}


def main() -> None:
    try:
        arguments = parser().parse_args()
        module = import_module(f"{__name__}.{_MODULES[arguments.command]}")
        getattr(module, arguments.command)(arguments)
        sys.stdout.flush()
    except UserError as error:
        sys.exit(f"biopm: {error}")
    except InputError as error:
        sys.exit(f"biopm: {explain(error.faults)}")
    except NoPlanError as error:
        sys.exit(f"biopm: {error.code}: {error.message}")
    except MemoryError:
        sys.exit("biopm: There is too little memory. Try fewer threads or places.")
    except KeyboardInterrupt:
        sys.exit(130)
    except BrokenPipeError:  # as under `| head`; leaving in order would write again
        os._exit(141)
