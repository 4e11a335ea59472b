"""Uploaded files and form fields to a submission."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from service.limits import Limits
from service.readers.content.table import Table, text_table, workbook_table
from service.readers.distances.matching import match_clients, match_facilities
from service.readers.distances.matrix import Grid, Side
from service.readers.distances.pairs import find_long_header, read_long_table
from service.readers.distances.wide import read_wide_table
from service.readers.formats.json_matrix import read_matrix
from service.readers.formats.json_text import parse_json
from service.readers.formats.opm import is_opm, read_opm
from service.readers.formats.workbook import is_workbook
from service.readers.instance.form import lay_over, read_form
from service.readers.instance.request import (
    LISTS,
    Bulk,
    Submission,
    read_bulk,
    submit,
    take_bulk,
    validate_request,
)
from service.readers.instance.tracing import Origins
from service.readers.places.attributes import PlaceList
from service.readers.places.from_json import read_json_places
from service.readers.places.from_table import read_point_table
from service.readers.places.one_system import ListReader, read_lists
from service.readers.source import Source, Upload
from service.readers.unpacking.budget import Budget
from service.readers.unpacking.decoding import to_utf8, unpack
from solver.errors import InputError
from solver.validation import Places
from solver.validation.places import check_places
from solver.validation.values import id_key
from solver.validation.wording import printable

# Also JSON below a comment or a code fence, so that the refusal names that cause.
_JSON_START = re.compile(
    rb"(?:\xef\xbb\xbf)?\s*+(?:(?:```|//|/\*).*+\s*+)*+"
    rb"""(?:\{\s*+["'}/]|\[\s*+[\[{\]])"""
)


def read_files(
    files: Mapping[str, Upload], fields: Mapping[str, str], limits: Limits
) -> Submission:
    """The files and fields of `POST /solve/upload`, or of the command line."""
    files = {name: file for name, file in files.items() if file.filename or file.content}
    form = read_form(fields, files)
    context = {name: str(value) for name, value in form.items()} | dict.fromkeys(files, "")
    budget = Budget()
    sources = {
        name: Source((name,), limits, _label(file.filename) or name, context, budget=budget)
        for name, file in files.items()
    }
    origins = Origins(sources, form)
    try:
        contents = _unpack_all(files, sources)
        if "instance" in files:
            submission = _read_instance(contents["instance"], sources["instance"], form)
        else:
            document: dict[str, Any] = {"instance": {}}
            lay_over(document, form, limits)
            request = validate_request(document)
            submission = submit(request, _read_parts(contents, origins), limits)
    except InputError as error:
        raise type(error)(*map(origins.fault, error.faults)) from None
    warnings = tuple(dict.fromkeys(map(origins.notice, submission.instance.warnings)))
    return replace(submission, instance=replace(submission.instance, warnings=warnings))


def _label(filename: str) -> str:
    return printable(re.split(r"[/\\]", filename)[-1])


def _unpack_all(files: Mapping[str, Upload], sources: Mapping[str, Source]) -> dict[str, bytes]:
    """Each file as a workbook or as UTF-8. Together they must keep within the size limit."""
    contents, total = {}, 0
    for name, file in files.items():
        source = sources[name]
        content = bytes(unpack(file.content, source))
        if not content:
            raise source.refusal("The file is empty. Export it again.")
        if (total := total + len(content)) > source.limits.max_body_bytes:
            raise source.too_large("max_body_bytes", f"The files so far hold {total:,} bytes")
        contents[name] = content if is_workbook(content) else bytes(to_utf8(content, source))
    return contents


def _read_instance(content: bytes, source: Source, form: Mapping[str, Any]) -> Submission:
    bulk = None
    if _JSON_START.match(content):
        document = parse_json(content, source)
        if not isinstance(document, dict) or "features" in document:
            raise source.refusal("This is a list of places. Send it as clients or facilities.")
        if not isinstance(document.get("instance"), dict):
            document = {"instance": document}
    elif not is_workbook(content) and is_opm(content):
        p, bulk = read_opm(content, source)
        document = {
            "instance": {} if p is None else {"p": p},
            "settings": {"objective": "distance"},
        }
    else:
        raise source.refusal(
            "This is neither JSON nor an OpM_LIB table. Send tables as clients, facilities, "
            "client_distances or facility_distances."
        )
    given = take_bulk(document)
    lay_over(document, form, source.limits)
    request = validate_request(document)
    bulk = bulk or read_bulk(given, request.instance, source.limits)
    return submit(request, bulk, source.limits, source.notices)


def _read_parts(contents: Mapping[str, bytes], origins: Origins) -> Bulk:
    sources = origins.sources
    readers = {
        name: _list_reader(contents[name], sources[name]) for name in LISTS if name in contents
    }
    origins.lists = read_lists(readers, sources, origins.form.get("metric"))
    places = {name: found.places for name, found in origins.lists.items()}
    clients, facilities = (_side(name, origins.lists.get(name)) for name in LISTS)
    grids = origins.grids
    if (name := "facility_distances") in contents:
        grid = _read_grid(contents[name], sources[name], facilities, facilities)
        grids[name] = grid = match_facilities(grid, facilities, sources[name])
        if facilities.count is None:
            facilities = Side("facilities", len(grid.values), grid.column_labels)
    if (name := "client_distances") in contents:
        grid = _read_grid(contents[name], sources[name], clients, facilities)
        grids[name] = grid = match_clients(grid, clients, facilities, sources[name])
        places.setdefault("clients", Places(ids=grid.row_labels))
        places.setdefault("facilities", Places(ids=facilities.keys or grid.column_labels))
    return Bulk(places | {name: grid.values for name, grid in grids.items()}, dict(sources))


def _table(content: bytes, source: Source) -> Table:
    if is_workbook(content):
        return workbook_table(content, source)
    if is_opm(content):
        raise source.refusal("This is an OpM_LIB table. Send it alone, as instance.")
    return text_table(content, source)


def _list_reader(content: bytes, source: Source) -> ListReader:
    if _JSON_START.match(content):
        return partial(read_json_places, parse_json(content, source), source)
    return partial(read_point_table, _table(content, source))


def _side(field: str, found: PlaceList | None) -> Side:
    if found is None:
        return Side(field)
    ids = check_places(field, found.places, None).ids
    return Side(field, len(ids), [id_key(name) for name in ids])


def _read_grid(content: bytes, source: Source, rows: Side, columns: Side) -> Grid:
    if _JSON_START.match(content):
        document = parse_json(b'{"client_distances":%b}' % content.lstrip(b"\xef\xbb\xbf"), source)
        values = read_matrix(document["client_distances"], source.loc, source.limits)
        assert values is not None
        return Grid(values, None, None, lambda row, _: row + 1)
    table = _table(content, source)
    if long_header := find_long_header(table):
        return read_long_table(table, *long_header)
    return read_wide_table(table, rows, columns)
