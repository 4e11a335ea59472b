"""Opening the files of an upload: each as its filter leaves it, and a shared one counted once."""

from collections.abc import Callable, Mapping, Sequence

from service.readers.filters.grammar import parse_filter
from service.readers.filters.rows import filtered
from service.readers.filters.tags import filter_of, layer_of, leading_keys
from service.readers.formats.known import Content, open_file
from service.readers.formats.osm import Extract, Objects
from service.readers.source import Source, Upload
from solver.errors import InputError
from solver.wording import refusal

Boxes = Sequence[Sequence[float]]


class Opener:
    """Fields that use one file have the same `Upload`."""

    def __init__(self, files: Mapping[str, Upload], sources: Mapping[str, Source]) -> None:
        self.files, self.sources = files, sources
        self._counted: dict[int, int] = {}
        self._objects: dict[int, Objects] = {}

    def open(self, name: str, near: Callable[[], Boxes | None] = lambda: None) -> Content:
        """An extract comes as a `Layer`, which may lack what lies outside the boxes `near`."""
        source, text = self.sources[name], self.sources[name].option("where")
        content = self._unpacked(name)
        if not isinstance(content, Extract):
            where = parse_filter(text, source.field_name("where")) if text else None
            return filtered(content, where, source) if where else content
        objects = self._read(name, content)
        if not (where := filter_of(name, text)):
            message = "An OpenStreetMap extract holds many layers. Choose one with a filter,"
            example = "admin_level=2 or name=Milos" if name == "area" else "natural=water"
            raise refusal((source.field_name("where"),), f"{message} such as {example}.")
        return layer_of(content, objects, where, near())

    def _unpacked(self, name: str) -> Content | Extract:
        file, source = self.files[name], self.sources[name]
        source.shared.unpacked -= self._counted.pop(id(file), 0)
        before = source.shared.unpacked
        content = open_file(file.content, source)
        self._counted[id(file)] = source.shared.unpacked - before
        return content

    def _read(self, name: str, extract: Extract) -> Objects:
        """What all the fields that use the extract need of it."""
        content = self.files[name].content
        users = [other for other, file in self.files.items() if file.content == content]
        if (key := id(self.files[users[0]])) not in self._objects:
            keys = {"place"} if "roads" in users else set()
            for user in users:
                try:
                    where = filter_of(user, self.sources[user].option("where"))
                except InputError:
                    continue  # it is refused when its own field is opened
                keys |= leading_keys(where) if where else set()
            self._objects[key] = extract.read(keys)
        return self._objects[key]
