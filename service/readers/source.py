"""Where a piece of input comes from and how it was read, so that every message can say so."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from pydantic import TypeAdapter

from service.admission import reserve
from service.limits import Limits, TooLargeError, past_limit
from service.schemas.inspection import FileReading
from solver.errors import InputError, Level, Location, Notice
from solver.wording import printable, quote, quote_all, refusal


@dataclass(frozen=True)
class Upload:
    """A file as it was sent. Its format is told from the content, not from the name."""

    filename: str
    content: bytes


@dataclass
class Shared:
    """What the files of one request have in common.

    `unpacked` counts their bytes. `answers` keeps what child processes said, for a file that is
    sent in several fields. `named_ids` are the facilities that the rules name, and `needed_roles`
    the optional roles that the request depends on.
    """

    unpacked: int = 0
    answers: dict[Any, bytes] = field(default_factory=dict)
    named_ids: Collection[str] = ()
    excluded_ids: Collection[str] = ()
    needed_roles: Collection[str] = ()
    scales_weights: bool = False  # whether a demand is other than the weight, where none is given


@dataclass
class Source:
    """A file, a form field or a part of a request body.

    `label` is the file's name, or empty. `form` holds the upload's fields, with an empty text
    for each file. `notices` collects warnings, and `reading` what is found out about the file.
    """

    loc: Location
    limits: Limits
    label: str = ""
    form: Mapping[str, str] = field(default_factory=dict)
    shared: Shared = field(default_factory=Shared)
    notices: list[Notice] = field(default_factory=list)
    reading: FileReading = field(default_factory=FileReading)
    row_word: str = "row"
    crs: str | None = None  # as a code or WKT; `reading` has only its name
    row_numbers: Sequence[int] = ()  # in the file, of the items that a filter left in a JSON list
    is_request_list: bool = False  # a plain list of places in a request: no file, and no GeoJSON

    @property
    def field(self) -> str:
        return str(self.loc[-1])

    @property
    def columns(self) -> dict[str, str]:
        """The column used for each role."""
        return {role: got.column for role, got in self.reading.roles.items() if got.column}

    def field_name(self, suffix: str) -> str:
        """The name of one of this file's form fields, such as `clients_id_column`."""
        return f"{self.field}_{suffix}"

    def option(self, suffix: str) -> str | None:
        return self.form.get(self.field_name(suffix))

    def flag(self, suffix: str) -> bool:
        """Whether one of this file's form fields is set to true."""
        text = self.option(suffix) or "false"
        try:
            return TypeAdapter(bool).validate_python(text)
        except ValueError:
            message = f"Must be true or false, not {quote(text)}."
            raise refusal((self.field_name(suffix),), message) from None

    @property
    def skipping_advice(self) -> str:
        """For a row without coordinates. A JSON request has no such field."""
        field = self.field_name("skip_incomplete")
        return f" The upload field {field}=true leaves such rows out." * bool(self.form)

    @property
    def wanted_layer(self) -> str | None:
        return self.option("layer") or self.option("sheet")

    def take_layer(
        self, layers: list[str], chosen: str | None, word: str = "layer", more: str = ""
    ) -> None:
        """Note which of a file's parts is read, or refuse with the choices where none is."""
        if chosen is None and len(self.reading.layers) > 1:
            raise self.refusal(f"This has {word}s of its own. Unzip it, and send it by itself.")
        if len(self.reading.layers) < 2:
            self.reading.layers, self.reading.layer = layers, chosen
        if chosen is None:
            wanted = self.wanted_layer
            cause = f"There is no {word} {quote(wanted)}" if wanted else f"Choose a {word}"
            names = ", ".join(map(quote, layers[:20])) if len(layers) <= 20 else quote_all(layers)
            raise self.refusal(f"{cause}. Set {self.field_name('layer')} to one of {names}{more}.")
        if len(layers) > 1:
            self.label += f", {word} {printable(chosen)}"

    def say(self, message: str, row: int | None = None) -> str:
        """The message, led by the file and the row (counted from 1)."""
        row = self.row_numbers[row - 1] if row and row <= len(self.row_numbers) else row
        place = ", ".join(filter(None, [self.label, f"{self.row_word} {row}" if row else ""]))
        return f"{place}: {message}" if place else message

    def has_said(self, message: str) -> bool:
        """Whether the message is already led by this file's name."""
        name = self.reading.filename or self.field
        return message.startswith((f"{name}:", f"{name},"))

    def refusal(self, message: str, row: int | None = None) -> InputError:
        return refusal(self.loc, self.say(message, row))

    def too_large(self, limit: str, cause: str) -> TooLargeError:
        return TooLargeError(past_limit(self.limits, limit, self.loc, self.say(cause)))

    @property
    def room(self) -> int:
        """The bytes that the request may still unpack to."""
        return self.limits.max_body_bytes - self.shared.unpacked

    def count(self, size: int, what: str, instead_of: int = 0) -> None:
        """Count bytes against the request's limit, in place of some that were counted before."""
        total = self.shared.unpacked - instead_of + size
        if total > self.limits.max_body_bytes:
            others = f", and {total:,} with the other files" * (size <= self.limits.max_body_bytes)
            raise self.too_large("max_body_bytes", f"{what} {size:,} bytes{others}")
        self.shared.unpacked = total

    def charge(self, size: int, what: str) -> None:
        """Count bytes that are about to be unpacked, and wait until the server has room."""
        self.count(size, what)
        reserve(size)

    def warn(self, code: str, message: str, row: int | None = None, level: Level = "doubt") -> None:
        self.notices.append(Notice(code, self.say(message, row), self.loc, level))
