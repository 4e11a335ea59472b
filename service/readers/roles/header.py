"""Which columns could play a role, by their names alone."""

import re
import unicodedata
from collections.abc import Sequence

from service.readers.content.records import shown_name
from service.readers.roles.names import NAMES, PRESENT, fold, words
from service.readers.source import Source
from solver.wording import quote_all

# In a field that names a column: use no column for this role.
NO_COLUMN = "-"
_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")
_NOW = re.compile(rf"\b({PRESENT})\b")
_RATE = re.compile(r"[%‰/]")
# Lower is likelier: whether the name is a lesser one, its tier, and its year negated.
_Rank = tuple[bool, int, int]


class Header:
    """The names of a table's columns."""

    def __init__(self, names: Sequence[str], source: Source) -> None:
        self.names, self.source = names, source
        self.folded = [fold(name) for name in names]
        self.words = [words(name) for name in names]
        self._ranked: dict[str, dict[int, _Rank]] = {}

    def asked(self, role: str) -> str | None:
        """The column that the form names for a role."""
        return self.source.option(f"{role}_column")

    def candidates(self, role: str, weak: bool = True) -> list[int]:
        """The column that the form names, or else those with a fitting name, the best first."""
        if (asked := self.asked(role)) is None:
            return self.likely(role) + (self.weak(role) if weak else [])
        wanted = unicodedata.normalize("NFC", asked)
        spellings = (
            [k for k, name in enumerate(self.names) if name == wanted],
            [k for k, name in enumerate(self.names) if name.casefold() == wanted.casefold()],
            [k for k in range(len(self.names)) if wanted == f"column {k + 1}"],
        )
        return next((found[:1] for found in spellings if found), [])

    def likely(self, role: str) -> list[int]:
        """By how sure the name is. Among names with a year, the latest comes first."""
        if role not in self._ranked:
            self._ranked[role] = self._rank(role)
        return list(self._ranked[role])

    def outranks(self, role: str, best: int, other: int) -> bool:
        """Whether the names alone put a likely column ahead of another."""
        if best not in self.likely(role):
            return False
        ranks = self._ranked[role]
        if other in ranks:
            return ranks[best] < ranks[other]
        year, later = (_YEAR.search(self.words[k]) for k in (best, other))
        return not year or not (later[0] > year[0] if later else _NOW.search(self.words[other]))

    def _rank(self, role: str) -> dict[int, _Rank]:
        tiers: dict[int, int] = {}
        for tier, pattern in enumerate(NAMES[role].likely):
            for k, name in enumerate(self.folded):
                if re.fullmatch(pattern, name) and (
                    name in ("weight", "weights") or self._allowed(role, k)
                ):
                    tiers.setdefault(k, tier)
        return self._ordered(role, tiers)

    def _ordered(self, role: str, tiers: dict[int, int]) -> dict[int, _Rank]:
        dated = role in ("weight", "demand", "cost", "distance")
        years = {k: int(y[0]) for k in tiers if dated and (y := _YEAR.search(self.words[k]))}
        tiers |= dict.fromkeys(years, min((tiers[k] for k in years), default=0))
        lesser = {k for k in tiers if re.search(NAMES[role].lesser, self.words[k])}
        ranks = {k: (k in lesser, tiers[k], -years.get(k, 10_000)) for k in sorted(tiers)}
        return {k: ranks[k] for k in sorted(ranks, key=ranks.__getitem__)}

    def weak(self, role: str) -> list[int]:
        likely = self.likely(role)
        named = (k for k, name in enumerate(self.folded) if re.fullmatch(NAMES[role].weak, name))
        found = [k for k in named if k not in likely and self._allowed(role, k)]
        return list(self._ordered(role, dict.fromkeys(found, 0)))

    def hinted(self, role: str) -> list[int]:
        named = (k for k, name in enumerate(self.words) if re.search(NAMES[role].hint, name))
        return [k for k in named if self._allowed(role, k)]

    def shown(self, column: int) -> str:
        return shown_name(self.names, column)

    def listed(self) -> str:
        return quote_all(
            [n for n in self.names if n] or list(map(self.shown, range(len(self.names))))
        )

    def _allowed(self, role: str, column: int) -> bool:
        """`Population (%)` is a weight only where a form field says so."""
        if role in ("x", "y") and "client_distances" not in self.source.form:
            return True  # without a matrix the table needs coordinates, so even `pop_x` serves
        is_rate = role == "weight" and _RATE.search(self.names[column])
        return not (is_rate or re.search(NAMES[role].never, self.words[column]))
