"""`biopm solve`: gather the files, solve here or on a server, and show the front."""

import os
import sys
from argparse import Namespace
from pathlib import Path

from service.cli.arguments import FIELDS, FILES
from service.cli.report import check_targets, report
from service.cli.terminal import Terminal
from service.errors import UserError
from service.readers import Upload


def solve(arguments: Namespace) -> None:
    check_targets(arguments)
    paths = {"instance": arguments.request} | {name: getattr(arguments, name) for name in FILES}
    files = {name: _read(path) for name, path in paths.items() if path is not None}
    if not files:
        raise UserError("Give a request file, or --clients FILE --facilities FILE -p N.")
    fields = {name: getattr(arguments, name) for name in ("p", *FIELDS)}
    fields = {name: text for name, text in fields.items() if text is not None}
    for pair in arguments.field:
        name, equals, text = pair.partition("=")
        if not equals:
            raise UserError(f"--field takes NAME=VALUE, not {pair!r}.")
        fields[name] = text

    with Terminal() as terminal:
        if arguments.server:
            from service.cli.remote import solve_there

            key = arguments.api_key or os.environ.get("BIOPM_API_KEY")
            result = solve_there(arguments.server, key, files, fields, terminal)
        else:
            from service.cli.local import solve_here

            result = solve_here(files, fields, terminal)
    report(result, arguments)


def _read(path: str) -> Upload:
    if path == "-":
        return Upload("standard input", sys.stdin.buffer.read())
    try:
        return Upload(Path(path).name, Path(path).read_bytes())
    except OSError as error:
        raise UserError(f"Cannot read {path}: {error.strerror}.") from error
