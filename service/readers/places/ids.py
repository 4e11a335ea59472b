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

# Under these names a gap or a repeat is an error.
_CLIENT_ID, _SITE_ID = re.compile("(client ?)?id"), re.compile("(facility ?|site ?)?id")
# ArcGIS gives every new shapefile a column Id, and fills it with 0.
_UNFILLED = {"", "0"}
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
        for column in dict.fromkeys(_named(mapping) + _labels(mapping)):
            if keys := _distinct(mapping, column):
                yield mapping.header.shown(column), keys


def _choose(mapping: ColumnMapping) -> int | None:
    """The first candidate that serves, unless the rules name ids that only another one holds."""
    source, header = mapping.source, mapping.header
    named = _named(mapping)
    best = next((k for k in _candidates(mapping, named) if _serves(mapping, k)), None)
    if best is not None and _is_index(mapping, best) and _counts_up(_texts(mapping, best)):
        # A planner's own numbers beat those that a program gave the rows.
        own = (k for k in named if mapping.is_numeric(k) or header.folded[k].endswith("id"))
        best = next((k for k in own if not _is_index(mapping, k) and _distinct(mapping, k)), best)
    wanted = set(source.shared.named_ids if source.field == "facilities" else ())
    if wanted and not wanted.issubset(_texts(mapping, best)):
        for column in named + _labels(mapping):
            if wanted.issubset(_distinct(mapping, column)):
                message = f"{quote(header.shown(column))} is taken as the id, as the rules use it."
                source.warn("role_in_doubt", message, level="note")
                return mapping.give("id", column)
    rivals = _rivals(mapping, best, wanted)
    if best is None and source.field == "facilities":
        unused = [k for k in dict.fromkeys(named + rivals) if {*_texts(mapping, k)} - _UNFILLED]
        mapping.miss("id", unused, "The ids are the positions, from 0")
    return mapping.give("id", best, rivals)


def _named(mapping: ColumnMapping) -> list[int]:
    """The columns whose names suggest ids, the likeliest first. The first may lack a name."""
    header = mapping.header
    named = dict.fromkeys(header.likely("id") + header.hinted("id"))
    free = [k for k in named if k not in mapping.taken][:MAX_SEARCHED]
    return [k for k in free if header.names[k] or not any(header.names[:k])]


def _labels(mapping: ColumnMapping) -> list[int]:
    """The columns of short texts."""
    samples = ((k, mapping.records.sample(k, 20)) for k in mapping.free())
    return [k for k, cells in samples if all(is_text(c) and len(str(c)) < 80 for c in cells)]


def _candidates(mapping: ColumnMapping, named: list[int]) -> list[int]:
    """The likely names and then any text. A place's own name or number goes before its address."""
    folded, labels = mapping.header.folded, _labels(mapping)
    likely = [k for k in named if k in mapping.header.likely("id")]
    addresses = [k for k in likely if _ADDRESS.search(folded[k])]
    own = [k for k in named if not _ADDRESS.search(folded[k]) and not _is_index(mapping, k)]
    if mapping.source.field == "clients":  # a town is as a rule the client itself
        own = [k for k in own if folded[k].endswith(("id", "name"))]
    else:
        own += [k for k in labels if k < max(addresses, default=0)]
    at = likely.index(addresses[0]) if addresses else 0
    return list(dict.fromkeys(likely[:at] + own * bool(addresses) + likely + labels))


def _serves(mapping: ColumnMapping, column: int) -> bool:
    """A column called id serves if it is filled in at all, and one called name if it has no gap."""
    records, name = mapping.records, mapping.header.folded[column]
    if (_CLIENT_ID if mapping.source.field == "clients" else _SITE_ID).fullmatch(name):
        cells = records.cells(column)
        return any(text_of(cell) not in _UNFILLED for cell in cells) or cells in (["0"], [0])
    if name != "name":
        return bool(_distinct(mapping, column))
    cells = records.cells(column)
    if 0 < cells.count("") < len(cells):
        message = "Not every place has a name, so names do not serve as ids."
        mapping.source.warn("names_incomplete", message, records.row_number(cells.index("")))
    return "" not in cells


def _rivals(mapping: ColumnMapping, best: int | None, wanted: set[str]) -> list[int]:
    """The other numberings under which the rules, or a matrix's labels, would mean other places."""
    if not wanted and not any(name in mapping.source.form for name in MATRICES):
        return []
    ids = _texts(mapping, best)

    def is_rival(column: int) -> bool:
        texts = _texts(mapping, column)
        moved = {text for text, own in zip(texts, ids, strict=True) if text != own}
        return 2 * len(set(texts)) > len(ids) and bool(
            moved & wanted if wanted else moved and set(texts) == set(ids)
        )

    columns = mapping.free() if _counts_up(ids) else _named(mapping)
    return [k for k in columns if k != best and not _is_index(mapping, k) and is_rival(k)]


def _is_index(mapping: ColumnMapping, column: int) -> bool:
    return bool(ROW_INDEX.fullmatch(mapping.header.folded[column]))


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
