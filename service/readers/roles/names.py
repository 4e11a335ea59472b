"""What people and their programs call the column of each role."""

import re
import unicodedata
from dataclasses import dataclass

_NOTHING = "(?!)"


@dataclass(frozen=True)
class Names:
    """Patterns for a name in lower-case words, without accents.

    `likely` runs from the surest to the least sure, and matches a whole name without what it has
    in brackets. So does `weak`: such a column is taken only if there is no other, and with a
    doubt. The rest are searched for in all its words. A `hint` makes a column a rival but no
    more, `lesser` puts it behind the others, and `never` rules it out.
    """

    likely: tuple[str, ...]
    weak: str = _NOTHING
    hint: str = _NOTHING
    lesser: str = _NOTHING
    never: str = _NOTHING


def _any(words: str) -> str:
    return rf"\b({words})\b"


# The words for the later parts of an angle that is spread over several columns.
MINUTES = r"min|mins|minutes?|minuten|minutos|minuti"
SECONDS = r"sec|secs|seconds?|sek|sekunden|secondes|segundos|secondi"
HEMISPHERE = r"hem|hemi|hemis[pf]\w+|ns|ew|n s|s n|[eo] w|w [eo]|e o"
_NO_DEGREES = rf"^(?!.*\b(deg\w*|grad\w*|dms|dd|d)\b).*\b({MINUTES}|{SECONDS})\b|^[a-z]+ m$"
_FORMER = _any("old|former|previous|prev|orig|original|raw|alt|ancien(ne)?")

# The words that may stand beside an x or a y that is a coordinate.
_POSITION = (
    r"(point|pt|centroid|cent(er|re)|mid|inside|pos|position|loc|location|geo|geom|geometry|map"
    r"|grid|site|client|facility|town|axis|value|m|km|ft|mp|\w*[ck]oord\w*|wgs|etrs|utm|gk|lv|rd"
    r"|bng|osgb|laea|lambert|l|epsg|proj|projected|\d+\w?)\d*\w?"
)
_PEOPLE = (
    r"population|pop|popn|inhabitants|residents|people|persons|tot p|einwohner(zahl|innen)?|ewz"
    r"|bevo?e?lkerung|habitants|habitantes|poblacion|populacao|popolazione|abitanti|residenti"
    r"|inwoners|bevolking|befolkning|folkmangd|invanare|indbyggere|innbyggere|asukkaat|vakiluku"
    r"|ludnosc|mieszkancy|(pocet )?obyvatel|nepesseg|populatie|nufus|население|населення"
    r"|πληθυσμος|人口|bevolkerungszahl|gewicht|poids|peso"
)
_SHORT_FOR_PEOPLE = r"pop\w+|pob|einw\w*|ew|bev\w*|hab|inh\w*|resid\w*|inw|lakossag"
PRESENT = r"current|latest|now|today|aktuell|heute|actuel(le)?|actual"
_DEMAND = r"waste|tonnes|tons|tonnage|bedarf|nachfrage|abfall\w*|demande|demanda|domanda|dechets"
_MEASURE = r"area|size|name|id|code|type|cost|price|capacity|weight|count|value|score|height|year"
_LENGTH = (
    r"distance|dist|length|km|miles|meters|metres|kilometers|kilometres|kilometer|kilo|entfernung"
    r"|distanz|strecke|distancia|distanza|afstand|avstand|odleglosc|luftlinie|расстояние"
)
_TIME = r"travel ?time|duration|time|minutes|mins?|fahrzeit|reisezeit|dauer|duree|temps|tiempo"
_NUMBER = r"id|no|nr|num|number|nummer|numero|n|ref|reference|code|key|kennung|codigo|codice"


