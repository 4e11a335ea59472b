"""Where a piece of input comes from, so that every message can say so."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from service.limits import Limits, TooLargeError, past_limit
from service.readers.unpacking.budget import Budget
from solver.errors import InputError, Location, Notice
from solver.validation.wording import refusal


@dataclass(frozen=True)
class Upload:
    """A file as it was sent. Its format is told from the content, not from the name."""

    filename: str
    content: bytes


@dataclass
class Source:
    """A file, a form field or a part of a request body.

    `label` is the file's name, or empty. `form` holds the upload's fields, with an empty text
    for each file. `notices` collects warnings, and `columns` the column used for each role.
    """

    loc: Location
    limits: Limits
    label: str = ""
    form: Mapping[str, str] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)
    columns: dict[str, str] = field(default_factory=dict)
    row_word: str = "row"
    budget: Budget = field(default_factory=Budget)

    def field_name(self, suffix: str) -> str:
        """The name of one of this file's form fields, such as `clients_id_column`."""
        return f"{self.loc[-1]}_{suffix}"

    def option(self, suffix: str) -> str | None:
        return self.form.get(self.field_name(suffix))

    def say(self, message: str, row: int | None = None) -> str:
        """The message, led by the file and the row (counted from 1)."""
        place = ", ".join(filter(None, [self.label, f"{self.row_word} {row}" if row else ""]))
        return f"{place}: {message}" if place else message

    def has_said(self, message: str) -> bool:
        """Whether the message is already led by this file's name."""
        return message.startswith((f"{self.label}:", f"{self.label},"))

    def refusal(self, message: str, row: int | None = None) -> InputError:
        return refusal(self.loc, self.say(message, row))

    def too_large(self, limit: str, cause: str) -> TooLargeError:
        return TooLargeError(past_limit(self.limits, limit, self.loc, self.say(cause)))

    def charge(self, size: int, what: str) -> None:
        """Count unpacked bytes against the request's limit, before they are taken."""
        if (total := self.budget.spent + size) > self.limits.max_body_bytes:
            others = f", and {total:,} with what was read before" * bool(self.budget.spent)
            raise self.too_large("max_body_bytes", f"{what} {size:,} bytes{others}")
        self.budget.spent = total
        self.budget.report()

    def warn(self, code: str, message: str, row: int | None = None) -> None:
        self.notices.append(Notice(code, self.say(message, row), self.loc))
