"""The ids of places. Rules and matrices go by them, so two numberings must not be mixed."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from service.readers.content.numerals import Cell, is_text, text_of
from service.readers.content.records import Records
from service.readers.roles.header import NO_COLUMN
from service.readers.roles.mapping import MAX_SEARCHED, ColumnMapping
from service.readers.roles.names import ROW_INDEX, fold
from service.schemas.upload import MATRICES
from solver.instance import Id
from solver.wording import quote, quote_all

# Under these names a gap or a repeat is an error.
_OWN_ID = {
    "clients": re.compile("(client ?)?id"),
    "facilities": re.compile("(facility ?|site ?)?id"),
}
# Names that say where a place lies or whose it is, and not which one it is.
_ADDRESS = re.compile(
    r"\b(town|city|place|municipality|county|district|region|state|country|zip|post(al)?|address"
    r"|street|house|phone|owner|operator)\b"
)


def read_ids(mapping: ColumnMapping, located: bool) -> list[Id] | None:
    """None where the positions serve."""
    column = mapping.choose("id") if mapping.header.asked("id") is not None else _choose(mapping)
    return None if column is None else _ids(mapping.records, column, located)


def aliases(mapping: ColumnMapping) -> Iterator[tuple[str, Sequence[str]]]:
    """Each free column that could serve for ids, with its texts."""
    if mapping.header.asked("id") is None:
        for column in _candidates(mapping, hinted=True):
            if keys := _distinct(mapping, column):
                yield mapping.header.shown(column), keys


def _choose(mapping: ColumnMapping) -> int | None:
    """The first candidate that serves, unless the rules name ids that only another one holds."""
    source, header = mapping.source, mapping.header
    best = next((k for k in _candidates(mapping) if _serves(mapping, k)), None)
    wanted = set(source.shared.named_ids if source.field == "facilities" else ())
    if not wanted.issubset(_texts(mapping, best) if wanted else ()):
        for column in _candidates(mapping, hinted=True):
            if wanted.issubset(_distinct(mapping, column)):
                message = f"{quote(header.shown(column))} is taken as the id, as the rules use it."
                source.warn("role_in_doubt", message, level="note")
                return mapping.give("id", column)
    rivals = _rivals(mapping, best, wanted)
    if best is None and source.field == "facilities":
        named = [k for k in header.likely("id") + header.hinted("id") if k in mapping.free()]
        unused = [k for k in dict.fromkeys(named + rivals) if any(_texts(mapping, k))]
        mapping.miss("id", unused, "The ids are the positions, from 0")
    return mapping.give("id", best, rivals)


def _candidates(mapping: ColumnMapping, hinted: bool = False) -> list[int]:
    """The likeliest first: named columns, then addresses, a row index, and any column of text."""
    header, records = mapping.header, mapping.records
    named = [k for k in header.likely("id")[:MAX_SEARCHED] if k not in mapping.taken]
    named = [k for k in named if header.names[k] or not any(header.names[:k])]
    texts = [k for k in mapping.free() if all(map(_is_label, records.sample(k, 20)))]
    numbers = [k for k in header.hinted("id") if k in mapping.free() and k not in named]
    own = [k for k in named + numbers if not ROW_INDEX.fullmatch(header.folded[k])]
    addresses = [k for k in own if _ADDRESS.search(header.folded[k])]
    own = [k for k in own if k not in addresses]
    # A town's name is a client's own, unless another column is called its id or name.
    if addresses and mapping.source.field == "facilities":
        named = own + [k for k in texts if k < max(addresses)] + addresses + named
    elif addresses:
        named = [k for k in own if header.folded[k].endswith(("id", "name"))] + named
    first = next((k for k in named if _distinct(mapping, k)), None)
    if first is not None and first not in own + addresses and _counts_up(_texts(mapping, first)):
        # A planner's own numbers beat those that a program gave the rows.
        named = [k for k in own if k not in texts or header.folded[k].endswith("id")] + named
    return list(dict.fromkeys(named + numbers * hinted + texts))


def _serves(mapping: ColumnMapping, column: int) -> bool:
    """A column called id is taken whatever it holds, and one called name if it has no gap."""
    records, name = mapping.records, mapping.header.folded[column]
    own = _OWN_ID.get(mapping.source.field, _OWN_ID["facilities"]).fullmatch(name)
    if not (own or name == "name"):
        return bool(_distinct(mapping, column))
    cells = records.cells(column)
    if not own and 0 < cells.count("") < len(cells):
        message = "Not every place has a name, so names do not serve as ids."
        mapping.source.warn("names_incomplete", message, records.row_number(cells.index("")))
    return cells.count("") < (len(cells) if own else 1)


def _rivals(mapping: ColumnMapping, best: int | None, wanted: set[str]) -> list[int]:
    """The other numberings under which the rules, or a matrix's labels, would mean other places."""
    if not wanted and not any(name in mapping.source.form for name in MATRICES):
        return []
    ids, named = _texts(mapping, best), mapping.header.likely("id") + mapping.header.hinted("id")

    def is_rival(column: int) -> bool:
        texts = _texts(mapping, column)
        moved = {text for text, own in zip(texts, ids, strict=True) if text != own}
        return 2 * len(set(texts)) > len(ids) and bool(
            moved & wanted if wanted else moved and set(texts) == set(ids)
        )

    is_index = _counts_up(ids)
    columns = [k for k in mapping.free() if k != best and (k in named or is_index)]
    return [k for k in columns if not ROW_INDEX.fullmatch(mapping.header.folded[k]) and is_rival(k)]


def _texts(mapping: ColumnMapping, column: int | None) -> list[str]:
    """Without a column, the positions."""
    records = mapping.records
    return list(map(text_of, range(len(records)) if column is None else records.cells(column)))


def _distinct(mapping: ColumnMapping, column: int) -> list[str]:
    """The column's texts if they tell every row apart."""
    first = mapping.records.sample(column)
    if "" in first or len(set(first)) < len(first):
        return []
    texts = _texts(mapping, column)
    return texts if "" not in texts and len(set(texts)) == len(texts) else []


def _is_label(cell: Cell) -> bool:
    return is_text(cell) and len(str(cell)) < 80


def _counts_up(texts: Sequence[str]) -> bool:
    """Whether these are small rising numbers, as in a row index from which rows may be missing."""
    if not all(text.isascii() and text.isdigit() and len(text) < 10 for text in texts):
        return False
    numbers = list(map(int, texts))
    return numbers == sorted(numbers) and numbers[-1] < 100 * len(numbers)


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
