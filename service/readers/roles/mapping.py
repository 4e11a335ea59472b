"""Which column has which role. The best is taken, with a doubt if another is as likely."""

import re
from collections.abc import Callable, Iterable, Sequence

from service.readers.content.numerals import is_number
from service.readers.content.records import Records
from service.readers.roles.header import NO_COLUMN, Header
from service.readers.roles.names import QUALIFIERS
from service.schemas.inspection import Role
from service.schemas.upload import roles_of
from solver.wording import quote, quote_all, suggestion

# Wider tables are not searched further for a column under an unusual name.
MAX_SEARCHED = 50
_MUST_BE_NUMBERS = ("weight", "population", "lon", "lat", "x", "y", "distance")
_DIGIT = re.compile(r"\d")


class ColumnMapping:
    """Gives the columns of some records their roles, one role after another."""

    def __init__(self, records: Records) -> None:
        self.records, self.source = records, records.source
        self.header = Header(records.names, records.source)
        self.taken: dict[int, str] = {}
        asked = filter(self.header.asked, roles_of(self.source.field))
        self._asked = {k for role in asked for k in self.header.candidates(role)}

    def choose(
        self,
        role: str,
        fits: Callable[[int], bool] = lambda _: True,
        also: Iterable[int] = (),
        first: Callable[[int], bool] = lambda _: True,
    ) -> int | None:
        """The column for a role, if any.

        Only a free column that `fits` by its cells is considered. `also` are those that could play
        the role by their cells alone, and among the named ones those that are `first` go first.
        """
        header = self.header
        if header.asked(role) is not None:
            return self.give(role, self.asked(role))

        def usable(columns: Iterable[int]) -> list[int]:
            return [k for k in dict.fromkeys(columns) if k not in self.taken and fits(k)]

        likely, weak, others = usable(header.likely(role)), usable(header.weak(role)), usable(also)
        others = [k for k in others if k not in weak]
        if not (ranked := likely or others or weak):
            return None
        hinted = filter(self.is_numeric, usable(header.hinted(role)))
        best = next(filter(first, ranked), ranked[0])
        rivals = [*ranked, *hinted, *others]
        sure = all(k == best or header.outranks(role, best, k) for k in rivals)
        return self.give(role, best, rivals, doubted=best in weak, sure=sure)

    def asked(self, role: str) -> int | None:
        """The column that the form names, which must exist."""
        asked, found = str(self.header.asked(role)), self.header.candidates(role)
        if asked != NO_COLUMN and not found:
            message = (
                f"{self.field(role)} is {quote(asked)}, but the columns are {self.header.listed()}."
            )
            raise self.source.refusal(message + suggestion(asked, self.header.names))
        return found[0] if found else None

    def give(
        self,
        role: str,
        column: int | None,
        rivals: Sequence[int] = (),
        doubted: bool = False,
        sure: bool = False,
    ) -> int | None:
        """Settle a role, and name the rivals that hold other values: in a note, if it is `sure`."""
        if column is None:
            return None
        names = [self.header.shown(k) for k in dict.fromkeys(rivals) if not self._same(k, column)]
        name = self.header.shown(column)
        self.taken[column] = role
        self.source.reading.roles[role] = Role(
            field=self.field(role), column=name, rivals=names, in_doubt=doubted or bool(names)
        )
        taken, remedy = f"{quote(name)} is taken as the {role}", self.remedy(role)
        if names and sure and not doubted:
            message = f"{taken}, and not {quote_all(names)}. {remedy}"
            self.source.warn("role_in_doubt", message, level="note")
        elif names:
            message = f"{taken}, but {quote_all(names)} could be meant. {remedy}"
            self.source.warn("role_in_doubt", message)
        elif doubted:
            message = f"{taken}, though its name leaves that open. {remedy}"
            self.source.warn("role_in_doubt", message)
        if self.source.field == "clients" and role in QUALIFIERS:
            pattern, doubt = QUALIFIERS[role]
            if re.search(pattern, self.header.words[column]):
                self.source.warn("role_in_doubt", f"{quote(name)} {doubt}")
        return column

    def miss(self, role: str, rivals: Sequence[int], outcome: str) -> None:
        """Leave a role unfilled, with a warning if some column could have it all the same."""
        if rivals and self.header.asked(role) != NO_COLUMN:
            names = [self.header.shown(k) for k in rivals]
            self.source.reading.roles[role] = Role(
                field=self.field(role), rivals=names, in_doubt=True
            )
            cause = f"{outcome}, but {quote_all(names)} could hold the {role}."
            self.source.warn(f"no_{role}_column", f"{cause} {self.remedy(role)}")

    def withdraw(self, role: str) -> None:
        self.source.reading.roles[role] = Role(field=self.field(role))

    def field(self, role: str) -> str:
        return self.source.field_name(f"{role}_column")

    def remedy(self, role: str) -> str:
        if not self.source.form:
            return f'To choose, call one "{role}" and leave out the others.'
        return f'To choose, name a column in the upload field {self.field(role)} ("-" for none).'

    def free(self) -> list[int]:
        """The columns that have no role, and that the form does not name for one."""
        columns = range(len(self.header.names))[:MAX_SEARCHED]
        return [k for k in columns if k not in self.taken and k not in self._asked]

    def has_digits(self, column: int) -> bool:
        """Whether a column could be meant for numbers, even if they are badly written."""
        filled = [str(cell) for cell in self.records.sample(column) if cell != ""]
        return any(map(_DIGIT.search, filled)) or self.header.folded[column] in _MUST_BE_NUMBERS

    def is_numeric(self, column: int) -> bool:
        filled = [cell for cell in self.records.sample(column, 50) if cell != ""]
        return 2 * sum(map(is_number, filled)) > len(filled)

    def _same(self, one: int, other: int) -> bool:
        return all(piece.columns[one] == piece.columns[other] for piece in self.records.pieces)
