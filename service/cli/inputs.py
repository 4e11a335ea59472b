"""From the command's flags to the files and fields of an upload."""

import sys
from argparse import Namespace
from pathlib import Path

from service.cli.arguments import DATA, FILES, JOB, QUESTION, SETTINGS, flag
from service.cli.paths import read_path
from service.errors import UserError
from service.readers import Upload


def gather(arguments: Namespace) -> tuple[dict[str, Upload], dict[str, str]]:
    paths = input_paths(arguments)
    if not paths:
        raise UserError("Give a request file, or --clients FILE --facilities FILE -p N.")
    fields = given(arguments, *DATA, *QUESTION, *SETTINGS, *JOB)
    for option in ("buffer", "values"):
        for name, text in _pairs(arguments, option).items():
            if f"exclusion_{name}" not in paths:
                raise UserError(f"{flag(option)} names {name!r}, but no --exclusion has that name.")
            fields[f"exclusion_{name}_{option}"] = text
    fields |= _pairs(arguments, "field")
    return {name: _read(path) for name, path in paths.items()}, fields


def input_paths(arguments: Namespace) -> dict[str, str]:
    """The path of each file, by its field in an upload."""
    paths = {} if getattr(arguments, "request", None) is None else {"instance": arguments.request}
    exclusions = {
        f"exclusion_{name}": path for name, path in _pairs(arguments, "exclusion").items()
    }
    return paths | given(arguments, *FILES) | exclusions


def given(arguments: Namespace, *names: str) -> dict[str, str]:
    """The text of those of these flags that were given."""
    return {name: text for name in names if (text := getattr(arguments, name, None)) is not None}


def _pairs(arguments: Namespace, option: str) -> dict[str, str]:
    pairs = {}
    for pair in getattr(arguments, option, ()):
        name, equals, text = pair.partition("=")
        if not equals:
            value = "FILE" if option == "exclusion" else "VALUE"
            raise UserError(f"{flag(option)} takes NAME={value}, not {pair!r}.")
        if name in pairs and option == "exclusion":
            raise UserError(f"Two exclusions are named {name!r}. Give each a name of its own.")
        pairs[name] = text
    return pairs


def _read(path: str) -> Upload:
    if path == "-":
        return Upload("standard input", sys.stdin.buffer.read())
    try:
        return read_path(Path(path))
    except OSError as error:
        raise UserError(f"Cannot read {path}: {error.strerror}.") from error
