"""The ids of places. Rules and matrices go by them, so two numberings must not be mixed."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from service.readers.content.numerals import is_text, text_of
from service.readers.content.records import Records
from service.readers.roles.header import NO_COLUMN
from service.readers.roles.mapping import MAX_SEARCHED, ColumnMapping
from service.readers.roles.names import ROW_INDEX, fold
from service.schemas.upload import MATRICES
from solver.instance import Id
from solver.wording import quote, quote_all

# Names that say "the id of this row's place", so that a gap or a repeat in them is an error.
_OWN_ID = {
    "clients": re.compile("(client ?)?id"),
    "facilities": re.compile("(facility ?|site ?)?id"),
}


def read_ids(mapping: ColumnMapping, located: bool) -> list[Id] | None:
    """None where the positions serve."""
    source = mapping.source
    if mapping.header.asked("id") is not None:
        column = mapping.choose("id")
    elif source.field == "facilities" or any(name in source.form for name in MATRICES):
        column = _contested(mapping, _usual(mapping))
    elif (column := _usual(mapping)) is not None:
        mapping.give("id", column, _namesakes(mapping, column))
    return None if column is None else _ids(mapping.records, column, located)


def aliases(mapping: ColumnMapping) -> Iterator[tuple[str, Sequence[str]]]:
    """Each free column that could serve for ids, with its texts."""
    if mapping.header.asked("id") is None:
        for column in mapping.free():
            if (keys := _distinct(mapping, column)) and _may_name(mapping, column):
                yield mapping.header.shown(column), keys


def _usual(mapping: ColumnMapping) -> int | None:
    """The column called id or name; failing that, a likely one whose values all differ."""
    header, records = mapping.header, mapping.records
    likely = [k for k in header.likely("id")[:MAX_SEARCHED] if k not in mapping.taken]
    likely = [k for k in likely if header.names[k] or not any(header.names[:k])]
    for column in likely + mapping.free():
        if column not in likely and not all(map(is_text, records.sample(column, 20))):
            continue
        cells, name = records.cells(column), header.folded[column]
        blanks = cells.count("")
        own = _OWN_ID[mapping.source.field].fullmatch(name)
        if (own and blanks < len(cells)) or (name == "name" and not blanks):
            return column
        if name == "name" and blanks < len(cells):
            message = "Not every place has a name, so names do not serve as ids."
            mapping.source.warn("names_incomplete", message, records.row_number(cells.index("")))
        distinct = not blanks and len(set(cells)) == len(cells)
        if distinct and (column in likely or all(is_text(c) and len(str(c)) < 80 for c in cells)):
            return column
    return None


def _contested(mapping: ColumnMapping, usual: int | None) -> int | None:
    """A planner's numbers beat a row index, and the ids that the rules name beat both."""
    header = mapping.header
    keys = {k: found for k in mapping.free() if (found := _distinct(mapping, k))}
    if usual is not None:
        keys[usual] = list(map(text_of, mapping.records.cells(usual)))
    named = [k for k in dict.fromkeys(header.likely("id") + header.hinted("id")) if k in keys]
    own = [k for k in named if not ROW_INDEX.fullmatch(header.folded[k])]
    best = usual
    if usual is not None and ROW_INDEX.fullmatch(header.folded[usual]) and _counts_up(keys[usual]):
        coded = (k for k in own if _is_numbering(keys[k]) or header.folded[k].endswith("id"))
        best = next(coded, usual)
    wanted = set(mapping.source.shared.named_ids if mapping.source.field == "facilities" else ())
    held = keys[best] if best is not None else map(str, range(len(mapping.records)))
    if not wanted.issubset(held):
        holders = (k for k in keys if wanted.issubset(keys[k]) and _may_name(mapping, k))
        if (holder := next(holders, None)) is not None:
            return mapping.give("id", holder, [] if best is None else [best], doubted=True)
    if best is None:
        if mapping.source.field == "facilities":
            mapping.miss("id", _unused(mapping), "The ids are the positions, from 0")
        return None

    def is_rival(other: int) -> bool:
        """Where two columns share a value, it names two places."""
        shared = not set(keys[other]).isdisjoint(keys[best])
        if ROW_INDEX.fullmatch(header.folded[other]):
            return shared and other == usual
        if ROW_INDEX.fullmatch(header.folded[best]):
            return _is_numbering(keys[other]) and (shared or mapping.source.field == "facilities")
        return shared and (other in own or _counts_up(keys[best]))

    rivals = [k for k in keys if keys[k] != keys[best] and is_rival(k)]
    if mapping.source.field == "facilities" and ROW_INDEX.fullmatch(header.folded[best]):
        rivals += [k for k in _unused(mapping) if k not in keys and mapping.is_numeric(k)]
    return mapping.give("id", best, [*rivals, *_namesakes(mapping, best)])


