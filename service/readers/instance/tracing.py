"""Turning places in a request, such as `instance.clients.3`, into form fields, files and rows."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from service.readers.distances.matrix import Grid
from service.readers.places.attributes import PlaceList
from service.readers.source import Source
from solver.errors import Fault, Location, Notice


@dataclass
class Origins:
    """What an upload has been found to hold, as far as it has been read."""

    sources: Mapping[str, Source]
    form: Mapping[str, Any]
    lists: dict[str, PlaceList] = field(default_factory=dict)
    grids: dict[str, Grid] = field(default_factory=dict)

    def fault(self, fault: Fault) -> Fault:
        return Fault(*self._trace(fault.loc, fault.msg))

    def notice(self, notice: Notice) -> Notice:
        loc, message = self._trace(notice.loc, notice.message)
        return Notice(notice.code, message, loc)

    def _trace(self, loc: Location, message: str) -> tuple[Location, str]:
        """A location that starts with the form field, and the message led by its file."""
        whole_file = "instance" in self.sources
        nested = len(loc) > 1 and loc[0] in ("instance", "settings")
        if nested and (loc[1] in self.form or (loc[0] == "instance" and not whole_file)):
            loc = loc[1:]
        if whole_file and (not loc or loc[0] not in self.form):
            loc = loc if loc[:1] == ("instance",) else ("instance", *loc)
        source = self.sources.get(str(loc[0])) if loc else None
        if source is None or source.has_said(message):
            return loc, message
        return loc, source.say(message, self._row(loc))

    def _row(self, loc: Location) -> int | None:
        name, positions = str(loc[0]), [part for part in loc[1:3] if isinstance(part, int)]
        if name in self.grids and len(positions) == 2:
            return self.grids[name].row_of(*positions)
        if name in self.lists and positions and self.lists[name].rows:
            return self.lists[name].rows[positions[0]]
        return None
