"""What the child that reads OpenStreetMap extracts and its parent agree on."""

from enum import IntEnum

DEGREE = 10**7  # coordinates are whole numbers, as OpenStreetMap keeps them


class Kind(IntEnum):
    """An `AREA` is a relation. Of a broken object the extract has only some edges, or none."""

    POINT = 0
    LINE = 1
    POLYGON = 2
    AREA = 3
    BROKEN_WAY = 4
    BROKEN_AREA = 5
