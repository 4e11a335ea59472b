"""Whether a matrix's first row and first column are labels. Ids may be numbers too."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from service.readers.content.numerals import Cell, is_number, is_text, text_of
from service.readers.distances.matrix import Side
from service.readers.roles.header import Header
from service.readers.roles.names import ROW_INDEX, fold
from service.readers.source import Source
from solver.wording import quote

_REMEDY = "Leave the corner above the row labels empty, or send the lists of places too."


class Layout(NamedTuple):
    has_top: bool
    has_side: bool


_BOTH, _TOP = Layout(True, True), Layout(True, False)
_SIDE, _BARE = Layout(False, True), Layout(False, False)


@dataclass(frozen=True)
class Edges:
    """The first row and the first column. Both start with the corner."""

    top: list[Cell]
    side: list[Cell]

    def shape(self, layout: Layout) -> tuple[int, int]:
        return len(self.side) - layout.has_top, len(self.top) - layout.has_side

    def labels(self, layout: Layout) -> list[list[str]]:
        """The labels of each edge that has them in this layout."""
        edges = [self.top[layout.has_side :]] * layout.has_top
        edges += [self.side[layout.has_top :]] * layout.has_side
        return [[text_of(cell) for cell in edge] for edge in edges]


def choose_layout(edges: Edges, rows: Side, columns: Side, source: Source) -> Layout:
    """Text is a label. Where that leaves a choice, the known ids decide, then the shape."""
    options = _possible(edges)
    options = [option for option in options if _could_be_ids(edges, option)] or options[:1]
    named = [option for option in options if _named(edges, option, (rows, columns))]
    fitting = [option for option in options if _fits(edges.shape(option), rows, columns)]
    if is_number(edges.top[0]):
        counted = rows.count is not None or rows is columns
        return _with_number_in_corner(edges, named, fitting, counted, source)
    if named:
        return next((option for option in named if option in fitting), named[0])
    if is_text(edges.top[0]):
        return _with_text_in_corner(edges, fitting or options, source)
    return _with_empty_corner(edges, fitting or options, rows is columns, source)


def _possible(edges: Edges) -> list[Layout]:
    """The layouts that text in the edges allows. One word among numbers is a bad value."""
    corner = edges.top[0]
    top, side = (_mostly_text(edge[1:]) for edge in (edges.top, edges.side))
    options = [_BOTH, _BARE] if corner == "" else [_BOTH, _TOP, _SIDE, _BARE]
    options = [option for option in options if option.has_top >= top and option.has_side >= side]
    if is_text(corner):
        options = [option for option in options if option != _BARE]
    return [option for option in options if min(edges.shape(option)) > 0] or options


def _mostly_text(cells: Sequence[Cell]) -> bool:
    return sum(map(is_text, cells)) > sum(map(is_number, cells))


def _could_be_ids(edges: Edges, layout: Layout) -> bool:
    return all("" not in edge and len(set(edge)) == len(edge) for edge in edges.labels(layout))


def _named(edges: Edges, layout: Layout, sides: tuple[Side, Side]) -> bool:
    """Whether the layout's labels are all the known ids: on both edges where both are known."""
    known = [set(side.keys) for side in sides if side.keys]
    hits = [any(keys <= set(edge) for keys in known) for edge in edges.labels(layout)]
    return any(hits) and (all(hits) or len(known) < 2)


def _fits(shape: tuple[int, int], rows: Side, columns: Side) -> bool:
    if rows is columns and shape[0] != shape[1]:
        return False
    return any(
        rows.count in (None, height) and columns.count in (None, width)
        for height, width in (shape, shape[::-1])
    )


def _with_number_in_corner(
    edges: Edges, named: list[Layout], fitting: list[Layout], counted: bool, source: Source
) -> Layout:
    """Numbers are distances, unless they are known ids and the shape bears that out."""
    if _mostly_text(edges.top[1:]) or _mostly_text(edges.side[1:]):
        return (fitting or _possible(edges))[-1]
    if _BARE not in fitting and (both := [option for option in named if option in fitting]):
        return both[0]
    counting = (o for o in fitting if all(_counts_up(edge, 2) for edge in edges.labels(o)))
    if counted and _BARE not in fitting and (numbered := next(counting, None)):
        return numbered
    if not counted and (_counts_up(edges.top) or _counts_up(edges.side)):
        message = "The first row or column counts up like labels, but was read as distances."
        source.warn("labels_assumed", f"{message} {_REMEDY}")
    return _BARE


def _with_empty_corner(edges: Edges, options: list[Layout], square: bool, source: Source) -> Layout:
    """The usual corner of labels, but also a first pair without a route, or a blank diagonal."""
    if _BARE not in options or _BOTH not in options:
        return _BARE if _BARE in options else options[0]
    if _counts_up(edges.top[1:], least=2):
        return _BOTH
    if edges.top[0] != "" or not (_all_whole(edges.top[1:]) and _all_whole(edges.side[1:])):
        return _BARE
    reading = "distances" if square else "labels"
    message = f"The first row and column were read as {reading}. If they are not,"
    source.warn("labels_assumed", f"{message} send the lists of places too.")
    return _BARE if square else _BOTH


def _with_text_in_corner(edges: Edges, options: list[Layout], source: Source) -> Layout:
    """The text is a heading above ids, the first id of one edge, or a bad value."""
    corner = text_of(edges.top[0])
    top, side = edges.top[1:], edges.side[1:]
    if len(options) == 1 and (_mostly_text(top) or _mostly_text(side) or not (top and side)):
        return options[0]
    numbered = all(_mostly_text(edge) or _all_whole(edge) for edge in (top, side))
    for layout, edge in ((_TOP, top), (_SIDE, side)):
        possible = layout in options and _mostly_text(edge)
        if possible and (not numbered or _stem(corner) == _stem(text_of(edge[0]))):
            return layout
    is_heading = any(map(Header([corner], source).candidates, ("id", "origin")))
    is_heading |= bool(ROW_INDEX.fullmatch(fold(corner)))
    is_heading |= bool(re.search(r"\w ?[/\\] ?[^\W\d]{2}", corner))
    if _BOTH in options and numbered and is_heading:
        return _BOTH
    raise source.refusal(
        f"The first cell holds {quote(corner)}: it is not clear whether that is an id, a heading "
        f"above ids or a bad value. {_REMEDY}"
    )


def _all_whole(cells: Sequence[Cell]) -> bool:
    return all(text_of(cell).isdigit() for cell in cells)


def _stem(label: str) -> str:
    """What ids of one series share: `f1` and `f2`, or `A` and `B`."""
    return "a letter" if len(label) == 1 and label.isalpha() else label.rstrip("0123456789")


def _counts_up(cells: Sequence[Cell], least: int = 4) -> bool:
    labels = [text_of(cell) for cell in cells]
    runs = ([str(k + start) for k in range(len(labels))] for start in (0, 1))
    return len(labels) >= least and labels in runs