def _namesakes(mapping: ColumnMapping, best: int) -> list[int]:
    """The other columns that are called ids and could serve. Only an id rivals one called id."""
    header, own = mapping.header, _OWN_ID[mapping.source.field]
    named = [k for k in header.likely("id") if k in mapping.free() and k != best]
    if own.fullmatch(header.folded[best]):
        named = [k for k in named if own.fullmatch(header.folded[k])]
    return [k for k in named if not ROW_INDEX.fullmatch(header.folded[k]) and _distinct(mapping, k)]


def _distinct(mapping: ColumnMapping, column: int) -> list[str]:
    """The column's texts if they tell every row apart."""
    first = mapping.records.sample(column)
    if "" in first or len(set(first)) < len(first):
        return []
    texts = list(map(text_of, mapping.records.cells(column)))
    return texts if "" not in texts and len(set(texts)) == len(texts) else []


def _may_name(mapping: ColumnMapping, column: int) -> bool:
    header = mapping.header
    named = column in header.likely("id") or column in header.hinted("id")
    return named or all(map(is_text, mapping.records.sample(column, 20)))


def _is_numbering(texts: Sequence[str]) -> bool:
    return all(text.removesuffix(".0").isdigit() for text in texts)


def _counts_up(texts: Sequence[str]) -> bool:
    """As an index does, also once some of its rows are filtered out."""
    if not all(text.isascii() and text.isdigit() and len(text) < 10 for text in texts):
        return False
    numbers = list(map(int, texts))
    return numbers == sorted(numbers) and numbers[-1] < 100 * len(numbers)


def _unused(mapping: ColumnMapping) -> list[int]:
    """The columns that hold something like ids, although they cannot serve as they are."""
    likely, unused = mapping.header.likely("id"), []
    for column in mapping.free():
        labels = [text_of(cell) for cell in mapping.records.cells(column) if cell != ""]
        numbered = _is_numbering(labels) and 2 * len(set(labels)) > len(mapping.records)
        if labels and (column in likely or numbered):
            unused.append(column)
    return unused


def _ids(records: Records, column: int, located: bool) -> list[Id]:
    cells, name, source = records.cells(column), records.names[column], records.source
    if "" in cells:
        raise source.refusal(
            f"The id column {quote(name)} is empty here. Fill it in, or name another column in "
            f'the upload field {source.field_name("id_column")} ("{NO_COLUMN}" for none).',
            records.row_number(cells.index("")),
        )
    ids = records.labels(cells)
    if not located or fold(name) != "name" or len(set(ids)) == len(ids):
        return ids
    repeated = dict.fromkeys(label for label, times in Counter(ids).items() if times > 1)
    source.warn(
        "repeated_names",
        f"Several places are called {quote_all(repeated)}. Each counts, with its "
        f"{source.row_word} added to its id. Remove any that is listed twice.",
    )
    return [
        f"{label} ({source.row_word} {row})" if label in repeated else label
        for label, row in zip(ids, records.rows.tolist(), strict=True)
    ]
