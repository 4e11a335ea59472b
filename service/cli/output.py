"""Showing a result, and saving it in the files that were asked for."""

import os
import sys
from argparse import Namespace
from pathlib import Path

import msgspec

from service.cli.inputs import given, input_paths
from service.cli.outcome import Outcome
from service.cli.table import print_table
from service.errors import UserError
from service.exports import front_csv

_KINDS = {
    "output": (".json", ".csv", ".gpkg"),
    "plot": (".png", ".svg"),
    "report": (".html", ".htm"),
}


def check_targets(arguments: Namespace) -> None:
    """Refuse, before the search, a file that could not be written after it."""
    sources = {Path(source).resolve() for source in input_paths(arguments).values()}
    for option, name in given(arguments, *_KINDS).items():
        path = Path(name)
        if path.suffix.lower() not in _KINDS[option]:
            raise UserError(f"--{option} needs a name that ends in {' or '.join(_KINDS[option])}.")
        if path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
            raise UserError(f"Cannot write {name}. Check that its folder exists and is writable.")
        if path.resolve() in sources:
            raise UserError(f"{name} is an input file. Give --{option} another name.")
    if arguments.report_plan is not None and not (arguments.report or _is_gpkg(arguments.output)):
        raise UserError("--report-plan needs --report FILE or --output FILE.gpkg.")


def show(outcome: Outcome, arguments: Namespace) -> None:
    as_json = msgspec.json.encode(outcome.result) + b"\n"
    if arguments.json:
        sys.stdout.buffer.write(as_json)
    else:
        print_table(outcome)
    if _is_gpkg(name := arguments.output):
        _save(name, outcome.geopackage(_plan(outcome, arguments)))
    elif name:
        is_csv = name.lower().endswith(".csv")
        _save(name, front_csv(outcome.front, outcome.ids) if is_csv else as_json)
    if name := arguments.plot:
        from service.plot import picture, plot_front

        marks = {outcome.result["recommended"]: "Recommended"}
        _save(name, picture(plot_front(outcome.front, outcome.measures, marks), name[-3:].lower()))
    if name := arguments.report:
        _save(name, outcome.report(_plan(outcome, arguments)))


def _is_gpkg(name: str | None) -> bool:
    return (name or "").lower().endswith(".gpkg")


def _plan(outcome: Outcome, arguments: Namespace) -> int:
    index, plans = arguments.report_plan, len(outcome.front)
    if index is not None and not 0 <= index < plans:
        raise UserError(f"--report-plan: the front's plans are numbered from 0 to {plans - 1}.")
    return int(outcome.result["recommended"] if index is None else index)


def _save(name: str, content: bytes) -> None:
    try:
        Path(name).write_bytes(content)
    except OSError as error:
        raise UserError(f"Cannot write {name}: {error.strerror}.") from error
