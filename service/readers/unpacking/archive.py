"""Zip archives: which member is meant, and its bytes within the limit."""

import io
import re
import zipfile
import zlib
from contextlib import suppress
from pathlib import PurePosixPath

from service.readers.source import Source
from service.sandbox.confinement import choose_layer
from solver.wording import quote

SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06")
DATA = {".shp", ".gpkg", ".fgb", ".kml", ".geojson", ".json", ".tif", ".tiff"}
DATA |= {".csv", ".tsv", ".xlsx", ".xls", ".ods", ".gz", ".pbf", ".osm"}
_ABOUT = re.compile(
    r"^(read_?me|licen[cs]e)|metadata|\.(pdf|docx?|html?|md|png|jpe?g|db|ini|xsd)$", re.IGNORECASE
)
_MAX_MEMBERS = 10_000
_CHUNK = 2**20
_PLAIN = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_DAMAGED = (zipfile.BadZipFile, ValueError, NotImplementedError, EOFError, OSError, zlib.error)


class Archive:
    """`members` leaves out folders and what operating systems add."""

    def __init__(self, content: bytes, source: Source) -> None:
        self.source = source
        if content.count(b"PK\x01\x02") > _MAX_MEMBERS:
            raise source.refusal(f"The zip holds more than {_MAX_MEMBERS:,} files. Send only one.")
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(content))
        except _DAMAGED:
            raise source.refusal(
                "This is not a workbook or a zip that can be opened: it is damaged or cut short."
            ) from None
        self.size = sum(info.file_size for info in self._zip.infolist())
        self.members = {
            PurePosixPath(info.filename.replace("\\", "/")): info
            for info in self._zip.infolist()
            if info.filename and not info.is_dir()
        }
        for path in list(self.members):
            if path.name.startswith(".") or "__MACOSX" in path.parts:
                del self.members[path]

    def has(self, start: str) -> bool:
        return any(str(path).startswith(start) for path in self.members)

    def candidates(self) -> list[PurePosixPath]:
        """The members that may hold data, without notes on the others."""
        paths = [path for path in self.members if not _ABOUT.search(path.name)] or [*self.members]
        return [path for path in paths if path.suffix.lower() in DATA] or paths

    def choose(self) -> PurePosixPath:
        """The one member with data, or the one that the form names."""
        source = self.source
        if not (paths := self.candidates()):
            raise source.refusal("The zip holds nothing. Send a table or a GIS layer.")
        if len(paths) == 1:
            return paths[0]
        unique = len({path.stem for path in paths}) == len(paths)
        names = [path.stem if unique else str(path) for path in paths]
        in_full = {path.name: name for path, name in zip(paths, names, strict=True) if unique}
        wanted = in_full.get(source.wanted_layer or "", source.wanted_layer)
        chosen = choose_layer(names, {"layer": wanted, "field": source.field})
        source.take_layer(names, chosen)
        source.form = {**source.form, source.field_name("layer"): ""}
        return paths[names.index(str(chosen))]

    def beside(self, path: PurePosixPath, suffix: str) -> PurePosixPath | None:
        """The member of the same name with another ending, in any case."""
        wanted = str(path.with_suffix(suffix)).casefold()
        return next((other for other in self.members if str(other).casefold() == wanted), None)

    def start_of(self, path: PurePosixPath) -> bytes:
        """Enough of a member to tell its format; nothing if it cannot be read."""
        info = self.members[path]
        if not info.flag_bits & 1 and info.compress_type in _PLAIN:
            with suppress(*_DAMAGED), self._zip.open(info) as stream:
                return stream.read(2000)
        return b""

    def read(self, path: PurePosixPath) -> bytes:
        """In pieces, as a member that understates its size is only cut off between them."""
        info, buffer = self.members[path], io.BytesIO()
        if info.flag_bits & 1:
            raise self.source.refusal("The zip has a password. Unzip it, and send the file.")
        if info.compress_type not in _PLAIN:
            raise self.source.refusal("The zip's compression is unusual. Unzip it, and send that.")
        self.source.charge(info.file_size, f"Unzipped, {quote(path.name)} is")
        try:
            with self._zip.open(info) as stream:
                while chunk := stream.read(_CHUNK):
                    buffer.write(chunk)
        except _DAMAGED:
            raise self.source.refusal("The zip is damaged or cut short. Send it again.") from None
        return buffer.getvalue()
