"""What OpenStreetMap's tags say of each line: who may drive on it, which way, and where to join."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from solver.arrays import Flags
from solver.errors import Notice
from solver.roads.given import ACCESS_TAGS, CLASS_TAGS, GATHERING, LOC, TAGS, WAY_TAGS
from solver.wording import counted, quote, quote_all, refusal

_MAIN = ("motorway", "trunk", "primary", "secondary", "tertiary")
LORRY_CLASSES = (
    *_MAIN,
    *(f"{name}_link" for name in _MAIN),
    *("unclassified", "residential", "living_street", "service", "road"),
)
_OTHER_CLASSES = re.compile(
    "track(_grade.)?|path|footway|cycleway|bridleway|steps|pedestrian|corridor|platform|busway|"
    "bus_guideway|bus_stop|raceway|construction|proposed|planned|abandoned|disused|razed|escape|"
    "elevator|via_ferrata|rest_area|services|emergency_bay|crossing|unknown|no"
)
_CLOSING = {"no", "private", "agricultural", "forestry"}
_FALSE = {"", "no", "false", "0", "f", "n"}
_FORWARD, _BACKWARD = {"yes", "true", "1", "y", "ft"}, {"-1", "reverse", "tf"}
_BOTH_WAYS = {"b", "both", "reversible", "alternating"}
_WORD = re.compile(r"[^\s;,\[\]'\"][^;,\[\]'\"]*")


@dataclass(frozen=True, eq=False)
class Use:
    """A flag for each line."""

    forward: Flags
    backward: Flags
    joinable: Flags  # places may join it
    level: Flags  # it is neither a bridge nor a tunnel
    notices: list[Notice]
    from_osm: bool  # the lines have OpenStreetMap's classes


class _Column:
    """A tag's values as words in lower case, with "" where there is none."""

    def __init__(self, values: Sequence[Any]) -> None:
        numbers: dict[str, int] = {}
        self.codes = np.array([numbers.setdefault(str(v), len(numbers)) for v in values], np.intp)
        self.words = [_word(text) for text in numbers]

    def where(self, test: Callable[[str], object]) -> Flags:
        return np.array([bool(test(word)) for word in self.words], bool)[self.codes]

    def among(self, words: Any) -> Flags:
        return self.where(words.__contains__)

    def found(self, lines: Flags) -> list[str]:
        """The words of these lines, the commonest first."""
        counts = np.bincount(self.codes[lines])
        order = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
        return list(dict.fromkeys(self.words[k] for k in order))


def _word(text: str) -> str:
    """Of several values, as in `a;b` or `['a', 'b']`, the first."""
    word = match[0].strip().lower().removesuffix(".0") if (match := _WORD.search(text)) else ""
    return "" if word in ("none", "nan", "null", "<na>") else word


def read_tags(tags: Mapping[str, Sequence[Any]], count: int, any_class: bool) -> Use:
    """Refuses lines of which a lorry may use none."""
    columns = dict(_columns(tags, count))
    blank, notices = _Column([""]), []
    blank.codes = np.zeros(count, np.intp)

    def tag(name: str) -> _Column:
        return columns.get(name, blank)

    named = next((name for name in CLASS_TAGS if _holds_classes(tag(name))), "")
    classes, usable = tag(named), np.ones(count, bool)
    if named and not any_class:
        usable = classes.among(LORRY_CLASSES)
        if not usable.any():
            raise refusal(
                LOC,
                f"No line is of a class that a lorry may use: {named} holds only "
                f"{quote_all(classes.found(~usable))}. To use some, choose them with roads_where.",
            )
        if (odd := classes.where(lambda word: word and not _is_class(word))).any():
            message = (
                f"Left out, as {named} holds no class of OpenStreetMap's: "
                f"{counted(int(odd.sum()), 'line')} ({quote_all(classes.found(odd))}). If lorries "
                "use them, choose the lines with roads_where."
            )
            notices.append(Notice("unknown_road_classes", message, LOC))
    closed = np.zeros(count, bool)
    for name in reversed(ACCESS_TAGS):
        closed = np.where(tag(name).where(bool), tag(name).among(_CLOSING), closed)
    if not (usable := usable & ~closed).any():
        message = f"Every road is closed to lorries by one of the tags {', '.join(ACCESS_TAGS)}."
        raise refusal(LOC, message)

    oneway = tag("oneway")
    ahead, against = _FORWARD | {"t"}, _BACKWARD
    if named == "fclass" or "b" in oneway.words:  # Geofabrik writes from, to and both
        ahead, against = _FORWARD | {"f"}, _BACKWARD | {"t"}
    if (odd := usable & ~oneway.among(ahead | against | _FALSE | _BOTH_WAYS)).any():
        message = (
            f"Driven both ways, as oneway is not yes, no or -1: {counted(int(odd.sum()), 'line')} "
            f"({quote_all(oneway.found(odd))})."
        )
        notices.append(Notice("unknown_oneway", message, LOC))
    implied = classes.among({"motorway"}) | tag("junction").among({"roundabout", "circular"})
    only_ahead = oneway.among(ahead) | (implied & ~oneway.where(bool))
    level = tag("bridge").among(_FALSE) & tag("tunnel").among(_FALSE)
    joinable = level & ~classes.among({"motorway", "motorway_link"})
    forward, backward = usable & ~oneway.among(against), usable & ~only_ahead
    return Use(forward, backward, joinable, level, notices, bool(named))


def _is_class(word: str) -> bool:
    return word in LORRY_CLASSES or _OTHER_CLASSES.fullmatch(word) is not None


def _holds_classes(column: _Column) -> bool:
    return bool(2 * column.where(_is_class).sum() > column.where(bool).sum())


def tag_of(column: str) -> str | None:
    """The tag that a column holds, whatever its case. A shapefile cuts names to ten letters."""
    return next((tag for tag in TAGS if column.lower() in (tag, tag[:10])), None)


def _columns(tags: Mapping[str, Sequence[Any]], count: int) -> Iterator[tuple[str, _Column]]:
    """Those that are gathered in one column come first, so that a column of its own wins."""
    given = {tag: values for name, values in tags.items() if (tag := tag_of(str(name)))}
    for name, values in given.items():
        if len(values) != count:
            message = f"The tag {quote(name)} has {len(values):,} values, for {count:,} lines."
            raise refusal(LOC, message)
    if gathered := [given.pop(name) for name in GATHERING if name in given]:
        texts = [" ".join(map(str, cells)) for cells in zip(*gathered, strict=True)]
        for name in ("highway", *WAY_TAGS):  # as GDAL, JSON or Python writes them
            find = re.compile(rf"""["']{name}["'](?:=>|: ?)["']([^"']*)""").search
            yield name, _Column([(match := find(text)) and match[1] for text in texts])
    for name, values in given.items():
        yield name, _Column(values)
