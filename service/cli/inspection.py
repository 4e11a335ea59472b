"""`biopm inspect`: show how files would be read, here or by a server."""

import sys
from argparse import Namespace
from collections.abc import Iterator

import msgspec

from service.cli.inputs import gather
from service.config import load_config
from service.readers import inspect_files
from service.schemas.inspection import FileReading, Inspection
from solver.checks.lengths import length_text
from solver.land import Survey
from solver.wording import counted, listing, printable, quote

_LEVELS = {"doubt": "warning", "note": "note"}
_COUNTED = {"table": "row", "shapes": "shape", "raster": "cell", "matrix": "distance"}
_SHOWN_COLUMNS, _CELL_WIDTH = 8, 18
_SHOWN_TAGS, _SHOWN_BORDERS = 15, 5


def inspect(arguments: Namespace) -> None:
    """The exit status is 1 if a file cannot be read. A form that is only incomplete is no fault."""
    files, fields = gather(arguments)
    if arguments.server:
        from service.cli.remote import Server

        server = Server(arguments.server, arguments.api_key)
        reply = msgspec.json.encode(server.post_form("inspect", files, fields))
    else:
        reply = msgspec.json.encode(inspect_files(files, fields, load_config({})))
    found = Inspection.model_validate_json(reply)
    print(reply.decode() if arguments.json else "\n".join(_lines(found)))
    if any(reading.errors for reading in found.files.values()):
        sys.exit(1)


def _lines(found: Inspection) -> Iterator[str]:
    described = []
    for field, reading in found.files.items():
        yield from _file(field, reading)
        if reading.values not in described:  # several fields may share a file
            described.append(reading.values)
            yield from _choices(reading)
        yield ""
    if found.land:
        yield from _land(found.land)
        yield ""
    yield from (f"{_LEVELS[notice.level]}: {notice.message}" for notice in found.warnings)
    for error in found.errors:
        yield f"error: {'.'.join(map(str, error.loc))}: {error.msg}"
    yield "Ready to solve." if found.ready else "Not ready to solve."


def _file(field: str, reading: FileReading) -> Iterator[str]:
    facts = [reading.format, reading.crs]
    if reading.count is not None:
        facts.append(counted(reading.count, _COUNTED.get(str(reading.holds), "pair")))
    if reading.total_weight is not None:
        facts.append(f"total weight {reading.total_weight:,.10g}")
    yield f"{field}: {reading.filename} ({', '.join(filter(None, facts)) or 'not read'})"
    if len(reading.layers) > 1:
        marked = (printable(name) + " (read)" * (name == reading.layer) for name in reading.layers)
        yield f"  layers: {', '.join(marked)}"
    for role, given in reading.roles.items():
        if given.column or given.rivals:
            rivals = listing(map(quote, given.rivals), len(given.rivals))
            doubt = f", or {rivals}" * bool(rivals)
            doubt += f"? --field {given.field}=NAME settles it" * given.in_doubt
            yield f"  {role}: {quote(given.column) if given.column else 'none'}{doubt}"
    if reading.classes:
        yield "  classes: " + ", ".join(
            _counted(f"{c.value:g}", c.name, c.cells) for c in reading.classes
        )
    elif reading.value_range:
        yield "  values: from {:g} to {:g}".format(*reading.value_range)
    yield from _table([row for row in (reading.columns, *reading.rows) if row])
    if rest := reading.columns[_SHOWN_COLUMNS:]:
        yield f"  more columns: {', '.join(map(printable, rest))}"


def _choices(reading: FileReading) -> Iterator[str]:
    """What a filter can be made from: the columns and tags whose values repeat."""
    useful = [one for one in reading.values if 2 * one.distinct <= one.count]
    for column in useful[:_SHOWN_TAGS]:
        values = (_counted(one.value, one.name, one.count) for one in column.values)
        shown = listing(values, column.distinct)
        if column.low is not None and column.distinct > len(column.values):
            shown = f"from {column.low:.10g} to {column.high:.10g}"
        yield f"  values of {quote(column.name)}: {shown}"
    if len(useful) > _SHOWN_TAGS:
        yield f"  --json lists {len(useful) - _SHOWN_TAGS:,} more columns or tags"
    borders = [one for one in reading.usual_layers if one.field == "area"]
    for one in [*borders[:_SHOWN_BORDERS], *reading.usual_layers[len(borders) :]]:
        buffer = f", with a buffer of {one.buffer}, say" if one.buffer else ""
        where = "".join(map(printable, one.where))
        yield f"  {printable(one.title)} ({one.count:,}{buffer}): {one.field}_where={where}"


def _counted(value: str, name: str | None, count: int) -> str:
    return f"{printable(value)}{f' {name}' * bool(name)} ({count:,})"


def _table(rows: list[list[str]]) -> Iterator[str]:
    def short(text: str) -> str:
        return text if len(text) <= _CELL_WIDTH else text[: _CELL_WIDTH - 1] + "…"

    cells = [[short(printable(text)) for text in row[:_SHOWN_COLUMNS]] for row in rows]
    widths = [
        max((len(row[k]) for row in cells if k < len(row)), default=0)
        for k in range(_SHOWN_COLUMNS)
    ]
    for row in cells:
        yield ("    " + "  ".join(map(str.ljust, row, widths))).rstrip()


def _land(land: Survey) -> Iterator[str]:
    square = f" {land.unit}²" if land.unit else ""
    yield f"land: {land.eligible_area:,.1f}{square} of {land.area:,.1f}{square} are eligible"
    for layer in land.layers:
        criterion = layer.criterion or f"with a buffer of {length_text(layer.buffer, land.unit)}"
        yield f"  {printable(layer.name)}, {criterion}, removes {layer.removes:,.1f}{square}"
    yield f"  {counted(land.made, 'site')} made, {len(land.rejected):,} listed ones rejected"
