"""From the command's flags to the files and fields of an upload."""

import sys
from argparse import Namespace
from collections.abc import Collection
from pathlib import Path

from service.cli.arguments import DATA, FILES, JOB, QUESTION, SETTINGS, flag
from service.cli.paths import read_path
from service.errors import UserError
from service.readers import Upload
from service.schemas.upload import is_file_field

_LAYERS = ("exclusion", "near")
# The kinds of layer that each option can be about.
_KINDS = {
    "buffer": ("exclusion",),
    "max_slope": ("exclusion",),
    "within": ("near",),
    "values": _LAYERS,
    "where": _LAYERS,
}


def gather(arguments: Namespace) -> tuple[dict[str, Upload], dict[str, str]]:
    paths = input_paths(arguments)
    if not paths:
        raise UserError("Give a request file, or --clients FILE --facilities FILE -p N.")
    fields = given(arguments, *DATA, *QUESTION, *SETTINGS, *JOB)
    for option in _KINDS:
        for name, text in _pairs(arguments, option).items():
            fields[f"{_meant(name, option, paths)}_{option}"] = text
    fields |= _pairs(arguments, "field")
    senders: dict[str, str] = {}
    for name, path in list(paths.items()):  # a file that serves several fields is sent once
        if (sender := senders.setdefault(path, name)) != name and is_file_field(name):
            fields[f"{name}_from"] = sender
            del paths[name]
    return {name: _read(path) for name, path in paths.items()}, fields


def _meant(name: str, option: str, paths: Collection[str]) -> str:
    """The file that an option is about: a layer by its name, or else any file by its field."""
    fields = [field for kind in _KINDS[option] if (field := f"{kind}_{name}") in paths]
    if name in paths and (option == "where" or (option == "values" and not fields)):
        fields.append(name)
    if len(fields) > 1:
        raise UserError(
            f"{flag(option)} names {name!r}, which can be {' or '.join(fields)}. Write "
            f"--field {fields[0]}_{option}=..., or rename the layer."
        )
    if not fields:
        kinds = " or ".join(map(flag, _KINDS[option]))
        raise UserError(f"{flag(option)} names {name!r}, but no {kinds} has that name.")
    return fields[0]


def input_paths(arguments: Namespace) -> dict[str, str]:
    """The path of each file, by its field in an upload."""
    paths = {} if getattr(arguments, "request", None) is None else {"instance": arguments.request}
    layers = {
        f"{kind}_{name}": path for kind in _LAYERS for name, path in _pairs(arguments, kind).items()
    }
    return paths | given(arguments, *FILES) | layers


def given(arguments: Namespace, *names: str) -> dict[str, str]:
    """The text of those of these flags that were given."""
    return {name: text for name in names if (text := getattr(arguments, name, None)) is not None}


def _pairs(arguments: Namespace, option: str) -> dict[str, str]:
    pairs = {}
    for pair in getattr(arguments, option, ()):
        name, equals, text = pair.partition("=")
        if not equals:
            value = "FILE" if option in _LAYERS else "VALUE"
            raise UserError(f"{flag(option)} takes NAME={value}, not {pair!r}.")
        if name in pairs and option in _LAYERS:
            raise UserError(f"Two layers are named {name!r}. Give each a name of its own.")
        pairs[name] = text
    return pairs


def _read(path: str) -> Upload:
    if path == "-":
        return Upload("standard input", sys.stdin.buffer.read())
    try:
        return read_path(Path(path))
    except OSError as error:
        raise UserError(f"Cannot read {path}: {error.strerror}.") from error
