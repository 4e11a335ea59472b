"""A result as a table, a file or a picture."""

import io
import os
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

import msgspec
import numpy as np
from rich import box
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from service.cli.arguments import FILES
from service.errors import UserError
from service.exports import front_csv
from solver.instance import Id
from solver.result import Front
from solver.selection import spread

_KINDS = {"output": (".json", ".csv"), "plot": (".png", ".svg")}
_PLANS_SHOWN, _IDS_SHOWN = 7, 8
_ENDINGS = {
    "complete": "the search was complete",
    "time_limit": "the time was up",
    "max_iterations": "its iterations were done",
    "stall_time": "the front stopped improving",
    "request": "it was stopped",
}


def check_targets(arguments: Namespace) -> None:
    """Refuse, before the search, a file that could not be written after it."""
    for option, suffixes in _KINDS.items():
        if (name := getattr(arguments, option)) is None:
            continue
        path = Path(name)
        if path.suffix.lower() not in suffixes:
            raise UserError(f"--{option} needs a name that ends in {' or '.join(suffixes)}.")
        if path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
            raise UserError(f"Cannot write {name}. Check that its folder exists and is writable.")
        sources = [getattr(arguments, file) for file in ("request", *FILES)]
        if any(source and Path(source).resolve() == path.resolve() for source in sources):
            raise UserError(f"{name} is an input file. Give --{option} another name.")


def report(result: Any, arguments: Namespace) -> None:
    front, ids = _as_front(result["front"])
    as_json = msgspec.json.encode(result) + b"\n"
    if arguments.json:
        sys.stdout.buffer.write(as_json)
    else:
        _print_table(result, front)
    if name := arguments.output:
        _save(name, front_csv(front, ids) if name.lower().endswith(".csv") else as_json)
    if name := arguments.plot:
        _save(name, _plot(front, result["recommended"], name[-3:].lower()))


def _as_front(plans: list[Any]) -> tuple[Front, list[Id]]:
    numbers: dict[Id, int] = {}
    opened = [[numbers.setdefault(k, len(numbers)) for k in plan["facilities"]] for plan in plans]
    distance, dispersion = (
        np.array([p[name] for p in plans]) for name in ("distance", "dispersion")
    )
    front = Front(distance, None if dispersion[0] is None else dispersion, np.array(opened))
    return front, list(numbers)


def _print_table(result: Any, front: Front) -> None:
    numbers = [
        Column(name, justify="right", no_wrap=True) for name in ("plan", "distance", "dispersion")
    ]
    table = Table(*numbers, "facilities", box=box.SIMPLE_HEAD, show_edge=False)
    for index in spread(front, _PLANS_SHOWN).tolist():
        plan, mark = result["front"][index], "*" * (index == result["recommended"])
        names = [str(k) if str(k).isprintable() else repr(k) for k in plan["facilities"]]
        more = f" and {len(names) - _IDS_SHOWN} more" if names[_IDS_SHOWN:] else ""
        values = (_number(plan["distance"]), _number(plan["dispersion"]))
        table.add_row(f"{mark}{index}", *values, Text(", ".join(names[:_IDS_SHOWN]) + more))
    console = Console(highlight=False)
    console.print(table)
    proof = ", proven optimal" if result["proven_optimal"] else ""
    console.print(
        f"\n{len(front):,} {'plan' if len(front) == 1 else 'plans'} on the front{proof}; * is "
        f"recommended. {result['algorithm']} with seed {result['seed']} ended because "
        f"{_ENDINGS[result['stopped_by']]}."
    )


def _number(value: float | None) -> str:
    if value is None:
        return "-"
    return f"{value:,.0f}" if value >= 1e5 else f"{value:,.6g}"


def _plot(front: Front, recommended: int, kind: str) -> bytes:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4.5), layout="constrained")
    axes, picture = figure.subplots(), io.BytesIO()
    dispersion = np.zeros(len(front)) if front.dispersion is None else front.dispersion
    axes.plot(
        front.distance, dispersion, ".", markersize=8 if len(front) < 100 else 3, label="plans"
    )
    axes.plot(front.distance[recommended], dispersion[recommended], "*", ms=15, label="recommended")
    axes.set_xlabel("distance: farther from the clients →")
    axes.set_ylabel("dispersion: farther from each other →")
    if front.dispersion is None:
        axes.set(ylabel="no facility distances were given", yticks=[])
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(picture, format=kind, dpi=150)
    return picture.getvalue()


def _save(name: str, content: bytes) -> None:
    try:
        Path(name).write_bytes(content)
    except OSError as error:
        raise UserError(f"Cannot write {name}: {error.strerror}.") from error
