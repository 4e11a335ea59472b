"""The front as a plot, in the coordinates of its SVG. No line joins the plans."""

from dataclasses import dataclass

import numpy as np

from service.report import words
from service.report.measures import Measure
from solver import Front
from solver.arrays import Floats

_LEFT, _RIGHT, _TOP, _BOTTOM = 56, 14, 30, 42
_HEIGHT = 270
_LABEL = (56, 13)  # the room for a plan's name


@dataclass(frozen=True)
class Axis:
    title: str
    ticks: list[tuple[float, str]]
    start: float
    end: float


@dataclass(frozen=True)
class Mark:
    """A plan that is singled out. `label` is the middle of its name, if that finds room."""

    index: int
    x: float
    y: float
    label: tuple[float, float] | None


@dataclass(frozen=True)
class Plot:
    width: int
    height: int
    x: Axis
    y: Axis
    dots: str
    marks: list[Mark]


def plot(front: Front, across: Measure, up: Measure, marked: list[int], width: int) -> Plot:
    x_axis, x = _axis(front, across, _LEFT, width - _RIGHT)
    y_axis, y = _axis(front, up, _HEIGHT - _BOTTOM, _TOP)
    marks: list[Mark] = []
    for index in dict.fromkeys(marked):
        at = round(x[index], 1), round(y[index], 1)
        marks.append(Mark(index, *at, _label_place(*at, width, marks)))
    return Plot(width, _HEIGHT, x_axis, y_axis, dots(np.column_stack([x, y])), marks)


def dots(points: Floats, cell: float = 1.0) -> str:
    """A path that a round stroke draws as dots, with one for all the points in a cell."""
    _, first = np.unique(np.floor(points / cell) @ (1, 1j), return_index=True)
    return "".join(f"M{x:.1f} {y:.1f}h0" for x, y in points[first].tolist())


def _label_place(x: float, y: float, width: int, others: list[Mark]) -> tuple[float, float] | None:
    taken = [mark.label for mark in others if mark.label] + [(mark.x, mark.y) for mark in others]
    wide, high = _LABEL
    for across, down in ((1, -1), (-1, -1), (1, 1), (-1, 1)):
        at = x + across * wide / 2, y + down * high
        clear = all(abs(at[0] - a) >= wide or abs(at[1] - b) >= high - 1 for a, b in taken)
        if clear and _LEFT <= at[0] - wide / 2 <= width - wide:
            return round(at[0], 1), round(at[1], 1)
    return None


def _axis(front: Front, measure: Measure, start: float, end: float) -> tuple[Axis, Floats]:
    values = measure.convert(front.columns[measure.column])
    low, high = float(values.min()), float(values.max())
    step = words.round_step(max(high - low, 1e-9 * high) / 5 if high > low else high / 5 or 1)
    first = int(np.floor(low / step))
    ticks = step * np.arange(first, max(int(np.ceil(high / step)), first + 1) + 1, dtype=np.float64)
    # A margin keeps the plans off the frame.
    margin = 0.04 * (end - start)

    def placed(numbers: Floats) -> Floats:
        return np.interp(numbers, ticks[[0, -1]], (start + margin, end - margin))

    unit = f" ({measure.unit})" if measure.unit else ""
    labels = list(zip(placed(ticks).round(1).tolist(), map(words.exact, ticks), strict=True))
    return Axis(measure.label + unit, labels, start, end), placed(values)
