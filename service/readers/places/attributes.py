"""Ids, weights, demands, groups, costs and capacities from the columns beside some points."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from service.readers.content.numbers import evidence_in, mark_of, read_numbers
from service.readers.content.numerals import parse_row
from service.readers.places.ids import aliases, read_ids
from service.readers.places.place_list import PlaceList
from service.readers.roles.mapping import ColumnMapping
from service.readers.roles.names import NO_AMOUNT, ROW_INDEX
from service.readers.roles.summaries import warn_of_summary
from service.schemas.upload import Mark
from solver.arrays import Floats
from solver.checks.values import MAX_MAGNITUDE
from solver.errors import InputError
from solver.validation import Places
from solver.wording import quote


@dataclass(frozen=True)
class Amounts:
    """Reads columns of amounts. `mark` and `in_doubt` are what the coordinates show of decimals."""

    mapping: ColumnMapping
    mark: Mark | None = None
    in_doubt: bool = False

    def read(self, column: int, role: str, gaps: bool = False) -> Floats:
        records = self.mapping.records
        others = (k for k, r in self.mapping.taken.items() if r in ("weight", "demand"))
        doubts = self.in_doubt or any(k != column and evidence_in(records, k).doubt for k in others)
        return read_numbers(
            records, column, mark_of(records, column, role, self.mark, not doubts), gaps
        )

    def optional(self, column: int | None, role: str, gaps: bool = True) -> Floats | None:
        """A column that the request does not depend on is left out where it cannot be read."""
        mapping, source = self.mapping, self.mapping.source
        if column is None:
            return None
        if mapping.header.asked(role) or role in source.shared.needed_roles:
            return self.read(column, role, gaps)
        try:
            values = self.read(column, role, gaps)
            if not ((values < 0) | (values > MAX_MAGNITUDE)).any() and not np.isnan(values).all():
                return values
        except InputError:
            pass
        mapping.withdraw(role)
        name = quote(mapping.header.shown(column))
        message = f"{name} is not read as the {role}, as it does not hold plain amounts."
        source.warn("column_unused", f"{message} Naming it in {mapping.field(role)} shows why.")
        return None


def with_attributes(found: PlaceList, amounts: Amounts) -> PlaceList:
    mapping = amounts.mapping
    read = _clients if mapping.source.field == "clients" else _facilities
    places = read(found.places, amounts)
    return replace(
        found, places=places, rows=mapping.records.rows, aliases=partial(aliases, mapping)
    )


def _clients(places: Places, amounts: Amounts) -> Places:
    mapping = amounts.mapping
    demand = _optional_column(mapping, "demand")
    weight = weight_column(mapping, demand)
    ids = read_ids(mapping, places.points is not None)
    weights = read_weights(amounts, weight)
    if demand == weight and demand is not None and mapping.source.shared.scales_weights:
        return replace(places, ids=ids, weights=weights, demands=weights)
    if demand == weight:
        mapping.withdraw("demand")
    demands = None if demand == weight else amounts.optional(demand, "demand")
    return replace(places, ids=ids, weights=weights, demands=demands)


def _facilities(places: Places, amounts: Amounts) -> Places:
    mapping, records = amounts.mapping, amounts.mapping.records
    groups = None
    if (column := mapping.choose("group")) is not None:
        groups = [None if c == "" else str(records.label(c)) for c in records.cells(column)]
    if (column := _capacity_column(mapping)) is not None:
        places = replace(places, capacities=amounts.read(column, "capacity", gaps=True))
    cost = _optional_column(mapping, "cost")
    ids = read_ids(mapping, places.points is not None)
    return replace(places, ids=ids, groups=groups, costs=amounts.optional(cost, "cost"))


def _capacity_column(mapping: ColumnMapping) -> int | None:
    """In a file or in GeoJSON only the one that is asked for, as earlier releases ignored it."""
    source, header = mapping.source, mapping.header
    if header.asked("capacity") or source.is_request_list:
        return mapping.choose("capacity")
    for column in list(filter(mapping.has_digits, header.likely("capacity")))[:1]:
        remedy = f"To use it, name it in the upload field {mapping.field('capacity')}."
        if not source.form:
            remedy = "To use it, give the values in constraints.capacities."
        message = f"{quote(header.shown(column))} is not read as a capacity. {remedy}"
        source.warn("capacity_unused", message, level="note")
    return None


def _optional_column(mapping: ColumnMapping, role: str) -> int | None:
    """A column with a weak name is taken only if the request depends on the role."""
    needed = role in mapping.source.shared.needed_roles
    likely = mapping.header.likely(role)
    column = mapping.choose(role, lambda k: (needed or k in likely) and mapping.has_digits(k))
    if column is None and needed and role == "cost":
        mapping.miss(role, _unused_numbers(mapping), "The facilities have no costs")
    return column


def weight_column(mapping: ColumnMapping, demand: int | None = None) -> int | None:
    """Without a column of weights, the demand is the weight too."""
    header = mapping.header
    sure = header.likely("weight")

    def fits(column: int) -> bool:
        """Under a weak name, a column must hold plain amounts, and yields to a demand."""
        if column in sure:
            return mapping.has_digits(column)
        return demand not in sure and _holds_amounts(mapping, column)

    column = mapping.choose("weight", fits)
    if column is None and header.asked("weight") is None and demand in sure:
        hinted = [k for k in header.hinted("weight") if k not in mapping.taken]
        return mapping.give("weight", demand, list(filter(mapping.is_numeric, hinted)))
    return column


def _holds_amounts(mapping: ColumnMapping, column: int) -> bool:
    parts = (parse_row(cells, "point") for cells in mapping.records.parts(column))
    return all(not isinstance(v, int) and ((v >= 0) & (v <= MAX_MAGNITUDE)).all() for v in parts)


def read_weights(amounts: Amounts, column: int | None) -> Floats | None:
    mapping = amounts.mapping
    if column is None:
        mapping.miss("weight", _unused_numbers(mapping), "Every client has the weight 1")
        return None
    weights = amounts.read(column, "weight")
    heaviest = int(weights.argmax())
    rest = np.delete(weights, heaviest).clip(-MAX_MAGNITUDE, MAX_MAGNITUDE)
    if np.count_nonzero(rest) > 2 and 100 < weights[heaviest] == rest.sum():
        warn_of_summary(mapping.source, mapping.records.row_number(heaviest))
    return weights


def _unused_numbers(mapping: ColumnMapping) -> list[int]:
    """The columns of numbers whose names do not show them to be codes, positions or sizes."""
    header = mapping.header
    named = {k for role in ("id", "x", "y", "lon", "lat") for k in header.likely(role)}
    named |= {k for k, name in enumerate(header.folded) if ROW_INDEX.fullmatch(name)}
    named |= {k for k, name in enumerate(header.folded) if NO_AMOUNT.search(name)}
    known = {k for k in named if header.names[k] or k == 0}
    return [k for k in mapping.free() if k not in known and mapping.is_numeric(k)]
