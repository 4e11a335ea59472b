"""Opening the files of an upload: each as its filter leaves it, and a shared one counted once."""

from collections.abc import Callable, Mapping
from contextlib import suppress

from service.readers.content.shapes import Layer
from service.readers.filters.census import describe_columns, describe_extract, usual_keys
from service.readers.filters.grammar import parse_filter
from service.readers.filters.rows import filtered, records_in
from service.readers.filters.tags import Vicinity, filter_of, layer_of, leading_keys, matching
from service.readers.formats.known import Content, open_file
from service.readers.formats.osm import Extract, Objects
from service.readers.source import Source, Upload
from service.sandbox.osm_kinds import Kind
from service.schemas.upload import MATRICES
from solver.errors import InputError
from solver.wording import refusal


class Opener:
    """Fields that share a file have the same `Upload`. With `census`, values are counted."""

    def __init__(
        self, files: Mapping[str, Upload], sources: Mapping[str, Source], census: bool
    ) -> None:
        self.files, self.sources, self._census = files, sources, census
        self._counted: dict[int, int] = {}
        self._objects: dict[str, Objects] = {}

    def open(self, name: str, near: Callable[[], Vicinity | None] = lambda: None) -> Content:
        """An extract comes as a `Layer`, which may lack what is not `near`."""
        source, text = self.sources[name], self.sources[name].option("where")
        content = self._unpacked(name)
        if not isinstance(content, Extract):
            where = parse_filter(text, source.field_name("where")) if text else None
            if self._census and name not in (*MATRICES, "instance"):
                with suppress(InputError):  # its reader says what is wrong
                    if records := records_in(content, source, where.keys if where else ()):
                        describe_columns(records)
            return filtered(content, where, source) if where else content
        objects = self._read(name, content)
        if self._census:
            describe_extract(objects, source)
        if not (where := filter_of(name, text)):
            message = "An OpenStreetMap extract holds many layers. Choose one with a filter,"
            example = "admin_level=2 or name=Milos" if name == "area" else "natural=water"
            raise refusal((source.field_name("where"),), f"{message} such as {example}.")
        return layer_of(content, objects, where, near())

    def names_beside_roads(self) -> Layer | None:
        """The named places of an extract that was opened as `roads`, if it has any."""
        if "roads" not in self.files or not (objects := self._objects.get(self._key("roads"))):
            return None
        source, where = Source(("names",), self.sources["roads"].limits), filter_of("names", None)
        assert where is not None
        if not (matching(objects, where) & (objects.kinds == Kind.POINT)).any():
            return None
        return layer_of(Extract(b"", source), objects, where)

    def _users(self, name: str) -> list[str]:
        content = self.files[name].content
        return [other for other, file in self.files.items() if file.content == content]

    def _key(self, name: str) -> str:
        return self._users(name)[0]

    def _unpacked(self, name: str) -> Content | Extract:
        file, source = self.files[name], self.sources[name]
        source.shared.unpacked -= self._counted.pop(id(file), 0)
        before = source.shared.unpacked
        content = open_file(file.content, source)
        self._counted[id(file)] = source.shared.unpacked - before
        return content

    def _read(self, name: str, extract: Extract) -> Objects:
        """What all the fields that use the extract need of it."""
        users = self._users(name)
        if (key := users[0]) not in self._objects:
            keys = usual_keys() if self._census else set()
            keys |= {"place"} if "roads" in users else set()
            for user in users:
                try:
                    where = filter_of(user, self.sources[user].option("where"))
                except InputError:
                    continue  # it is refused when its own field is opened
                keys |= leading_keys(where) if where else set()
            self._objects[key] = extract.read(keys, self._census)
        return self._objects[key]
