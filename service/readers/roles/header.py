"""Which column plays which role, by the names that people and their programs use."""

import re
import unicodedata
from collections.abc import Sequence

from service.readers.source import Source
from solver.validation.wording import quote, quote_all, suggestion

# In a field that names a column: use no column for this role.
NO_COLUMN = "-"

# For each role, patterns from the surest to the least sure. They match a whole name, folded to
# lower-case words with single spaces.
_PATTERNS = {
    "lon": (
        r"lon|lng|long|longitude",
        r"longitud|longitudine|laengengrad|langengrad|(.* )?(lon|lng|longitude)( .*)?|.* long"
        r"|long (dd|deg|wgs ?84)|intptlon(g|\d*)",
    ),
    "lat": (
        r"lat|latitude",
        r"latitud|latitudine|breitengrad|(.* )?(lat|latitude)( .*)?|intptlat\d*",
    ),
    "x": (
        r"x|eastings?",
        r"east|rechtswert|coord(inate)? ?1|x ?coord.*|coord(inate)? ?x|.* x|x .*|.* easting",
    ),
    "y": (
        r"y|northings?",
        r"north|hochwert|coord(inate)? ?2|y ?coord.*|coord(inate)? ?y|.* y|y .*|.* northing",
    ),
    "weight": (
        r"weights?",
        r"population|pop",
        r"(tot(al)? ?)?(population|pop|inhabitants|residents|einwohner(zahl)?|habitants|habitantes"
        r"|poblacion|abitanti|inwoners|gewicht|demand)( ?(total|tot|est|max|count|\d))*",
    ),
    "group": (r"groups?", r"group (id|name)|gruppe|groupe|grupo"),
    "id": (
        r"id",
        r"(client|facility|site|feature) ?id",
        r"name",
        r"code|label|nom|nombre|nome|naam|client|facility|site|town|city|place",
        r".* (id|code|name)|geoid|no|nr|reference|candidate|parcel|plot"
        r"|(client|facility|site|candidate|parcel|plot) ?(no|nr|num|number|ref|reference)",
        r"|unnamed 0|fid|objectid",
    ),
    "origin": (
        r"(origin|from|source|src|input|start|client|town|city|village|orig|in) ?(f?id|name)?",
    ),
    "destination": (r"(destination|to|target|dst|dest|end|facility|near|site) ?(f?id|name)?",),
    "distance": (
        r"distance|dist",
        r"(.* )?(distance|dist|length|km|miles|meters|metres|kilometers|kilometres)( .*)?",
        r"total cost|cost|agg cost",
        r"(total )?(travel ?time|duration|time|minutes)( .*)?",
    ),
}
_UNIT = re.compile(r"[(\[][^()\[\]]*[)\]]")
_RATE = re.compile(r"[%‰/]|\b(per|density|share|percent|change|growth)\b", re.IGNORECASE)
_WORD_START = re.compile(r"(?<=[a-z])(?=[A-Z])")


def fold(name: str) -> str:
    """`Pop_Total (2021)` as `pop total`."""
    spaced = _WORD_START.sub(" ", _UNIT.sub(" ", name[:200]))
    letters = (c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", "".join(letters).casefold()))


class Header:
    """The names of a table's columns, or of GeoJSON properties."""

    def __init__(self, names: Sequence[str], source: Source) -> None:
        self.names, self.source = names, source
        self._folded = [fold(name) for name in names]

    def asked(self, role: str) -> str | None:
        """The column that the form names for a role."""
        return self.source.option(f"{role}_column")

    def candidates(self, role: str) -> list[list[int]]:
        """The columns that could play a role, in sets from the surest to the least sure."""
        if (asked := self.asked(role)) is None:
            tiers = [
                [k for k, name in enumerate(self._folded) if re.fullmatch(pattern, name)]
                for pattern in _PATTERNS[role]
            ]
            if role == "weight":  # `Population (%)` is a weight only where a form field says so
                tiers[1:] = [[k for k in t if not _RATE.search(self.names[k])] for t in tiers[1:]]
            return [tier for tier in tiers if tier]
        wanted = unicodedata.normalize("NFC", asked).casefold()
        named = [k for k, name in enumerate(self.names) if name.casefold() == wanted]
        exact = [k for k in named if self.names[k] == asked]
        return [exact or named] if named else []

    def find(self, role: str, taken: Sequence[int | None] = ()) -> int | None:
        """The one column for a role, which is recorded as used; None if there is none."""
        tiers = self.candidates(role)
        field, asked = self.source.field_name(f"{role}_column"), self.asked(role)
        if asked not in (None, NO_COLUMN) and not tiers:
            message = f"{field} is {quote(asked)}, but the columns are {self.listed()}."
            raise self.source.refusal(message + suggestion(str(asked), self.names))
        for tier in tiers:
            free = [column for column in tier if asked or column not in taken]
            if len(free) > 1:
                names = quote_all([self.names[column] for column in free])
                raise self.source.refusal(
                    f"The columns {names} could each hold the {role}. Remove all but one, or "
                    f"name it in the upload field {field}."
                )
            if free:
                return self.use(role, free[0])
        return None

    def use(self, role: str, column: int) -> int:
        self.source.columns[role] = self.names[column] or f"column {column + 1}"
        return column

    def listed(self) -> str:
        return quote_all([name for name in self.names if name])
