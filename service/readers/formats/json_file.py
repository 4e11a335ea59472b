"""A JSON file, whose meaning depends on the field that it is sent in."""

import re
from dataclasses import dataclass
from typing import Any

from service.readers.formats.json_text import parse_json
from service.readers.source import Source

# Also JSON below a comment or a code fence, so that the refusal names that cause.
_START = re.compile(
    rb"(?:\xef\xbb\xbf)?\s*+(?:(?:```|//|/\*).*+\s*+)*+"
    rb"""(?:\{\s*+["'}/]|\[\s*+[\[{\]])"""
)
_ROWS = re.compile(rb"(?:\xef\xbb\xbf)?\s*+(?=\[\s*+\[)")
_FIRST_OF_LINES = re.compile(rb"(?:\xef\xbb\xbf)?\s*+\{[^\r\n]*\}[ \t]*+[\r\n]\s*+\{")
_NEXT_LINE = re.compile(rb"\}(?=[ \t]*+[\r\n]\s*+\{)")


@dataclass(frozen=True)
class Document:
    value: Any


def is_json(content: bytes, _: Source) -> bool:
    return bool(_START.match(content))


def read_json(content: bytes, source: Source) -> Document:
    if source.field.endswith("_distances") and (lead := _ROWS.match(content)):
        wrapped = b'{"distances":%b%b}' % (lead[0].lstrip(b"\xef\xbb\xbf"), content[lead.end() :])
        return Document(parse_json(wrapped, source)["distances"])
    if _FIRST_OF_LINES.match(content):
        source.reading.format = "JSON Lines"
        lines = content.removeprefix(b"\xef\xbb\xbf")
        content = b"[%b]" % _NEXT_LINE.sub(b"},", lines)
    return Document(parse_json(content, source))
