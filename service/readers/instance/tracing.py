"""Turning places in a request, such as `instance.clients.3`, into form fields, files and rows."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from service.readers.instance.files import Files
from solver.errors import Fault, Location, Notice


@dataclass
class Origins:
    """What an upload has been found to hold, as far as it has been read."""

    files: Files
    form: Mapping[str, Any]

    def fault(self, fault: Fault) -> Fault:
        return Fault(*self._trace(fault.loc, fault.msg))

    def notice(self, notice: Notice) -> Notice:
        loc, message = self._trace(notice.loc, notice.message)
        return replace(notice, message=message, loc=loc)

    def _trace(self, loc: Location, message: str) -> tuple[Location, str]:
        """A location that starts with the form field, and the message led by its file."""
        whole_file = "instance" in self.files.sources
        loc = self._land_field(loc) or loc
        if loc[:2] == ("instance", "constraints") and set(loc[2:3]) & set(self.form):
            loc = loc[2:]
        nested = len(loc) > 1 and loc[0] in ("instance", "settings")
        if nested and (loc[1] in self.form or (loc[0] == "instance" and not whole_file)):
            loc = loc[1:]
        if whole_file and (not loc or loc[0] not in self.form):
            loc = loc if loc[:1] == ("instance",) else ("instance", *loc)
        source = self.files.sources.get(str(loc[0])) if loc else None
        if source is None or source.has_said(message):
            return loc, message
        return loc, source.say(message, self._row(loc))

    def _row(self, loc: Location) -> int | None:
        name, positions = str(loc[0]), [part for part in loc[1:3] if isinstance(part, int)]
        if name in self.files.grids and len(positions) == 2:
            return self.files.grids[name].row_of(*positions)
        rows = self.files.lists[name].rows if name in self.files.lists else None
        known = rows is not None and positions and positions[0] < len(rows)
        return int(rows[positions[0]]) if rows is not None and known else None

    def _land_field(self, loc: Location) -> Location | None:
        if loc[:2] != ("instance", "land") or "area" not in self.files.sources:
            return None
        return self.files.land.field_of(loc[2:])
