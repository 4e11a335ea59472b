"""The blocks of an OpenStreetMap PBF file."""

from collections.abc import Iterator

_PIECE_BYTES = 2**21


def pieces(content: bytes) -> Iterator[tuple[float, bytes]]:
    """A PBF file as small ones, each with the share of the whole at which it ends.

    libosmium takes quadratic time over one large buffer.
    """
    start = end = block_end(content, 0)
    header = content[:start]
    while end < len(content):
        end = block_end(content, end)
        if end - start >= _PIECE_BYTES or end == len(content):
            yield end / len(content), header + content[start:end]
            start = end


def block_end(content: bytes, start: int) -> int:
    """A block is a length, a protocol buffer of that length, and as many bytes as its field 3."""
    at, size = start + 4, None
    end = at + int.from_bytes(content[start:at], "big")
    while at < end:
        field, at = _varint(content, at)
        value, at = _varint(content, at)
        at += value if field & 7 == 2 else 0
        size = value if field >> 3 == 3 else size
    if size is None or end + size > len(content):
        raise ValueError("The file is cut short")
    return end + size


def _varint(content: bytes, at: int) -> tuple[int, int]:
    length = next(k for k in range(10) if content[at + k] < 0x80) + 1
    return sum((content[at + k] & 0x7F) << 7 * k for k in range(length)), at + length
