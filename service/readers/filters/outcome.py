"""What a filter's owner is told about its result."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping

from service.readers.content.numerals import is_text
from service.readers.filters.grammar import Filter
from service.readers.source import Source
from service.schemas.upload import EXCLUSION
from solver.errors import Notice
from solver.wording import nearest, quote, refusal, suggestion

_NAMED = 12
_TYPO = 0.85  # how alike two words are, for one to be a slip of the other


def tell(
    where: Filter,
    kept: int,
    values: Mapping[str, Counter[str]],
    keys: Callable[[], Collection[str]],
    source: Source,
) -> None:
    """`values` are those of the filter's keys, and `keys` gives all that the file has.

    An exclusion may be empty, as a region may have no airport. No other file may.
    """
    doubts = []
    if not kept:
        there = " ".join(_what_there_is(key, values[key], keys) for key in where.keys[:3])
        slips = (
            suggestion(value, values[one.key])
            for one in where.conditions
            for value in one.values
            if is_text(value) and value not in values[one.key]
        )
        there += next(filter(None, slips), "")
        doubts.append(("filter_matches_nothing", f"The filter matches nothing. {there}"))
        if not source.field.startswith(EXCLUSION):
            raise refusal((where.field,), source.say(doubts[0][1]))
    asked = {value.casefold() for one in where.conditions for value in one.values}
    for one in where.conditions if kept else ():
        known = values[one.key]
        if one.compares and (words := Counter({v: n for v, n in known.items() if is_text(v)})):
            message = f"Some values of {quote(one.key)} are no numbers, and match nothing:"
            doubts.append(("filter_skips_text", f"{message} {commonest(words)}."))
        folded = {value.casefold() for value in known}
        for value in one.values:
            if value.casefold() in folded or not is_text(value):
                continue
            absent = f"No {quote(one.key)} is {quote(value)}."
            if meant := nearest(value, (v for v in known if v.casefold() not in asked), _TYPO):
                doubts.append(("filter_value_absent", f"{absent} Did you mean {quote(meant)}?"))
            elif "*" in value or "%" in value:
                advice = f"Patterns are not read, so list the values: {commonest(known)}."
                doubts.append(("filter_value_absent", f"{absent} {advice}"))
    source.notices += (Notice(code, source.say(text), (where.field,)) for code, text in doubts)


def commonest(values: Counter[str]) -> str:
    named = [f"{quote(value)} ({count:,})" for value, count in values.most_common(_NAMED)]
    return ", ".join(named) + f" and {len(values) - _NAMED:,} more" * (len(values) > _NAMED)


def lacking(key: str, keys: Collection[str]) -> str:
    named = ", ".join(map(quote, list(keys)[:_NAMED])) + " and more" * (len(keys) > _NAMED)
    return f"The file has no {quote(key)}, but {named or 'only shapes'}.{suggestion(key, keys)}"


def _what_there_is(key: str, values: Counter[str], keys: Callable[[], Collection[str]]) -> str:
    if values:
        return f"The values of {quote(key)} are {commonest(values)}."
    known = keys()
    return f"{quote(key)} is empty throughout." if key in known else lacking(key, known)
