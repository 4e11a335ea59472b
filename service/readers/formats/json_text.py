"""JSON text to Python values, with the distance matrices left as text for `json_matrix`.

One call to a parser would hold the interpreter lock for the whole body and make an object of every
number. So each matrix and each long list of places is cut out first, and a marker stands in its
place while the rest is parsed.
"""

import json
import re
import secrets
from collections import Counter
from typing import Any

from service.readers.formats.json_list import LEAST_BYTES, PlaceColumns, find_list
from service.readers.formats.json_matrix import MatrixText, find_matrix
from service.readers.source import Source
from service.readers.unpacking.decoding import Bytes
from service.schemas.upload import LISTS
from solver.wording import quote

_Cut = MatrixText | PlaceColumns

_MATRIX_KEY = re.compile(rb'"(?:(?:client_|facility_|haul_)?distances|durations)"\s*:\s*(?=\[)')
_MAX_MATRICES = 8
_MAX_KEYS = 100_000
_CHUNK = 2**22


def parse_json(body: Bytes, source: Source) -> Any:
    """Parse UTF-8. NaN and Infinity become floats, which the schemas refuse with their place."""
    cuts: list[_Cut] = [*_find_matrices(body, source)]
    _check_values(body, _between(cuts, body), source)
    cuts = sorted(cuts + _find_lists(body, source), key=lambda cut: cut.start)
    markers = {secrets.token_hex(8): cut for cut in cuts}
    pieces = [body[start:end].decode("utf-8-sig") for start, end in _between(cuts, body)]
    for position, (marker, cut) in enumerate(markers.items()):
        pieces[position] += f'{{"{marker}":0{_line_ends(body, cut)}}}'
    document = _parse("".join(pieces), markers, source)
    _check_nesting(document, source)
    return document


def _between(cuts: list[_Cut], body: Bytes) -> list[tuple[int, int]]:
    edges = [0, *(edge for cut in cuts for edge in (cut.start, cut.end)), len(body)]
    return list(zip(edges[::2], edges[1::2], strict=True))


def _line_ends(body: Bytes, cut: _Cut) -> str:
    """As many line ends as were cut out, to keep later line numbers true."""
    if body.find(b"\n", cut.start, cut.end) < 0:
        return ""
    steps = range(cut.start, cut.end, _CHUNK)
    return "\n" * sum(body.count(b"\n", at, min(at + _CHUNK, cut.end)) for at in steps)


def _find_lists(body: Bytes, source: Source) -> list[_Cut]:
    """Only in a request, and only the first of each name."""
    lists: list[_Cut] = []
    is_request = source.loc in ((), ("instance",)) and len(body) > LEAST_BYTES
    for field in LISTS if is_request else ():
        key = re.search(rb'"%b"\s*:\s*(?=\[)' % field.encode(), body)
        if key and (found := find_list(body, key.end(), field, source)):
            lists.append(found)
    return lists


def _find_matrices(body: Bytes, source: Source) -> list[MatrixText]:
    matrices: list[MatrixText] = []
    position = 0
    for _ in range(_MAX_MATRICES):
        if not (key := _MATRIX_KEY.search(body, position)):
            break
        position = key.end()
        if matrix := find_matrix(body, position, source):
            matrices.append(matrix)
            position = matrix.end
    return matrices


def _check_values(body: Bytes, kept: list[tuple[int, int]], source: Source) -> None:
    values = 0
    for start, end in kept:
        for at in range(start, end, _CHUNK):
            values += sum(body.count(sign, at, min(at + _CHUNK, end)) for sign in b",[{")
            if values > source.limits.max_json_values:
                cause = f"The JSON holds at least {values:,} values outside well-formed matrices"
                raise source.too_large("max_json_values", cause)


def _parse(text: str, markers: dict[str, _Cut], source: Source) -> Any:
    def build(pairs: list[tuple[str, Any]]) -> Any:
        if len(pairs) == 1 and pairs[0][0] in markers:
            return markers[pairs[0][0]]
        if len(pairs) > _MAX_KEYS:
            raise source.refusal(f"An object has more than {_MAX_KEYS:,} keys. Use a list.")
        if len(built := dict(pairs)) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise source.refusal(f"The key {quote(key)} appears twice in one object. Keep one.")
        return built

    if not text or text.isspace():
        raise source.refusal("There is nothing to read. Send a JSON object.")
    try:
        # Unlike the built-in itself, a Python function lets other threads run between numbers.
        return json.loads(text, object_pairs_hook=build, parse_float=_float, parse_int=_int)
    except json.JSONDecodeError as error:
        near = text[error.pos : error.pos + 20].splitlines()
        place = f"at {quote(near[0])}" if near and near[0] else "where it ends"
        cause = error.msg.removesuffix(" at").removesuffix(" starting")
        message = f"Not valid JSON in line {error.lineno}, {place}: {cause}.{_advice(text, error)}"
        raise source.refusal(message) from None
    except RecursionError:
        raise source.too_large(
            "max_nesting", "The JSON is nested hundreds of levels deep"
        ) from None


def _float(digits: str) -> float:
    return float(digits)


def _int(digits: str) -> int | float:
    return int(digits) if len(digits) < 40 else float(digits)


def _advice(text: str, error: json.JSONDecodeError) -> str:
    rest = text[error.pos : error.pos + 20]
    if not rest.strip():
        return " It looks cut short."
    if rest[0] in "]}" and text[max(error.pos - 200, 0) : error.pos].rstrip().endswith(","):
        return " Remove the comma before the closing bracket."
    if rest.startswith("```"):
        return " Remove the code fence."
    if rest[0] in "/#":
        return " JSON has no comments."
    if rest[0] in "'“”‘’":
        return " JSON needs straight double quotes."
    if error.pos == 0:
        return " Send the JSON itself; files go to /solve/upload."
    return ""


def _check_nesting(document: Any, source: Source) -> None:
    level = [document] if isinstance(document, list | dict) else []
    for _ in range(source.limits.max_nesting):
        if not level:
            return
        level = [
            child
            for node in level
            for child in (node.values() if isinstance(node, dict) else node)
            if type(child) is list or type(child) is dict
        ]
    if level:
        raise source.too_large("max_nesting", "The JSON is nested too many levels deep")
