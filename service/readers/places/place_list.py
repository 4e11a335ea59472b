"""A list of places once it is read."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from service.readers.content.crs import System
from solver.arrays import Ints
from solver.validation import Places

# The other columns that tell the places apart, each as its name and its texts.
Aliases = Callable[[], Iterable[tuple[str, Sequence[str]]]]


@dataclass(frozen=True)
class PlaceList:
    """Places with the row of each in its file, and the system of planar points if it is known."""

    places: Places
    rows: Ints | None = None
    system: System | None = None
    aliases: Aliases = tuple
