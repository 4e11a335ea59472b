"""From bytes as they were sent to UTF-8: gzip, byte-order marks, UTF-16 and code pages."""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from service.readers.source import Source
from solver.errors import InputError
from solver.wording import quote, refusal

Bytes = bytes | bytearray

GZIP = b"\x1f\x8b"
_CHUNK = 2**20
_REMEDY = "Save it as UTF-8, or name its code page in the upload field encoding."
_WIDE_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1259), 874, 932, 949, 950)] + ["gb18030"]
_NON_ASCII = re.compile(rb"[\x80-\xff]")
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19]")
# No code page uses these bytes as the second half of a character.
_XML_ENCODING = re.compile(rb"""<\?xml[^>]*encoding=["']([\w-]{1,30})""")
_FIELD = re.compile(rb'[^\0-\x1f,;"]+')
# What other code pages look like when they are read as Western European.
_NOT_WESTERN = re.compile(
    r"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d\xa4\xa6\xa8\xac\xaf\xb8]"
    r"|[\xa1-\xa9\xb1-\xb3\xb5\xb6\xb9\xbc-\xbf\xd7\xf7][A-Za-z\xc0-\xff]{2}"
    r"|[A-Za-z]{2}[\xa3\xa5\xb1\xb3\xb9\xbc-\xbf]"
)


def unpack(content: Bytes, source: Source) -> Bytes:
    """The content within the size limit, unzipped if it is gzip."""
    if len(content) > source.limits.max_body_bytes:
        raise source.too_large("max_body_bytes", f"This is {len(content):,} bytes")
    if not content.startswith(GZIP):
        return content
    size = 0
    for chunk in _unzipped(content, source):  # measured first, so that a refusal takes no memory
        if (size := size + len(chunk)) > source.limits.max_body_bytes:
            raise source.too_large("max_body_bytes", f"Unzipped, this is at least {size:,} bytes")
    source.charge(size, "Unzipped, this is")
    return _joined(_unzipped(content, source))


def _unzipped(content: Bytes, source: Source) -> Iterator[bytes]:
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(content)) as stream:
            while chunk := stream.read(_CHUNK):
                yield chunk
    except (OSError, EOFError, zlib.error):
        raise source.refusal("The gzip data is damaged or cut short. Send it again.") from None


def to_utf8(content: Bytes, source: Source) -> Bytes:
    """Text as valid UTF-8, which may still start with a byte-order mark."""
    if encoding := _wide_encoding(content):
        return _recoded(content, encoding, source)
    head = content[:4096]
    if len(_CONTROL.findall(head)) + head.count(0) // 4 > 2 + len(head) // 50:
        raise source.refusal("This is not text. Send CSV, xlsx, JSON or a GIS format.")
    if _is_utf8(content):
        return content
    if encoding := source.form.get("encoding"):
        return _recoded(content, _checked_encoding(encoding), source)
    if declared := _XML_ENCODING.match(head):
        with suppress(InputError):
            return _recoded(content, _checked_encoding(declared[1].decode()), source)
    return _guessed(content, source)


def code_page_of(text: bytes, declared: str, source: Source) -> str:
    """The encoding of a shapefile's text, whose `.cpg` file may have declared one."""
    if _is_utf8(text):
        return "utf-8"
    if encoding := source.form.get("encoding"):
        return _checked_encoding(encoding)
    declared = re.sub(r"^(ANSI |OEM )?(?=\d)", "cp", re.sub("^8859-?", "iso8859-", declared))
    with suppress(InputError, UnicodeError):
        text.decode(_checked_encoding(declared))
        return declared
    words = [field for field in _FIELD.findall(text) if not field.isascii()][:500]
    encoding = _code_page(b" ".join(words))
    _warn_of_guess(encoding, words, source)
    return encoding


def _wide_encoding(content: Bytes) -> str | None:
    for mark, encoding in _WIDE_MARKS.items():
        if content.startswith(mark):
            return encoding
    even, odd = content[0:400:2], content[1:400:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 3 and letters.count(0) < len(letters) / 10:
            return encoding
    return None


def _decoded(content: Bytes, encoding: str, errors: str = "strict") -> Iterator[str]:
    """The text in pieces, so that other threads get their turns."""
    chunks = (bytes(content[start : start + _CHUNK]) for start in range(0, len(content), _CHUNK))
    return codecs.iterdecode(chunks, encoding, errors)


def _is_utf8(content: Bytes) -> bool:
    try:
        return all(_decoded(content, "utf-8"))
    except UnicodeError:
        return False


def _joined(chunks: Iterator[bytes]) -> bytes:
    buffer = io.BytesIO()
    buffer.writelines(chunks)
    return buffer.getvalue()


def _recoded(content: Bytes, encoding: str, source: Source) -> bytes:
    try:
        return _joined(text.encode() for text in _decoded(content, encoding))
    except UnicodeError:
        raise source.refusal(f"The text is not valid {encoding}. {_REMEDY}") from None


def _checked_encoding(name: str) -> str:
    try:
        if "a,1".encode(name) == b"a,1" and not re.search("code|idna", codecs.lookup(name).name):
            return name
    except (LookupError, ValueError):
        pass
    raise refusal(("encoding",), f"{quote(name)} is not a code page. Use a name such as cp1252.")


def _guessed(content: Bytes, source: Source) -> bytes:
    """Read a legacy code page, and show a word so that its owner can tell a wrong guess."""
    start = max(next(_NON_ASCII.finditer(content)).start() - 200, 0)
    fields = _FIELD.findall(content, start, start + _CHUNK)
    words = list(islice((field for field in fields if not field.isascii()), 500))
    legacy = [word for word in words if not _is_utf8(word)]
    if content.startswith(codecs.BOM_UTF8) or len(legacy) <= len(words) / 2:
        encoding = "cp1252"
        text = _joined(map(_mended, _decoded(content, "utf-8", "surrogateescape")))
    else:
        encoding = _code_page(b" ".join(legacy))
        text = _recoded(content, encoding, source)
    _warn_of_guess(encoding, legacy, source)
    return text


def _warn_of_guess(encoding: str, legacy: list[bytes], source: Source) -> None:
    example = f", giving {quote(legacy[0].decode(encoding, 'replace').strip())}" if legacy else ""
    message = f"Text that is not UTF-8 was read as {encoding}{example}. Is that wrong? {_REMEDY}"
    source.warn("encoding_guessed", message)


def _mended(text: str) -> bytes:
    """UTF-8 text with its stray bytes read as Western European."""
    stray = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
    return text.translate(stray).encode()


def _code_page(sample: bytes) -> str:
    """Western European where that reads well: a few names are too little for statistics."""
    if not _NOT_WESTERN.search(sample.decode("latin-1")):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
