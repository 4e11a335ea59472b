"""Receiving a request's body within the limits, and taking a multipart one apart."""

import io
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass, field

import anyio
from fastapi import HTTPException, Request
from fastapi.concurrency import run_in_threadpool
from python_multipart import MultipartParser
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import parse_options_header

from service.admission import LARGE_BYTES, Claim, current_claim
from service.http.context import Parts
from service.http.spool import Spool
from service.limits import Limits, TooLargeError, past_limit
from service.readers import Upload
from service.readers.source import Source
from service.readers.unpacking.decoding import unpack
from service.schemas.upload import FILE_FIELDS, is_file_field
from solver.errors import Fault, InputError

_SILENCE_SECONDS = 60
_SLOWEST = 2000  # bytes a second that count as more than silence
_MAX_PARTS = 200


@asynccontextmanager
async def receive(request: Request, parts: Parts) -> AsyncIterator[bytearray]:
    """The whole body. It counts against the memory budget until the block ends."""
    encoding = request.headers.get("content-encoding", "").lower()
    if encoding not in ("", "identity", "gzip", "x-gzip"):
        raise HTTPException(415, "Send the body as it is, or with `Content-Encoding: gzip`.")
    _check_size(parts.config, int(request.headers.get("content-length", 0)))
    claim = current_claim()
    try:
        with parts.spools.new() as spool:
            body = await _collect(_chunks(request, parts.config), spool, claim)
        yield body
    finally:
        claim.release()


async def _collect(chunks: AsyncIterator[bytes], spool: Spool, claim: Claim) -> bytearray:
    """A large body waits for its turn on disk, or where the disk has no room, on the wire."""
    rest, spooling = bytearray(), True
    async for chunk in chunks:
        rest += chunk
        if len(rest) > LARGE_BYTES:
            if spooling := spooling and await run_in_threadpool(spool.append, rest):
                rest.clear()
            else:
                await claim.grow(len(rest) - claim.size)
    await claim.grow(spool.size + len(rest) - claim.size)
    return await run_in_threadpool(spool.followed_by, rest) if spool.size else rest


async def _chunks(request: Request, limits: Limits) -> AsyncIterator[bytes]:
    """The body as it arrives. Only the time spent waiting for the sender counts against it."""
    chunks, size = request.stream(), 0
    left, patience = limits.max_upload_seconds, float(_SILENCE_SECONDS)
    while True:
        began = time.monotonic()
        with anyio.move_on_after(min(left, patience)) as waiting:
            chunk = await anext(chunks, None)
        if waiting.cancelled_caught:
            cause = "The request's body stopped arriving, or all but. Send it again."
            if left <= patience:
                late = "The request's body took too many seconds to arrive"
                cause = past_limit(limits, "max_upload_seconds", (), late).msg
            raise HTTPException(408, cause, {"Connection": "close"})
        if chunk is None:
            return
        waited = time.monotonic() - began
        left -= waited
        patience = min(patience - waited + len(chunk) / _SLOWEST, _SILENCE_SECONDS)
        _check_size(limits, size := size + len(chunk))
        yield chunk


def _check_size(limits: Limits, size: int) -> None:
    if size > limits.max_body_bytes:
        cause = f"The request has {size:,} bytes or more"
        raise TooLargeError(past_limit(limits, "max_body_bytes", (), cause))


@dataclass
class _Part:
    headers: bytearray = field(default_factory=bytearray)
    content: io.BytesIO = field(default_factory=io.BytesIO)


def read_multipart(
    body: bytearray, content_type: str, limits: Limits
) -> tuple[dict[str, Upload], dict[str, str]]:
    """The files and the plain fields. A part is a file by its name, however it was attached."""
    kind, options = parse_options_header(content_type)
    if kind.lower() != b"multipart/form-data" or not options.get(b"boundary"):
        detail = "Send files as multipart/form-data, as `curl -F` does. JSON goes to POST /solve."
        raise HTTPException(415, detail)
    files: dict[str, Upload] = {}
    fields: dict[str, str] = {}
    for part in _split(unpack(body, Source((), limits)), options[b"boundary"]):
        name, filename = _names(part)
        if name in files or name in fields:
            raise InputError(Fault((name[:50],), "This field was sent twice. Send it once."))
        if is_file_field(name, part.content.getvalue()):
            files[name] = Upload(filename, part.content.getvalue())
            continue
        try:
            fields[name] = part.content.getvalue().decode("utf-8-sig")
        except UnicodeError:
            message = f"This field is not UTF-8 text. Files go in {', '.join(FILE_FIELDS)}."
            raise InputError(Fault((name[:50],), message)) from None
    return files, fields


def _split(body: bytes | bytearray, boundary: bytes) -> list[_Part]:
    parts: list[_Part] = []
    ends: list[bool] = []

    def begin() -> None:
        if len(parts) == _MAX_PARTS:
            raise InputError(Fault((), f"The form has more than {_MAX_PARTS} fields."))
        parts.append(_Part())

    def header(data: bytes, start: int, end: int) -> None:
        parts[-1].headers += data[start:end]

    def content(data: bytes, start: int, end: int) -> None:
        parts[-1].content.write(data[start:end])

    try:
        parser = MultipartParser(
            boundary,
            {
                "on_part_begin": begin,
                "on_header_field": header,
                "on_header_value": header,
                "on_header_end": lambda: header(b"\n", 0, 1),
                "on_part_data": content,
                "on_end": lambda: ends.append(True),
            },
        )
        for first in range(0, len(body), LARGE_BYTES):
            parser.write(bytes(body[first : first + LARGE_BYTES]))
    except FormParserError:
        ends.clear()
    if not ends:
        raise InputError(Fault((), "The multipart body is damaged or cut short. Send it again."))
    return parts


def _names(part: _Part) -> tuple[str, str]:
    """A part's field name and file name."""
    wanted = b"content-disposition"
    for line in bytes(part.headers).split(b"\n"):
        if line.lower().startswith(wanted):
            options = parse_options_header(line[len(wanted) :])[1]
            name, filename = (options.get(key, b"") for key in (b"name", b"filename"))
            return name.decode(errors="replace"), filename.decode(errors="replace")
    raise InputError(Fault((), "A part of the form has no name. Give each its field's name."))