def _axis(letter: str, word: str, others: str, number: int) -> Names:
    axis = rf"({letter}|{word}|{word}ings?|{others})"
    known = rf"{word}|{others}|coord(inate)? ?{number}|(.* )?{axis} ?[ck]oord.*|.* {word}ing"
    known += rf"|(.* )?[ck]oord\w*? ?{axis}|({_POSITION} )+{axis}|{axis}( {_POSITION})+"
    known += rf"|{word[0]} ?[ck]oord.*|([ck]oord\w*|utm\d*|gk|lv\d*|grid) {word[0]}"
    return Names(
        likely=(rf"{letter}|{word}ings?", known),
        weak=rf".* {letter}|{letter} .*",
        lesser=_FORMER,
        # Merging two tables in pandas leaves names such as `area_x`.
        never=rf"\b({_MEASURE}|{_PEOPLE}) {letter}\b",
    )


NAMES = {
    "lon": Names(
        likely=(
            r"lon|lng|long|longitude",
            r"longitud|longitudine|laengengrad|langengrad|lengtegraad|долгота|经度|経度"
            r"|(.* )?(lon|lng|longitude|longitud|longitudine)( .*)?|.* long|intptlon(g|\d*)"
            r"|long (dd|deg|degrees|wgs ?84|[ew]|east|west)",
        ),
        weak=r"(\w+ )?lae?nge( \w+)?|dlugosc( geo\w*)?",
        lesser=_FORMER,
        never=_NO_DEGREES,
    ),
    "lat": Names(
        likely=(
            r"lat|latitude",
            r"breitengrad|breedtegraad|широта|纬度|緯度|intptlat\d*"
            r"|(.* )?(lat|latitude|latitud|latitudine)( .*)?",
        ),
        weak=r"(\w+ )?breite( \w+)?|szerokosc( geo\w*)?",
        lesser=_FORMER,
        never=_NO_DEGREES,
    ),
    "x": _axis("x", "east", "rechtswert|ostwert|rechts|ost|este|est|oost", 1),
    "y": _axis("y", "north", "hochwert|nordwert|hoch|nord|norte|noord", 2),
    "geometry": Names(
        likely=(r"geometry|geom|wkt|the geom|shape|geometrie|geometria", r".*\b(wkt|geom)\b.*"),
        lesser=_FORMER,
    ),
    "weight": Names(
        likely=(
            r"weights?",
            r"population|pop",
            r"(tot(al)? ?|\d{4} ?|resident |usual |(number|no|nombre|numero) (of|de|d|di) )?"
            rf"({_PEOPLE})"
            r"( ?(total\w?|tot|gesamt|est|max|count|sum|x|y|\d))*",
            r"(tot(al)? ?)?demand( ?(total|tot|est|max|count|\d))*",
        ),
        weak=rf"(?!.*\b(id|code|class|type|group|year|[xy])\b)(.* )?({_PEOPLE})\d*( .*)?",
        hint=rf"\b({_PEOPLE}|{_SHORT_FOR_PEOPLE}|weights?|households|census|{PRESENT})\d*\b"
        r"|(?<!\d)(19|20)\d\d(?!\d)",
        lesser=_any(r"(fe)?males?|(wo)?men|children|aged?|under|over|proj\w*|forecast|prognose")
        + f"|{_FORMER}",
        never=_any(r"per|dens\w*|dichte|share|percent|pct|change|growth|rank"),
    ),
    "demand": Names(
        likely=(r"demand", r"(tot(al)? ?)?demand( ?(total|tot|est|max|count|t|tonnes|\d))*"),
        weak=rf"({_DEMAND})( .*)?",
        hint=_any(f"demand|{_DEMAND}"),
        never=_any("capita|share|percent"),
    ),
    "cost": Names(
        likely=(
            r"costs?",
            r"((fixed|opening|total|capital|site|build) )?costs?( (eur|usd|gbp|m|k|\d+))*"
            r"|kosten|cout|coste|costo|custo|koszt|capex",
        ),
        weak=r"(.* )?(costs?|\w*kosten|price|preis|prix|precio)( .*)?",
        hint=_any(r"costs?|\w*kosten|price"),
    ),
    "capacity": Names(
        likely=(
            r"capacity",
            r"cap|(.* )?(capacit(y|e|a|eit)|\w*kapazita?e?t|capacidade?)( .*)?",
        )
    ),
    "group": Names(likely=(r"groups?", r"group (id|name)|gruppe|groupe|grupo|gruppo|groep|grupa")),
    "name": Names(
        likely=(
            r"name",
            r"(place|town|city|village) ?name|nom|nombre|nome|naam|label",
            r"town|city",
        )
    ),
    "id": Names(
        likely=(
            r"id",
            r"(client|facility|site|feature) ?id",
            r"name",
            r"code|label|nom|nombre|nome|naam|client|facility|site|town|city|place",
            r".* (id|code|name)|geoid|no|nr|reference|candidate|parcel|plot"
            r"|(client|facility|site|candidate|parcel|plot) ?(no|nr|num|number|ref|reference)",
            r"|unnamed 0|fid|objectid",
        ),
        hint=rf"\b({_NUMBER}|site|standort|lfd)\b|(nr|nummer|number)$",
    ),
    "origin": Names(
        likely=(
            r"(origin|from|source|src|input|start|client|town|city|village|orig|in)"
            r" ?([fo]?id|name)?",
            r"(von|quelle|origine?|origen|origem|depart|desde|van|herkunft) ?(id|name)?",
            r"level 0",
        )
    ),
    "destination": Names(
        likely=(
            r"(destination|to|target|dst|dest|end|facility|near|site) ?([fo]?id|name)?",
            r"destinatio|(nach|ziel|destino|destinazione|arrivee|vers|hasta|naar) ?(id|name)?",
            r"level 1",
        )
    ),
    "distance": Names(
        likely=(
            r"distances?|dist",
            rf"(?!shape |st )(.* )?({_LENGTH}|\w+entfernung)( .*)?",
            r"total cost|cost|agg cost|network cost",
            rf"(total )?({_TIME}|durations|trav\w*)( .*)?",
        ),
        weak=r"(st )?shape (st ?)?len(g|gth)?|st length",
        lesser=_any(
            r"straight|euclid\w*|air|crow|bee ?line|geodesic|haversine|great circle|direct|linear"
            r"|luftlinie|oiseau|recta|aria|hemelsbreed"
        ),
    ),
}
_SCALED = (
    r"\b(thousands?|1?000s?(?! m\b)|tsd|tausend|milliers|migliaia|millions?|mio)\b",
    "seems to count in thousands or millions, but is read as it stands. If so, multiply it out.",
)
_CORNER = (
    r"\b(llc|llcorner|corner|(lower|bottom|upper|top) left)\b",
    "seems to give a corner of each cell, but is read as its middle. If so, move both coordinates "
    "by half a cell.",
)
# What the name of a clients' column may say that changes its meaning, and the doubt about it.
QUALIFIERS = {"weight": _SCALED, "x": _CORNER, "lon": _CORNER}
# Names of numbers that count neither people nor money.
NO_AMOUNT = re.compile(
    r"(fips\w*|\b(geo|obj)?id|code|\bkey|\bzip|\byear|\b(z|alt|altitude|elev|elevation|height))$"
    r"|^(shape )?(area|perimeter|len|leng|length|acres|hectares)\b"
)
# Numbers that a program gives its rows.
ROW_INDEX = re.compile(r"|unnamed 0|(ogc )?fid|o?bject ?id( 1)?|oid|index|feature id|field 1|row")

_BRACKETS = re.compile(r"[(\[][^()\[\]]*[)\]]")
# Also within `latmin`, and at an ordinal sign that stands for degrees, as in `ºW`.
_WORD_START = re.compile(
    r"(?<=[a-z])(?=[A-Z])|º(?=[A-Z])|(?i:(?<=^lat|^lon|^lng)(?=(deg|min|sec|dd)$))"
)


def words(name: str) -> str:
    """`Pop_Total (2021)` as `pop total 2021`."""
    spaced = _WORD_START.sub(" ", name[:200]).replace("ł", "l")
    letters = (c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", "".join(letters).casefold()))


def fold(name: str) -> str:
    """`Pop_Total (2021)` as `pop total`."""
    return words(_BRACKETS.sub(" ", name[:200]))
